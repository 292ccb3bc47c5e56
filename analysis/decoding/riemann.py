"""Covariances as vectors in a tangent space, and the linear classifier used on them."""

from functools import lru_cache

import numpy as np
from pyriemann.geometry.base import logm
from pyriemann.geometry.mean import mean_logeuclid
from pyriemann.geometry.tangentspace import upper
from sklearn.linear_model import LogisticRegression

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
    return mean_logeuclid(covariances)


def to_tangent(covariances: Floats, centre: Floats) -> Floats:
    """pyRiemann's `tangent_space`, without whitening a live model's centre at each decision."""
    whitening = _whitening(np.asarray(centre, float).tobytes(), len(centre))
    return upper(logm(whitening @ covariances @ whitening))


@lru_cache(8)
def _whitening(centre: bytes, size: int) -> Floats:
    return whitening_of(np.frombuffer(centre).reshape(size, size))


def fit_logistic(features: Floats, labels: Ints, strength: float = 1) -> Arrays:
    model = LogisticRegression(C=1 / strength, class_weight="balanced", max_iter=1000, tol=1e-3)
    model.fit(features, labels)
    weights, bias = model.coef_.T, model.intercept_
    if len(bias) == 1:
        weights, bias = weights * (-0.5, 0.5), bias * (-0.5, 0.5)
    return {"weights": weights, "bias": bias}
