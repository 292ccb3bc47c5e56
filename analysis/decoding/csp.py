"""Common spatial patterns with LDA, from each trial's covariance, computed once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.decoding.decoder import (
    Arrays,
    Decoder,
    Floats,
    class_means,
    covariances,
    fit_lda,
    strongest_directions,
)
from analysis.decoding.folds import Ints

MOST_CHANNELS = 64


@dataclass(frozen=True)
class Csp(Decoder):
    """With more than two classes, each has filters against the rest, and one LDA takes them all."""

    filters_per_end: int = 3

    @property
    def method(self) -> str:
        return f"CSP with LDA, {self.bands[0][0]:g}–{self.bands[0][1]:g} Hz"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return covariances(epochs[0])

    def adapt(self, inputs: Floats) -> Arrays:
        if inputs.shape[1] <= MOST_CHANNELS:
            return {}
        return {"basis": strongest_directions(inputs.mean(axis=0), MOST_CHANNELS)}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return adapted["basis"].T @ inputs @ adapted["basis"] if adapted else inputs

    def relative_to(self, features: Floats, references: Floats) -> Floats:
        variances, directions = np.linalg.eigh(references)
        scales = np.maximum(variances, 1e-9 * variances[:, -1:])[:, None] ** -0.5
        whitening = (directions * scales) @ directions.transpose(0, 2, 1)
        return whitening @ features @ whitening

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        filters = self.filters(features, labels)
        return {"filters": filters} | fit_csp_lda(log_variances(filters, features), labels)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        return super().decide(fitted, log_variances(fitted["filters"], features))

    def filters(self, features: Floats, labels: Ints) -> Floats:
        """Channels by filters. Whitening by all trials is the same as class against rest."""
        means = class_means(features, labels)
        overall = np.tensordot(np.bincount(labels) / len(labels), means, 1)
        whitening = strongest_directions(overall, len(overall), whiten=True)
        _, rotations = np.linalg.eigh(
            whitening.T @ means[: 1 if len(means) == 2 else None] @ whitening
        )
        rank, count = whitening.shape[1], self.filters_per_end
        ends = [index for index in range(rank) if index < count or index >= rank - count]
        return np.hstack(list(whitening @ rotations[:, :, ends]))


def log_variances(filters: Floats, trial_covariances: Floats) -> Floats:
    outer = (filters[:, None] * filters[None]).reshape(-1, filters.shape[1])
    return np.log(np.maximum(trial_covariances.reshape(len(trial_covariances), -1) @ outer, 1e-12))


def fit_csp_lda(features: Floats, labels: Ints) -> Arrays:
    """Plain LDA, unless there are too few trials for it to be defined well."""
    return fit_lda(features, labels, 0.1 if len(labels) < 3 * features.shape[1] else 1e-9)
