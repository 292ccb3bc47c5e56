"""Every p-value and interval of a study's design, on 1,000 studies with nothing to find."""

import numpy as np
from joblib import Parallel, delayed

from benchmarks import SHARED_DATA
from benchmarks.null_averages import TRIES, gathered
from tests.null_studies import one_study


def measure(folder):
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    studies = (delayed(one_study)(SHARED_DATA, seed, with_clusters=True) for seed in range(TRIES))
    p_values, covered = (gathered(part) for part in zip(*Parallel(-1)(studies), strict=True))
    for name, own in p_values.items():
        print(f"{name}: p ≤ 0.05 in {np.mean(own <= 0.05):.1%}")
    for name, own in covered.items():
        print(f"{name}: the interval covers in {own.mean():.1%}")
