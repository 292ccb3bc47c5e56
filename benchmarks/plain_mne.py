"""A report with ICA against the same analysis scripted in plain MNE, each as a fresh process."""

import subprocess
import sys
import time
from statistics import median

from benchmarks import SHARED_DATA
from tests import plain_mne
from tests.commands import TACTILAB

REPEATS = 5
OPTIONS = (
    "eye_correction=ica",
    "reference=average",
    "measures=[{name: late, channels: [Cz, CPz], window_s: [0.3, 0.5]}]",
)


def measure(folder):
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    runs = [SHARED_DATA / "motor-imagery" / f"S001R{run:02d}.edf" for run in (3, 7, 11)]
    ours = [TACTILAB, "analyze", *runs, "--analysis", "average", "--classes", "T1,T2"]
    ours += ["--band", "0.5,30", "--out", folder / "report"]
    ours += [word for option in OPTIONS for word in ("--set", option)]
    theirs = [sys.executable, plain_mne.__file__, folder, *runs]
    pairs = [(seconds(ours), seconds(theirs)) for _ in range(REPEATS + 1)][1:]
    ours_s, theirs_s = map(median, zip(*pairs, strict=True))
    print(
        f"Tactilab {ours_s:.1f} s, plain MNE {theirs_s:.1f} s: a ratio of {ours_s / theirs_s:.2f}"
    )


def seconds(command):
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began
