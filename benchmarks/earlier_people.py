"""What a classifier gains from earlier participants, leaving out one real person at a time."""

from itertools import combinations

import numpy as np
from joblib import Parallel, delayed

from analysis.datasets import read_session
from analysis.live.calibration import calibrate
from analysis.pipeline import preprocess
from benchmarks import SHARED_DATA
from tests.commands import simulate
from tests.earlier_people import (
    IMAGINED,
    MOVED,
    read,
    rewritten,
    runs_of,
    taught,
    with_labels,
    with_random_labels,
)

COHORT = SHARED_DATA / "motor-cohort"
# Location's own band and window hold nothing in a motor task, so it is given the task's.
ANALYSES = {
    "rhythms": {},
    "evoked": {},
    "selective-sensation": {},
    "location": {"window_s": (1, 3), "band_hz": (8, 30), "options": {"reject_uv": 10_000}},
}


def measure(folder):
    if not COHORT.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    people = sorted(path.name for path in COHORT.iterdir())
    for analysis, keys in ANALYSES.items():
        report(analysis, people, COHORT, analysis, keys)
    simulated(folder)
    for how in ("shuffled", "swapped"):
        for seed, path in enumerate(sorted(COHORT.glob("*/*.edf"))):
            target = folder / how / path.parent.name / f"{path.stem}_raw.fif"
            rewritten(path, target, with_labels(how, seed))
        for analysis in ("rhythms", "evoked"):
            report(f"{analysis}, labels {how}", people, folder / how, analysis, {})
    for analysis in ("rhythms", "evoked"):
        tries = (delayed(null_p)(people[seed % 9], analysis, seed) for seed in range(200))
        p_values = np.array(Parallel(2)(tries))
        print(
            f"{analysis}, random labels: p <= 0.05 in {(p_values <= 0.05).sum()} of 200", flush=True
        )


def simulated(folder):
    """Six virtual participants. They differ far less than people do, so this is only a check."""
    for study in ("selective-sensation", "location"):
        sessions = Parallel(2)(
            delayed(simulate)(folder / study, study, participant=f"P{n}", seed=n) for n in range(6)
        )
        both = [taught(read_session(each), folder / study, [each])[0] for each in sessions]
        without = np.mean([decoded.without_others.score.accuracy for decoded in both])
        with_them = np.mean([decoded.score.accuracy for decoded in both])
        print(f"{study}, simulated: {without:.3f} to {with_them:.3f}", flush=True)


def report(title, people, teachers, analysis, keys):
    scores = Parallel(2)(delayed(scores_of)(each, teachers, analysis, keys) for each in people)
    one_without, one, without, two, live_without, live, count = np.array(scores).T

    def gain(differences):
        error = differences.std(ddof=1) / np.sqrt(len(differences))
        return f"{100 * differences.mean():+.1f} (SE {100 * error:.1f})"

    print(
        f"{title}, {count.min():.0f} to {count.max():.0f} people taught.",
        f"One run: {one_without.mean():.3f} to {one.mean():.3f}, {gain(one - one_without)}.",
        f"Two runs: {without.mean():.3f} to {two.mean():.3f}, {gain(two - without)}.",
        f"One run with them against two without: {gain(one - without)}.",
        f"Live: {live_without.mean():.3f} to {live.mean():.3f}, {gain(live - live_without)}.",
        flush=True,
    )


def scores_of(person, teachers, analysis, keys):
    """Each is the mean of the imagined and the moved runs."""
    found = []
    for runs in (IMAGINED, MOVED):
        with_one = []
        for pair in combinations(runs_of(COHORT, person, runs), 2):
            decoded, _ = taught(read(pair, analysis, **keys), teachers, pair)
            with_one.append(
                ((decoded.without_others or decoded).score.accuracy, decoded.score.accuracy)
            )
        files = runs_of(COHORT, person, runs)
        dataset = read(files, analysis, **keys)
        decoded, learnt = taught(dataset, teachers, files)
        both = decoded.without_others or decoded, decoded
        live = [calibrate(preprocess(dataset).dataset, each).score.accuracy for each in both]
        count = learnt.teaching.people if learnt.teaching else 0
        found.append([*np.mean(with_one, 0), *(each.score.accuracy for each in both), *live, count])
    return np.mean(found, axis=0)


def null_p(person, analysis, seed):
    files = runs_of(COHORT, person, (IMAGINED, MOVED)[seed % 2])
    dataset = with_random_labels(read(files, analysis), seed)
    decoded, _ = taught(dataset, COHORT, files, permutations=None)
    assert decoded.without_others
    return decoded.score.p_value
