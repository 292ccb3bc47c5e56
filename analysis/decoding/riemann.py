"""Covariances as vectors in a tangent space, and the linear classifier used on them."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.covariance import whitening_of
from analysis.decoding.decoder import Arrays


def shrunk(covariances: Floats, samples: float) -> Floats:
    """Oracle approximating shrinkage (Chen et al., 2010) of each covariance."""
    size = covariances.shape[-1]
    level = np.maximum(np.trace(covariances, axis1=-2, axis2=-1) / size, 1e-20)[..., None, None]
    power = (covariances**2).mean(axis=(-2, -1), keepdims=True)
    excess = np.maximum((samples + 1) * (power - level**2 / size), 1e-300)
    share = np.minimum(power + level**2, excess) / excess
    return (1 - share) * covariances + np.maximum(share, 1e-6) * level * np.eye(size)


def centre_of(covariances: Floats) -> Floats:
    """The log-Euclidean mean: near the Riemannian one, and found in one step."""
    return expm(logm(covariances).mean(axis=0))


def logm(covariances: Floats) -> Floats:
    return _of_the_eigenvalues(np.log, covariances)


def expm(symmetric: Floats) -> Floats:
    return _of_the_eigenvalues(np.exp, symmetric)


def _of_the_eigenvalues(function: Callable[[Floats], Floats], symmetric: Floats) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def to_tangent(covariances: Floats, centre: Floats) -> Floats:
    """pyRiemann's `tangent_space`, without whitening a live model's centre at each decision."""
    whitening = _whitening(np.asarray(centre, float).tobytes(), len(centre))
    rows, columns = np.triu_indices(len(centre))
    logarithms = logm(whitening @ covariances @ whitening)
    return logarithms[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


@lru_cache(8)
def _whitening(centre: bytes, size: int) -> Floats:
    return whitening_of(np.frombuffer(centre).reshape(size, size))


def fit_logistic(features: Floats, labels: Ints, strength: float = 1) -> Arrays:
    # It takes half a second to load, which a headline that has no use for it is spared.
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(C=1 / strength, class_weight="balanced", max_iter=1000, tol=1e-3)
    model.fit(features, labels)
    weights, bias = model.coef_.T, model.intercept_
    if len(bias) == 1:
        weights, bias = weights * (-0.5, 0.5), bias * (-0.5, 0.5)
    return {"weights": weights, "bias": bias}
