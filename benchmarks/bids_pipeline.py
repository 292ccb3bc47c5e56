"""A cohort against mne-bids-pipeline, which is given the same study as Tactilab exports it.

Each filters, cuts and averages every session, makes the grand averages, and writes its reports,
from nothing and on all cores. The pipeline is no dependency: put its command on the PATH.
"""

import shutil
import subprocess
import time

import mne
import numpy as np
from joblib import cpu_count

from benchmarks.reports import measured
from tests.commands import bids_errors, tactilab
from tests.studies import record_study

PEOPLE = 12
CAP = (
    "[Fp1, Fp2, F7, F3, Fz, F4, F8, FC5, FC1, FC2, FC6, T7, C3, Cz, C4, T8, CP5, CP1, CP2, CP6, "
    "P7, P3, Pz, P4, P8, O1, Oz, O2, C5, C6, CP3, CP4]"
)
SETTINGS = {"each": 40, "amplifier.rate_hz": 500, "amplifier.channels": CAP}
CONDITIONS = ["left/weak", "left/strong", "right/weak", "right/strong"]
CONFIGURATION = {
    "task": "twobytwo",
    "ch_types": ["eeg"],
    "eeg_template_montage": "standard_1005",
    "eeg_reference": "average",
    "l_freq": 0.5,
    "h_freq": 30,
    "epochs_tmin": -0.2,
    "epochs_tmax": 0.5,
    "conditions": [f"stimulus/{name}" for name in CONDITIONS],
    "decode": False,
    "run_source_estimation": False,
    "n_jobs": cpu_count(),
}


def measure(folder):
    if not (pipeline := shutil.which("mne_bids_pipeline")):
        print("Skipped: mne_bids_pipeline is not on the PATH.")
        return
    root = record_study(
        folder / "study",
        PEOPLE,
        SETTINGS | {"analysis.options.reference": "average", "analysis.options.permutations": 999},
    )
    tactilab("export", root, "--bids", bids := folder / "bids")
    print(f"The validator finds {len(bids_errors(bids))} errors.")
    settings = CONFIGURATION | {"bids_root": str(bids), "deriv_root": str(folder / "theirs")}
    lines = (f"{name} = {value!r}\n" for name, value in settings.items())
    (folder / "configuration.py").write_text("".join(lines))
    start_s = time.perf_counter()
    command = [pipeline, "--config", folder / "configuration.py", "--steps", "preprocessing,sensor"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert not done.returncode, done.stdout[-3000:] + done.stderr[-3000:]
    theirs_s = time.perf_counter() - start_s
    command = ["cohort", root, "--study", "two-by-two", "--out", folder / "ours"]
    _, ours_s, _ = measured(command, folder / "progress.txt")
    print(f"Tactilab {ours_s:.0f} s, the pipeline {theirs_s:.0f} s; ratio {ours_s / theirs_s:.2f}")
    print(f"The grand averages correlate by {agreement(folder):.4f}")


def agreement(folder):
    """Of the first condition. The two filters differ, so the waves are not quite the same."""
    paths = sorted(folder.glob("theirs/sub-average/ses-*/eeg/*_ave.fif"))
    theirs = [mne.read_evokeds(path, verbose="error")[0] for path in paths]
    with np.load(folder / "ours" / "waveforms.npz") as ours:
        mean = np.mean([each.get_data(ours["channels"].tolist()) for each in theirs], axis=0)
        at_our_times = [np.interp(ours["times_s"], theirs[0].times, row) for row in mean]
        own = ours["averages_uv"][ours["conditions"].tolist().index(CONDITIONS[0])]
    return np.corrcoef(np.ravel(at_our_times), own.ravel())[0, 1]
