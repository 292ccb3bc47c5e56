"""Every number and sentence of the last release's results, against this tree's.

The release simulates the four studies and its examples. Both trees then analyse those sessions and
the real recordings. With `UNCHANGED_FOLDER` set, the release's part is kept there for the next run.
"""

import csv
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.checkouts import LAST_RELEASE, ROOT, unpacked, using
from protocols.reading.loading import STUDIES
from tests.commands import TACTILAB
from tests.conftest import SHARED_DATA

TOLERANCE = 1e-4
# It uses only what the release has. The examples are short, and a cohort has three short sessions.
SIMULATE = """
import sys
from pathlib import Path
from tests.commands import SHORT, SHORT_EXAMPLES, simulate
root = Path(sys.argv[1])
for study in SHORT:
    simulate(root / study, study)
for name, settings in SHORT_EXAMPLES.items():
    simulate(root / name, f"examples/{name}", settings)
for name, settings in (SHORT | {k: SHORT_EXAMPLES[k] for k in sys.argv[2:]}).items():
    for number in (1, 2, 3):
        protocol = name if name in SHORT else f"examples/{name}"
        simulate(root / f"cohort-{name}", protocol, settings, participant=f"P{number}", seed=number)
"""
COHORT_EXAMPLES = ("oddball", "steady-state", "detection")


def measure(folder):
    kept = Path(os.environ.get("UNCHANGED_FOLDER", folder))
    theirs, ours = using(unpacked(folder, LAST_RELEASE)), using(ROOT)
    if not (sessions := kept / "sessions").exists():
        command = [sys.executable, "-c", SIMULATE, sessions, *COHORT_EXAMPLES]
        subprocess.run(command, check=True, **theirs)
    for name, arguments in cases(sessions, folder / "copies").items():
        if not (kept / "results" / name / "results.json").exists():
            run(arguments(), kept / "results" / name, theirs)
        found = differences(kept / "results" / name, run(arguments(), folder / name, ours))
        print(f"{name}: {len(found)} differences", *found[:12], sep="\n    ", flush=True)


def cases(sessions, copies):
    """Each gives a command's arguments. A cohort gets a copy, since it writes into its sessions."""

    def cohort(root):
        shutil.rmtree(copies, ignore_errors=True)
        study = root.name.removeprefix("cohort-")
        return ["cohort", shutil.copytree(root, copies), "--study", study]

    found = {}
    for root in sorted(sessions.iterdir()):
        if root.name.startswith("cohort-"):
            found[root.name] = lambda root=root: cohort(root)
        else:
            found[root.name] = lambda root=root: ["analyze", next(root.glob("*/events.tsv")).parent]
    motor = [next(SHARED_DATA.rglob(f"S001R{run:02}.edf")) for run in (4, 8, 12)]
    p300 = sorted((SHARED_DATA / "p300").glob("*.csv"))[:3]
    for label, files, classes, analyses in (
        ("motor", motor, "T1,T2", ("csp", "rhythms", "average", "spectrum", *STUDIES)),
        ("p300", p300, "1,2", ("evoked", "average")),
    ):
        for name in analyses:
            arguments = ["analyze", *files, "--analysis", name, "--classes", classes]
            found[f"{label}-{name}"] = arguments.copy
    return found


def run(arguments, out, tree):
    done = subprocess.run([TACTILAB, *arguments, "--out", out], capture_output=True, **tree)
    assert not done.returncode, done.stderr.decode()
    return out


def differences(old, new):
    """What the old results and tables hold, and the new ones lack or have otherwise."""
    found = [*_compared(*(_contents(folder) for folder in (old, new)), "")]
    return [line[:300] for line in found]


def _contents(folder):
    contents = json.loads((folder / "results.json").read_bytes())
    contents["methods"] = dict.fromkeys(contents["methods"].removesuffix(".").split(". "))
    contents["warnings"] = dict.fromkeys(contents["warnings"])
    for path in (folder / "tables").glob("*.tsv"):
        rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
        columns = zip(*rows, strict=False)
        contents[path.name] = {column[0]: [*map(_number, column[1:])] for column in columns}
    return contents


def _number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def _compared(old, new, path):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from _compared(old[key], new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _compared(*pair, f"{path}/{index}")
    elif isinstance(old, float) and isinstance(new, int | float):
        if not math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=1e-5):
            yield f"{path} was {old}, and is {new}"
    elif old != new:
        yield f"{path} was {old}, and is {new}"
