"""Support vector machines, by scikit-learn's `SVC`."""

from itertools import combinations
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints


def fit_svm(train: Floats, labels: Ints, weights: Floats | None = None, **settings: Any) -> Any:
    """A fitted `SVC` with these settings."""
    # It takes half a second to load, which a headline that has no SVM is spared.
    from sklearn import config_context
    from sklearn.svm import SVC

    # The papers' grids need thousands of small fits, which take less time than the checks of them.
    with config_context(skip_parameter_validation=True, assume_finite=True):
        return SVC(**settings).fit(train, labels, weights)


def fit_linear(train: Floats, labels: Ints, cost: float, weights: Floats) -> tuple[Floats, Floats]:
    """Features by pairs of classes, and each pair's bias. A pair's first class is positive."""
    train = train.astype(float)
    # LIBSVM would work out the trials' products one at a time, which is most of a fit.
    svm = fit_svm(train @ train.T, labels, weights, kernel="precomputed", C=cost)
    # Each class's support vectors have one row of coefficients for each of the other classes.
    sums = [
        svm.dual_coef_[:, own] @ train[svm.support_[own]]
        for own in (labels[svm.support_] == label for label in svm.classes_)
    ]
    pairs = combinations(range(len(sums)), 2)
    directions = np.array(
        [sums[first][second - 1] + sums[second][first] for first, second in pairs]
    )
    # With two classes, scikit-learn makes the second the positive one.
    sign = -1 if len(sums) == 2 else 1
    return sign * directions.T, sign * svm.intercept_
