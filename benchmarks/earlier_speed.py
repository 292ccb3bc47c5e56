"""The time to the headline with 40 earlier participants, against the time with none."""

import shutil
import subprocess
import time

import numpy as np
from joblib import Parallel, delayed

from analysis.pipeline import HEADLINE_READY
from benchmarks import SHARED_DATA
from tests.commands import TACTILAB, simulate
from tests.earlier_people import runs_of

PEOPLE, TURNS = 40, 5
# The earlier sessions are short, which changes nothing once they are in the cache.
EARLIER = {
    "selective-sensation": {"runs": 2, "trials_per_condition": 4, "break_s": 1},
    "location": {"trials_per_condition": 8},
}


def measure(folder):
    cohort = SHARED_DATA / "motor-cohort"
    if cohort.is_dir():
        for number in range(PEOPLE):
            person = ("S013", "S021", "S023")[number % 3]
            (own := folder / "motor" / f"P{number}").mkdir(parents=True)
            for path in (cohort / person).iterdir():
                (own / path.name).symlink_to(path)
        for analysis in ("rhythms", "evoked"):
            asked = [*runs_of(cohort, "S007"), "--analysis", analysis, "--classes", "T1,T2"]
            compare(f"{analysis} on real EEG", asked, folder / "motor", folder / "out")
    for study, settings in EARLIER.items():
        Parallel(2)(
            delayed(simulate)(folder / study, study, settings, participant=f"P{n}", seed=n)
            for n in range(PEOPLE)
        )
        present = simulate(folder / "present", study, participant="New", seed=PEOPLE)
        compare(f"{study}, a whole simulated session", [present], folder / study, folder / "out")


def compare(title, arguments, earlier, out):
    learning = [*arguments, "--learn-from", earlier]
    first_s = to_the_headline(learning, out)
    turns = [[to_the_headline(each, out) for each in (arguments, learning)] for _ in range(TURNS)]
    none_s, with_them_s = np.median(turns, axis=0)
    print(
        f"{title}: {with_them_s:.2f} s against {none_s:.2f} s, a ratio of "
        f"{with_them_s / none_s:.2f}. With an empty cache, {first_s:.0f} s.",
        flush=True,
    )


def to_the_headline(arguments, out):
    began_s = time.perf_counter()
    command = [TACTILAB, "analyze", *map(str, arguments), "--out", str(out)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as analysis:
        assert any(HEADLINE_READY in line for line in analysis.stderr)
        taken_s = time.perf_counter() - began_s
        analysis.kill()
    shutil.rmtree(out)
    return taken_s
