"""Common spatial patterns with LDA, from each trial's covariance, computed once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.covariance import covariances, strongest_directions, whitening_of
from analysis.decoding.decoder import Arrays, Decoder, class_means, fit_lda
from analysis.decoding.scoring import balanced_accuracy

MOST_CHANNELS = 64


@dataclass(frozen=True)
class Csp(Decoder):
    """With more than two classes, each has filters against the rest, and one LDA takes them all."""

    filters_per_end: int = 3

    @property
    def method(self) -> str:
        return f"CSP with LDA, {self.bands_text}"

    def describe_filters(self, channels: int) -> str:
        if 2 * self.filters_per_end > channels:
            return f"CSP kept all {channels} filters"
        return f"CSP kept {self.filters_per_end} filters from each end"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return covariances(epochs[0])

    def adapt(self, inputs: Floats) -> Arrays:
        if inputs.shape[1] <= MOST_CHANNELS:
            return {}
        return {"basis": strongest_directions(inputs.mean(axis=0), MOST_CHANNELS)}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return adapted["basis"].T @ inputs @ adapted["basis"] if adapted else inputs

    def relative_to(self, features: Floats, references: Floats) -> Floats:
        whitening = whitening_of(references)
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
        return np.hstack(list(whitening @ rotations[:, :, self.ends(whitening.shape[1])]))

    def ends(self, rank: int) -> list[int]:
        count = self.filters_per_end
        return [index for index in range(rank) if index < count or index >= rank - count]


def log_variances(filters: Floats, trial_covariances: Floats) -> Floats:
    outer = (filters[:, None] * filters[None]).reshape(-1, filters.shape[1])
    return np.log(np.maximum(trial_covariances.reshape(len(trial_covariances), -1) @ outer, 1e-12))


def fit_csp_lda(features: Floats, labels: Ints) -> Arrays:
    return fit_lda(features, labels, _shrinkage(*features.shape))


def batch_accuracy(
    decoder: Csp, features: Floats, labels: Ints, splits: Sequence[tuple[Ints, Ints]]
) -> float:
    """What `split_accuracy` gives for `decoder`, with the fits of all the splits made at once."""
    basis = strongest_directions(features.mean(axis=0), features.shape[1], whiten=True)
    features, rank, count = basis.T @ features @ basis, basis.shape[1], labels.max() + 1
    trains = np.zeros((len(splits), len(labels)))
    for row, (train, _) in zip(trains, splits, strict=True):
        row[train] = 1
    members = trains[:, None] * (labels == np.arange(count)[:, None])
    sizes, flat = members.sum(axis=2, keepdims=True), features.reshape(len(labels), -1)
    sums = (members.reshape(-1, len(labels)) @ flat).reshape(len(splits), count, rank, rank)
    overall = sums.sum(axis=1) / sizes.sum(axis=1)[..., None]
    whitening = np.linalg.inv(np.linalg.cholesky(overall + 1e-12 * np.eye(rank)))[:, None]
    whitened = whitening @ sums[:, : 1 if count == 2 else None] @ whitening.swapaxes(2, 3)
    rotations = np.linalg.eigh(whitened)[1][..., decoder.ends(rank)]
    filters = (rotations.swapaxes(2, 3) @ whitening).reshape(-1, rank).T.copy()
    # A covariance is symmetric, so its upper triangle is enough.
    rows, columns = np.triu_indices(rank)
    outer = np.vstack([filters[row] * filters[row:] for row in range(rank)])
    variances = outer.T @ (features[:, rows, columns] * (2 - (rows == columns))).T
    logs = np.log(np.maximum(variances, 1e-12)).reshape(len(splits), -1, len(labels)).swapaxes(1, 2)
    means, width = members @ logs / sizes, logs.shape[2]
    centred = (logs - means[:, labels]) * trains[..., None]
    within = centred.swapaxes(1, 2) @ centred / sizes.sum(axis=1)[..., None]
    level = np.maximum(np.trace(within, axis1=1, axis2=2) / width, 1e-12)[:, None, None]
    shrinkage = np.array([_shrinkage(len(train), width) for train, _ in splits])[:, None, None]
    weights = np.linalg.solve(
        (1 - shrinkage) * within + shrinkage * level * np.eye(width), means.swapaxes(1, 2)
    )
    scores = logs @ weights - 0.5 * (means.swapaxes(1, 2) * weights).sum(axis=1, keepdims=True)
    which, tested = np.nonzero(trains == 0)
    return balanced_accuracy(labels[tested], scores.argmax(axis=2)[which, tested])


def _shrinkage(trials: int, features: int) -> float:
    """Plain LDA, unless there are too few trials for it to be defined well."""
    return 0.1 if trials < 3 * features else 1e-9
