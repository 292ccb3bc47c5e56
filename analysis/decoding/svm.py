"""Support vector machines, by scikit-learn's `SVC`."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC

from analysis.arrays import Floats, Ints

# The papers' grids need thousands of small fits, which take less time than the checks of them.
_unchecked = partial(config_context, skip_parameter_validation=True, assume_finite=True)


def fit_and_predict(train: Floats, labels: Ints, test: Floats, **settings: Any) -> Ints:
    """The class of each test row. `settings` are those of `SVC`."""
    with _unchecked():
        return SVC(random_state=0, **settings).fit(train, labels).predict(test)


def fit_linear(train: Floats, labels: Ints, cost: float, weights: Floats) -> tuple[Floats, Floats]:
    """Features by pairs of classes, and each pair's bias. A pair's first class is positive."""
    train = train.astype(float)
    with _unchecked():
        # LIBSVM would work out the trials' products one at a time, which is most of a fit.
        svm = SVC(kernel="precomputed", C=cost, random_state=0).fit(
            train @ train.T, labels, weights
        )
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
