"""The texture paper's scheme: an SVM on one channel, with ten shuffled folds."""

from collections.abc import Sequence

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.decoding.folds import Ints, shuffled_splits
from analysis.decoding.svm import fit_and_predict
from analysis.parallel import map_ahead

KERNELS = {"linear": "linear", "polynomial": "poly", "RBF": "rbf"}
_OUTLIER_SD = 3
# The kernel of this many trials takes 128 MB.
_MOST_PRECOMPUTED = 4000
_CACHE_MB = 256
# Features, labels and kernel.
Task = tuple[Floats, Ints, str]


def shuffled_sensitivities(features: Floats, labels: Ints, kernel: str) -> Floats:
    """Each class's accuracy. Scaling and outliers use all trials, as in the paper."""
    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)
    kept = (np.abs(scaled) <= _OUTLIER_SD).all(axis=1)
    classes, scaled, labels = (
        int(labels.max()) + 1,
        np.ascontiguousarray(scaled[kept]),
        labels[kept],
    )
    counts = np.bincount(labels, minlength=classes)
    if counts.min() < 2:
        return np.full(classes, np.nan)
    predicted = np.empty_like(labels)
    for train, test in shuffled_splits(labels, 10, 1):
        predicted[test] = _predicted(scaled[train], labels[train], scaled[test], kernel)
    return np.bincount(labels, predicted == labels, classes) / counts


def _predicted(train: Floats, labels: Ints, test: Floats, kernel: str) -> Ints:
    gamma = 1 / train.shape[1]
    settings = {"kernel": kernel, "degree": 2, "coef0": 1.0, "gamma": gamma}
    if kernel == "poly" and len(train) <= _MOST_PRECOMPUTED:
        # LIBSVM would work out the kernel one pair of trials at a time, which is half of a fit.
        columns = np.vstack([gamma * train.T, np.ones(len(train))])
        train, test = (np.c_[each, np.ones(len(each))] @ columns for each in (train, test))
        train, test = np.square(train, out=train), np.square(test)
        settings = {"kernel": "precomputed"}
    return fit_and_predict(train, labels, test, 1, 0.01, cache_size=_CACHE_MB, **settings)


def run_tasks(groups: Sequence[Sequence[Task]]) -> list[Floats]:
    """For each group, its tasks by classes. Many thousands of fits are spread over the cores."""
    tasks = [task for group in groups for task in group]
    results = map_ahead(lambda task: shuffled_sensitivities(*task), tasks)
    return [np.array([next(results) for _ in group]) for group in groups]
