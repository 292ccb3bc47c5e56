"""A general decoder for responses that are locked to the onset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import toeplitz
from sklearn.covariance import ledoit_wolf_shrinkage

from analysis.arrays import Band, Floats, Ints
from analysis.decoding.covariance import strongest_directions
from analysis.decoding.decoder import Arrays, Decoder, class_means
from analysis.decoding.riemann import fit_logistic, shrunk, to_tangent

BANDS = ((1.0, 20.0),)
WINDOW = (0.0, 0.8)
_MOST_COMPONENTS = 32
_FILTERS = 6
_CLIP_SPREADS = 4.0
_MOST_SAMPLES = 64


@dataclass(frozen=True)
class Evoked(Decoder):
    """Two established methods on the same xDAWN components, their evidence averaged.

    One is ERP covariances in tangent space (Barachant and Congedo, 2014). The other is LDA on the
    waveform, with the noise taken as stationary in time (Sosulski and Tangermann, 2022).
    """

    permutations: ClassVar[int] = 99
    looks_at = "waveforms"

    @property
    def method(self) -> str:
        return "evoked: xDAWN, ERP covariances in tangent space, and Toeplitz LDA"

    def stride(self, band: Band) -> int:
        return max(int(self.rate_hz / (2.5 * band[1])), 1)

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        waves = epochs[0].astype(float)
        width = -(-waves.shape[-1] // _MOST_SAMPLES)
        waves = waves[..., : waves.shape[-1] // width * width]
        return waves.reshape(*waves.shape[:2], -1, width).mean(axis=-1)

    def adapt(self, inputs: Floats) -> Arrays:
        # Clipping keeps a blink from outweighing a hundred clean trials.
        limit = _CLIP_SPREADS * 1.48 * np.median(np.abs(inputs), axis=(0, 2))[:, None]
        clipped = inputs.clip(-limit, limit)
        covariance = np.tensordot(clipped, clipped, ((0, 2), (0, 2))) / clipped[:, 0].size
        return {"limit": limit, "white": strongest_directions(covariance, _MOST_COMPONENTS, True)}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return adapted["white"].T @ inputs.clip(-adapted["limit"], adapted["limit"])

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        means = class_means(features, labels)
        # On whitened data, xDAWN's filters are the class averages' principal components.
        filters = np.linalg.svd(np.hstack(list(means)), full_matrices=False)[0][:, :_FILTERS].T
        waves, prototypes = filters @ features, filters @ means
        templates = np.linalg.svd(np.vstack(list(prototypes)), full_matrices=False)[2][:_FILTERS]
        fitted = {"filters": filters, "templates": templates * np.sqrt(templates.shape[1])}
        erp_covariances = _erp_covariances(waves, fitted["templates"])
        fitted["centre"] = erp_covariances.mean(axis=0)
        fitted |= fit_logistic(to_tangent(erp_covariances, fitted["centre"]), labels)
        return fitted | _fit_toeplitz_lda(waves, prototypes, labels)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        waves = fitted["filters"] @ features
        vectors = to_tangent(_erp_covariances(waves, fitted["templates"]), fitted["centre"])
        linear = waves.reshape(len(waves), -1) @ fitted["wave_weights"] + fitted["wave_bias"]
        return (super().decide(fitted, vectors) + linear - linear.mean(axis=1, keepdims=True)) / 2


def _erp_covariances(waves: Floats, templates: Floats) -> Floats:
    stacked = np.concatenate([np.broadcast_to(templates, (len(waves), *templates.shape)), waves], 1)
    return shrunk(stacked @ stacked.transpose(0, 2, 1) / waves.shape[-1], 4 * waves.shape[-1])


def _fit_toeplitz_lda(waves: Floats, prototypes: Floats, labels: Ints) -> Arrays:
    trials, components, samples = waves.shape
    noise = waves - prototypes[labels]
    flat = noise.reshape(trials, -1)
    blocks = (flat.T @ flat / trials).reshape(components, samples, components, samples)
    # Averaging along each diagonal, with the biased estimate's taper, stays positive definite.
    lags = np.array([blocks.trace(lag, 1, 3) for lag in range(1 - samples, samples)]) / samples
    index = toeplitz(np.arange(samples - 1, -1, -1), np.arange(samples - 1, 2 * samples - 1))
    covariance = lags[index].transpose(2, 0, 3, 1).reshape(components * samples, -1)
    share = max(ledoit_wolf_shrinkage(flat, assume_centered=True) / 4, 0.01)
    level = max(float(np.trace(covariance)) / len(covariance), 1e-12)
    means = prototypes.reshape(len(prototypes), -1)
    weights = np.linalg.solve(
        (1 - share) * covariance + share * level * np.eye(len(covariance)), means.T
    )
    return {"wave_weights": weights, "wave_bias": -0.5 * (means * weights.T).sum(axis=1)}
