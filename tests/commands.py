"""Running the installed command, and making sessions, for tests and benchmarks."""

import csv
import ctypes
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import load_rig
from protocols import load_protocol

TACTILAB = str(Path(sys.executable).with_name("tactilab"))
QUICK = Path(__file__).with_name("quick.yaml")
DRAWN = Path(__file__).with_name("drawn.yaml")
TWO_BY_TWO = Path(__file__).with_name("two_by_two.yaml")
TRAINS = Path(__file__).with_name("trains.yaml")
PATIENCE_S = 180
needs_links = pytest.mark.skipif(
    sys.platform == "win32", reason="links need an administrator there"
)


def tactilab(*arguments, code=0, **options):
    options = {"stdin": subprocess.DEVNULL, "timeout": 2 * PATIENCE_S} | options
    done = subprocess.run(
        [TACTILAB, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == code, done.stderr + done.stdout
    assert "Traceback" not in done.stderr
    return done


def last_path(done):
    return Path(done.stdout.splitlines()[-1])


def start(*arguments, **options):
    quiet = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    return psutil.Popen([TACTILAB, *map(str, arguments)], **quiet, **options)


def children(process):
    """A session's processes by role."""
    found = {}
    for child in process.children(recursive=True):
        try:
            if "app.session.child" in (command := child.cmdline()):
                found[command[-1]] = child
        except psutil.NoSuchProcess:
            continue
    return found


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition, timeout_s=PATIENCE_S):
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.02)
    return found


def events(folder, **wanted):
    """Rows of events.tsv, read without Tactilab's own reader."""
    try:
        lines = (folder / "events.tsv").read_text(encoding="utf-8").split("\n")[:-1]
    except PermissionError:
        # Windows lets nobody open it in the moment in which it is replaced.
        time.sleep(0.05)
        return events(folder, **wanted)
    rows = csv.DictReader(lines, delimiter="\t")
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def session_in(root, trials_done=1):
    """Wait until a live session under `root` has finished some trials."""
    folder = wait_for(lambda: next(root.glob("*/events.tsv"), None)).parent
    wait_for((folder / "session.json").exists)
    wait_for(lambda: len(events(folder, event="stimulus", status="done")) >= trials_done)
    return folder


def stored(folder, name="results.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def trials(folder):
    """The table of trials, as pandas reads it with no advice but the tab."""
    return pd.read_csv(folder / "trials.tsv", sep="\t")


def is_under_wine():
    return sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def bids_errors(root):
    """As the standard's own validator finds them."""
    if is_under_wine():
        pytest.skip("Deno, which runs the BIDS validator, crashes under Wine")
    command = [Path(sys.executable).with_name("bids-validator-deno"), "--format", "json", root]
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(command, capture_output=True, env=environment)
    return [i for i in json.loads(done.stdout)["issues"]["issues"] if i["severity"] == "error"]


def simulate(
    root,
    protocol,
    settings=None,
    *,
    participant="P01",
    seed=1,
    effect=1,
    visit="",
    learn_from=None,
    **options,
):
    """A recorded simulated session, not yet analysed."""
    request = Request(
        load_protocol(protocol, settings),
        load_rig("simulated"),
        participant,
        root,
        seed,
        effect,
        visit=visit,
        learn_from=learn_from,
    )
    return record_simulation(request, **options)


MONTAGE = "[Fz, FC3, FC4, C5, C3, Cz, C4, CP1, CP3, CP4, P5, Pz]"
SMALL = {"amplifier.channels": MONTAGE, "amplifier.rate_hz": 200}
SHORT = {
    "texture": SMALL
    | {"touch_s": 16, "rest_s": 1, "instruction_s": 1, "amplifier.channels": "[FC3, C5, C3, C4]"},
    "location": SMALL | {"trials_per_condition": 12},
    "selective-sensation": SMALL | {"runs": 3, "trials_per_condition": 3, "break_s": 1},
    "fabric": SMALL | {"baseline_s": 8, "touch_s": 6, "gap_s": 1, "block_gap_s": 1},
}
SHORT_EXAMPLES = {
    "detection": {"runs": 1, "blanks": 3, "search_trials": 12},
    "discrimination": {"trials": 8, "reversals": 4, "conditions.cross.pedestal": "[0.16]"},
    "steady-state": {
        "repeats": 1,
        "touch_s": 2,
        "trial.2.duration_s": 0.1,
        "conditions.cross.step": "[5]",
        "between_blocks.1.duration_s": 1,
    },
    "roving": {"runs": 1, "pulses": 60, "analysis.options.permutations": 19},
    "oddball": {"tens": 2, "analysis.options.permutations": 19, "between_blocks.1.duration_s": 1},
    "tactile-p300": {"runs": 1, "rounds": 8, "analysis.options.permutations": 19},
    "sep": {"pulses": 100, "analysis.options.permutations": 19},
    "temporal-order": {"each": 2, "trial.1.repeat": 1, "between_blocks.1.duration_s": 1},
    "affective-touch": {},
    "attention": {"runs": 1, "each": 1},
    "category-learning": {"runs": 2, "repeats": 3, "between_blocks.1.duration_s": 1},
    "pain-rating": {"repeats": 1, "stimulus_s": 0.5},
    "suppression": {"repeats": 4, "between_blocks.1.duration_s": 1},
}


def close_qt():
    """Qt ends the process if its display goes first."""
    if widgets := sys.modules.get("PyQt6.QtWidgets"):
        from PyQt6 import sip

        if application := widgets.QApplication.instance():
            sip.delete(application)
