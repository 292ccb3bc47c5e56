"""A writer writes aside, and swaps its result in whole. Standard output holds the result alone."""

import errno
import json
import os
import pathlib
import shutil
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from analysis import analyze_session
from app.cli.main import main
from protocols.formats.aside import ASIDE, writing_aside
from tests.commands import QUICK, TACTILAB, events, session_in, simulate, tactilab
from tests.protocols.written import written

COMMANDS = {
    "a first export": "export study/A --bids new/bids",
    "another export": "export study/A --bids bids --overwrite --no-notes",
    "a study's export": "export study --bids bids --overwrite",
    "epochs": "export study/A --epochs a.set --overwrite",
    "analyze": "analyze study/B --set by=side",
    "cohort": "cohort study --study study --out report --within side",
    "correct": "correct study/B --note again",
    "upgrade": "upgrade study.yaml --out new.yaml",
    "surface": "surface --out plates",
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    trial = "[{event: stimulus, duration_s: 1, answer: {choices: [l, r], right: $side}}]"
    conditions = (
        "[{name: strong vibration on the left, side: l, soa: -50}, "
        "{name: _strong vibration on the right, side: r, soa: 50}]"
    )
    protocol = written(
        folder, conditions=conditions, trial=trial, blocks="[{name: m, each: 3}]", eeg="false"
    )
    simulate(folder / "study", QUICK, participant="A").rename(folder / "study" / "A")
    for name in "BC":
        analyze_session(
            simulate(folder / "study", protocol, participant=name).rename(folder / "study" / name)
        )
    tactilab(
        "export", folder / "study" / "A", "--bids", folder / "bids", "--epochs", folder / "a.set"
    )
    shutil.rmtree(folder / "bids")
    tactilab("export", folder / "study", "--bids", folder / "bids")
    tactilab(
        "cohort",
        folder / "study",
        "--study",
        "study",
        "--out",
        folder / "report",
        "--within",
        "side",
    )
    (
        folder / "bids" / "sub-A" / "ses-1" / "eeg" / "sub-A_ses-1_task-quick_run-01_eeg.vhdr"
    ).write_text("old")
    (folder / "a_trials.tsv").write_text("old")
    (folder / "report" / "measures.tsv").write_text("old")
    return folder


def contents(folder):
    """Without hidden files, and with the length alone of those that hold the time of day."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {
        name: len(content) if path.suffix == ".set" or path.name == "corrections.json" else content
        for path in paths
        if "/." not in (name := "/" + path.relative_to(folder).as_posix())
        for content in [path.read_bytes()]
    }


class Interrupting:
    """The `at`th call that opens a file to write it, or renames one, fails."""

    def __init__(self, monkeypatch, folder):
        self.at, self.calls, self.error = 0, 0, None
        real_open, real_replace = pathlib.Path.open, os.replace

        def note(path):
            if pathlib.Path(path).absolute().is_relative_to(folder):
                self.calls += 1
                if self.calls == self.at:
                    raise self.error

        def opened(path, mode="r", *arguments, **options):
            file = real_open(path, mode, *arguments, **options)
            if set(mode) & set("wax+"):
                try:
                    note(path)
                except BaseException:
                    file.close()
                    raise
            return file

        def replaced(source, target):
            if self.error.__class__ is OSError:
                note(target)
            real_replace(source, target)
            if self.error.__class__ is not OSError:
                note(target)

        monkeypatch.setattr(pathlib.Path, "open", opened)
        monkeypatch.setattr(os, "replace", replaced)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_an_interruption_at_any_write_leaves_the_old_output_or_the_new(
    lab, tmp_path, monkeypatch, capsys, command
):
    folder = tmp_path / "lab"
    disk = Interrupting(monkeypatch, folder)
    # Drawing is slow, and writes nothing.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)

    def attempt(at):
        monkeypatch.chdir(tmp_path)
        disk.at = 0
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(lab, folder)
        monkeypatch.chdir(folder)
        disk.at, disk.calls = at, 0
        disk.error = KeyboardInterrupt() if at % 2 else OSError(errno.ENOSPC, "No space left")
        code = main(command.split())
        return code, contents(folder)

    old, (code, new) = contents(lab), attempt(0)
    assert code == 0 and new != old and disk.calls
    for at in range(1, disk.calls + 1):
        capsys.readouterr()
        code, found = attempt(at)
        assert code and found in (old, new), at
        last = capsys.readouterr().err
        assert "Cancelled." in last or "disk is full" in last or "No space" in last, last


def test_a_swap_that_a_power_cut_left_half_done_is_finished(tmp_path):
    (tmp_path / ASIDE / "whole").mkdir(parents=True)
    (tmp_path / "a").write_text("new")
    (tmp_path / "b").write_text("old")
    (tmp_path / ASIDE / "whole" / "b").write_text("new")
    with writing_aside(tmp_path):
        assert (tmp_path / "b").read_text("utf-8") == "new"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


def test_numbers_stay_numbers_and_names_stay_whole(lab):
    session = lab / "study" / "B"
    assert set(pd.read_csv(session / "tables" / "answers.tsv", sep="\t").soa) == {-50, 50}
    assert set(pd.read_csv(next(lab.glob("bids/sub-B/*/beh/*_beh.tsv")), sep="\t").soa) == {-50, 50}
    drawn = (session / "figures" / "figure-1.tsv").read_text("utf-8")
    assert "\tstrong vibration on the left" in drawn and "_strong vibration on the right" in drawn


def test_a_name_that_begins_with_an_underscore_is_in_the_legend(tmp_path):
    trial = "[{event: stimulus, duration_s: 1, vibrate: [{side: left}]}]"
    keys = {
        "conditions": "[_rest, tap]",
        "blocks": "[{name: m, each: 3}]",
        "analysis": "{name: average}",
    }
    analyze_session(folder := simulate(tmp_path, written(tmp_path, trial=trial, **keys)))
    for ending in ("svg", "tsv"):
        assert "_rest (3)" in (folder / "figures" / f"figure-1.{ending}").read_text("utf-8")


def test_what_a_library_prints_goes_to_standard_error(shared_data):
    done = tactilab("inspect", shared_data / "formats" / "egi" / "test_egi_pns.mff", "--json")
    assert json.loads(done.stdout)["rate"] > 0


def test_ctrl_c_while_a_command_starts():
    program = """
import builtins, sys
from app.cli.main import main
def interrupted(*_, **__):
    raise KeyboardInterrupt
assert "pydantic" not in sys.modules
builtins.__import__ = interrupted
sys.exit(main(["plan", "demo"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "Cancelled.\n")


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs another process's limits")
def test_stopping_when_nothing_more_can_be_written(tmp_path):
    command = [
        TACTILAB,
        "run",
        QUICK,
        "--participant",
        "P1",
        "--out",
        tmp_path,
        "--unattended",
        "--set",
        "each=40",
    ]
    process = psutil.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    folder = session_in(tmp_path, 2)
    for each in (process, *process.children()):
        each.rlimit(psutil.RLIMIT_FSIZE, (1, 1))
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=120)
    assert "Traceback" not in errors and "unexpected" not in errors, errors
    assert len(events(folder, event="stimulus", status="done")) >= 2
