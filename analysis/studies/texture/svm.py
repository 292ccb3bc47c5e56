"""The texture paper's scheme: an SVM on a few features of one channel, with ten shuffled folds."""

import math
from itertools import combinations

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.svm import fit_and_predict
from analysis.parallel import map_ahead
from analysis.studies.texture.interior_point import solve_linear_svms

KERNELS = {"linear": "linear", "polynomial": "poly", "RBF": "rbf"}
# LIBSVM's time grows faster than the square of the strokes. Above the first limit, a kernel with
# few terms is written out and solved in linear time. The RBF kernel has no such form.
_MOST_FOR_LIBSVM, MOST_FOR_RBF = 500, 4000
_FOLDS, _OUTLIER_SD = 10, 3
_VALUES_AT_ONCE = 60_000


def shuffled_sensitivities(
    features: Floats, labels: Ints, kernel: str = "poly", all_at_once: bool = False
) -> Floats:
    """From variants by strokes by features, to variants by classes: each class's accuracy.

    A variant is a channel or a subset of the features. Thousands of small fits are quicker
    `all_at_once`. Scaling and outliers use all strokes, as in the paper.
    """
    if kernel == "rbf":
        step = math.ceil(len(labels) / MOST_FOR_RBF)
        features = features[:, ::step]
        labels = labels[::step]
    spread = features.std(axis=1, keepdims=True) + 1e-12
    scaled = (features - features.mean(axis=1, keepdims=True)) / spread
    folds = np.array([_folds(variant, labels) for variant in scaled])
    if kernel != "rbf" and (all_at_once or len(labels) > _MOST_FOR_LIBSVM):
        predict = _by_interior_point
        size = max(_VALUES_AT_ONCE // (_FOLDS * len(labels)), 1)
    else:
        predict = _by_libsvm
        size = 1
    parts = [slice(start, start + size) for start in range(0, len(scaled), size)]
    found = map_ahead(lambda part: predict(scaled[part], labels, folds[part], kernel), parts)
    is_right = (np.concatenate(list(found)) == labels) & (folds >= 0)
    members = np.eye(labels.max() + 1)[labels]
    counts = (folds >= 0) @ members
    return is_right @ members / np.where(counts > 0, counts, np.nan)


def _folds(scaled: Floats, labels: Ints) -> Ints:
    """Each stroke's fold. It is -1 for an outlier, and for all if a class has under two left."""
    folds = np.full(len(labels), -1)
    kept = np.flatnonzero((np.abs(scaled) <= _OUTLIER_SD).all(axis=1))
    if np.bincount(labels[kept], minlength=labels.max() + 1).min() >= 2:
        for fold, (_, test) in enumerate(shuffled_splits(labels[kept], _FOLDS, 1)):
            folds[kept[test]] = fold
    return folds


def _by_libsvm(scaled: Floats, labels: Ints, folds: Ints, kernel: str) -> Ints:
    """Variants by strokes: the class that each stroke gets when its fold is the test."""
    settings = {
        "kernel": kernel,
        "degree": 2,
        "coef0": 1,
        "gamma": 1 / scaled.shape[2],
        "tol": 0.01,
    }
    predicted = np.full(folds.shape, -1)
    for variant, fold_of, classes in zip(scaled, folds, predicted, strict=True):
        for fold in range(fold_of.max() + 1):
            train = (fold_of >= 0) & (fold_of != fold)
            test = fold_of == fold
            classes[test] = fit_and_predict(
                variant[train], labels[train], variant[test], **settings
            )
    return predicted


def _by_interior_point(scaled: Floats, labels: Ints, folds: Ints, kernel: str) -> Ints:
    """The same, with each pair of classes voting as in LIBSVM."""
    terms = scaled if kernel == "linear" else _quadratic_terms(scaled)
    terms = np.dstack([terms, np.ones(folds.shape)])
    is_training = (folds[:, None] >= 0) & (folds[:, None] != np.arange(_FOLDS)[:, None])
    votes = np.zeros((*folds.shape, labels.max() + 1), int)
    for first, second in combinations(range(labels.max() + 1), 2):
        rows = (labels == first) | (labels == second)
        signs = np.where(labels[rows] == first, 1, -1)[:, None]
        weights = solve_linear_svms(signs * terms[:, rows], is_training[..., rows])
        margins = np.take_along_axis(weights @ terms.swapaxes(1, 2), folds[:, None], axis=1)[:, 0]
        votes[..., first] += margins > 0
        votes[..., second] += margins <= 0
    return votes.argmax(axis=2)


def _quadratic_terms(scaled: Floats) -> Floats:
    """Their products are the kernel (x·y / features + 1)², less the 1 that the bias absorbs."""
    gamma = 1 / scaled.shape[2]
    first, second = np.triu_indices(scaled.shape[2])
    weights = gamma * np.where(first == second, 1, np.sqrt(2))
    return np.dstack(
        [np.sqrt(2 * gamma) * scaled, weights * scaled[..., first] * scaled[..., second]]
    )
