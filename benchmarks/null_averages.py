"""Every p-value and interval of the analyses with no classifier, 1,000 times on resting EEG."""

from collections import defaultdict
from itertools import product

import numpy as np
from joblib import Parallel, delayed

from analysis.statistics.intervals import mean_interval, median_interval, wilson
from benchmarks import SHARED_DATA
from tests import null_statistics

TRIES = 1000
# The tries take these in turn: eyes open and closed, with equal groups and with an oddball's.
SETTINGS = list(product((1, 2), ({"a": 22, "b": 22}, {"a": 15, "b": 45})))
KINDS = ("of_averages", "of_time_frequency", "of_spectra", "of_controls")


def measure(folder):
    of_answers()
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    for kind in KINDS:
        results = Parallel(n_jobs=-1)(delayed(one_try)(kind, seed) for seed in range(TRIES))
        p_values, covered = (gathered(part) for part in zip(*results, strict=True))
        for name, own in p_values.items():
            closed = own[np.arange(TRIES) % len(SETTINGS) >= 2]
            print(
                f"{name}: p ≤ 0.05 in {np.mean(own <= 0.05):.1%}, and with the eyes closed in "
                f"{np.mean(closed <= 0.05):.1%}",
                flush=True,
            )
        for name, own in covered.items():
            print(f"{name}: the interval covers in {own.mean():.1%}", flush=True)


def one_try(kind, seed):
    run, counts = SETTINGS[seed % len(SETTINGS)]
    return getattr(null_statistics, kind)(null_statistics.resting(SHARED_DATA, run), seed, counts)


def gathered(results):
    by_name = defaultdict(list)
    for result in results:
        for name, value in result.items():
            by_name[name].append(value)
    return {name: np.array(values) for name, values in by_name.items()}


def of_answers():
    """No real answers have a known truth, so these are drawn: 10 to 60 trials in each try."""
    random = np.random.default_rng(0)
    covered = defaultdict(list)
    shares = np.array([0.3, 0.25, 0.2, 0.15, 0.1])
    for count in random.integers(10, 61, TRIES).tolist():
        accuracy = random.uniform(0.5, 0.98)
        found = {
            "accuracy": (accuracy, wilson(random.binomial(count, accuracy) / count, count)),
            "response time": (0.4, median_interval(random.lognormal(np.log(0.4), 0.4, count))),
            "rating": (shares @ range(5), mean_interval(random.choice(5, count, p=shares))),
        }
        for name, (truth, (low, high)) in found.items():
            covered[name].append(low <= truth <= high)
    for name, own in covered.items():
        print(f"behaviour, {name}: the interval covers in {np.mean(own):.1%}", flush=True)
