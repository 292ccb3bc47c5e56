"""The texture paper's scheme: an SVM on a few features of one channel, with ten shuffled folds."""

import math
from functools import partial
from itertools import combinations

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.svm import fit_svm
from analysis.studies.texture.interior_point import solve_linear_svms

KERNELS = {"linear": "linear", "polynomial": "poly", "RBF": "rbf"}
# The RBF kernel needs LIBSVM, whose time grows faster than the square of the strokes. The others
# have few terms, so they are written out and solved in linear time.
MOST_FOR_RBF = 4000
_FOLDS, _OUTLIER_SD = 10, 3
_VALUES_AT_ONCE = 60_000


def shuffled_sensitivities(features: Floats, labels: Ints, kernel: str = "poly") -> Floats:
    """From variants by strokes by features, to variants by classes: each class's accuracy.

    A variant is a channel or a subset of the features. Scaling and outliers use all strokes, as in
    the paper.
    """
    if kernel == "rbf":
        step = math.ceil(len(labels) / MOST_FOR_RBF)
        features = features[:, ::step]
        labels = labels[::step]
    spread = features.std(axis=1, keepdims=True) + 1e-12
    scaled = (features - features.mean(axis=1, keepdims=True)) / spread
    folds = np.array([_folds(variant, labels) for variant in scaled])
    predict = _with_rbf if kernel == "rbf" else partial(_with_few_terms, kernel=kernel)
    size = max(_VALUES_AT_ONCE // (_FOLDS * len(labels)), 1)
    parts = [slice(start, start + size) for start in range(0, len(scaled), size)]
    found = [predict(scaled[part], labels, folds[part]) for part in parts]
    is_right = (np.concatenate(found) == labels) & (folds >= 0)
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


def _with_rbf(scaled: Floats, labels: Ints, folds: Ints) -> Ints:
    """Variants by strokes: the class that each stroke gets when its fold is the test."""
    predicted = np.full(folds.shape, -1)
    for variant, fold_of, classes in zip(scaled, folds, predicted, strict=True):
        for fold in range(fold_of.max() + 1):
            train = (fold_of >= 0) & (fold_of != fold)
            svm = fit_svm(variant[train], labels[train], gamma="auto", tol=0.01)
            classes[fold_of == fold] = svm.predict(variant[fold_of == fold])
    return predicted


def _with_few_terms(scaled: Floats, labels: Ints, folds: Ints, kernel: str) -> Ints:
    """The same for the other kernels, with each pair of classes voting as in LIBSVM."""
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
