"""Small SVMs by the ten thousand, for the papers' grids and subsets."""

from itertools import combinations

import numpy as np
from sklearn.svm import _libsvm

from analysis.decoding.decoder import Floats
from analysis.decoding.folds import Ints


def fit_and_predict(
    train: Floats,
    labels: Ints,
    test: Floats,
    cost: float = 1,
    tolerance: float = 1e-3,
    **kernel: object,
) -> Ints:
    """What `sklearn.svm.SVC` predicts, from the LIBSVM binding underneath it.

    SVC's checks of its arguments take ten times as long as a small fit. `kernel` has SVC's
    `kernel`, `degree`, `gamma` and `coef0`. Both arrays must be contiguous doubles.
    """
    _libsvm.set_verbosity_wrap(0)
    model = _libsvm.fit(train, labels.astype(float), C=cost, tol=tolerance, **kernel)
    return np.asarray(_libsvm.predict(test, *model[:7], **kernel), int)


def fit_linear(train: Floats, labels: Ints, cost: float, weights: Floats) -> tuple[Floats, Floats]:
    """Features by pairs of classes, and each pair's bias. A pair's first class is positive.

    LIBSVM would work out the trials' products one at a time, which is most of a fit.
    """
    _libsvm.set_verbosity_wrap(0)
    train = train.astype(float)
    pairs = list(combinations(range(labels.max() + 1), 2))
    directions, biases = np.empty((train.shape[1], len(pairs))), np.empty(len(pairs))
    for index, (first, second) in enumerate(pairs):
        rows = np.flatnonzero((labels == first) | (labels == second))
        own = train[rows]
        support, _, _, dual, bias, *_ = _libsvm.fit(
            own @ own.T,
            labels[rows].astype(float),
            kernel="precomputed",
            C=cost,
            sample_weight=weights[rows],
        )
        directions[:, index], biases[index] = dual[0] @ own[support], bias[0]
    return directions, biases
