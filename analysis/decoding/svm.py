"""Small SVMs by the ten thousand, for the papers' grids and subsets."""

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
