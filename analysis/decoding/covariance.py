"""Covariances between channels, and whitening by them."""

import numpy as np

from analysis.arrays import Floats


def covariances(epochs: Floats) -> Floats:
    """About zero, which is a band-passed signal's mean."""
    return np.array([(each := epoch.astype(float)) @ each.T for epoch in epochs]) / epochs.shape[-1]


def strongest_directions(covariance: Floats, most: int, whiten: bool = False) -> Floats:
    """Channels by components. Those with no variance go, as after an average reference."""
    variances, directions = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variances > max(variances[-1] * 1e-9, 1e-300))[-most:]
    return directions[:, kept] / (np.sqrt(variances[kept]) if whiten else 1)


def with_ridge(covariance: Floats, share: float) -> Floats:
    """With this share of the mean variance added to each channel's."""
    return covariance + (share * covariance.diagonal().mean() + 1e-12) * np.eye(len(covariance))


def whitening_of(covariance: Floats) -> Floats:
    """Its inverse square root, which whitens and leaves each source at its own channels.

    It takes one matrix of channels by channels, or a stack of them.
    """
    variances, directions = np.linalg.eigh(covariance)
    scales = np.maximum(variances, 1e-9 * variances[..., -1:]) ** -0.5
    return (directions * scales[..., None, :]) @ directions.swapaxes(-1, -2)
