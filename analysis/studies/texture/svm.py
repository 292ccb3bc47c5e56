"""The texture paper's scheme: an SVM on one channel, with ten shuffled folds."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from sklearn import config_context
from sklearn.svm import SVC

from analysis.decoding.decoder import Floats
from analysis.decoding.folds import Ints, shuffled_splits

KERNELS = {"linear": "linear", "polynomial": "poly", "RBF": "rbf"}
_OUTLIER_SD = 3
Result = TypeVar("Result")


def make_svm(kernel: str = "poly") -> Any:
    return SVC(kernel=kernel, degree=2, coef0=1, gamma="auto", tol=0.01)


def shuffled_sensitivities(features: Floats, labels: Ints, kernel: str = "poly") -> Floats:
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
    predicted, svm = np.empty_like(labels), make_svm(kernel)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for train, test in shuffled_splits(labels, 10, 1):
            predicted[test] = svm.fit(scaled[train], labels[train]).predict(scaled[test])
    return np.bincount(labels, predicted == labels, classes) / counts


def on_all_cores(
    function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]
) -> list[Result]:
    """Threads will do, since the solver runs outside the interpreter's lock."""
    return Parallel(n_jobs=-1, prefer="threads")(delayed(function)(*each) for each in arguments)
