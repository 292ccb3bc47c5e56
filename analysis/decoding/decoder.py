"""The shape of every classifier: stages that are plain arrays, so a model needs no pickle."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from analysis.decoding.folds import Ints
from analysis.epochs import Band, band_epochs
from analysis.trials import Trial, Window

Floats = NDArray[np.floating[Any]]
Arrays = dict[str, Floats]


class Learner(ABC):
    """`adapt` sees training data without labels, so a permutation test does it once per fold."""

    permutations: ClassVar[int] = 199
    is_recentred: ClassVar[bool] = False

    @property
    @abstractmethod
    def method(self) -> str:
        """A few words for the report."""

    def recentred(self, inputs: Floats, runs: Ints) -> tuple["Learner", Floats]:
        """A learner and its inputs with each run taken about its own mean, where that helps."""
        return self, inputs

    def relative_to(self, features: Floats, references: Floats) -> Floats:
        """Each trial's projected features, with its reference's level taken out."""
        return features - references

    def adapt(self, inputs: Floats) -> Arrays:
        return {}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return inputs

    def projected_for(self, train: Ints, inputs: Floats) -> Floats:
        """All inputs, projected as the training rows alone have it."""
        return self.project(self.adapt(inputs[train]), inputs)

    @abstractmethod
    def fit(self, features: Floats, labels: Ints) -> Arrays: ...

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        """Trials by classes; the highest wins, with classes taken as equally likely."""
        return features @ fitted["weights"] + fitted["bias"]


@dataclass(frozen=True)
class Decoder(Learner):
    """A learner that starts from EEG: `bands` of a `window` around each onset."""

    rate_hz: float
    window: Window
    bands: tuple[Band, ...]

    def stride(self, band: Band) -> int:
        return max(int(self.rate_hz / (6 * band[1])), 1)

    @abstractmethod
    def represent(self, epochs: Sequence[Floats]) -> Floats:
        """One input per trial, from that trial's epochs alone, one array of them per band."""

    def inputs(self, trials: Sequence[Trial]) -> Floats:
        epochs = [band_epochs(trials, self.window, band, self.stride(band)) for band in self.bands]
        return self.represent(epochs)


def covariances(epochs: Floats) -> Floats:
    """About zero, which is a band-passed signal's mean."""
    return np.array([(each := epoch.astype(float)) @ each.T for epoch in epochs]) / epochs.shape[-1]


def strongest_directions(covariance: Floats, most: int, whiten: bool = False) -> Floats:
    """Channels by components. Those with no variance go, as after an average reference."""
    variances, directions = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variances > max(variances[-1] * 1e-9, 1e-300))[-most:]
    return directions[:, kept] / (np.sqrt(variances[kept]) if whiten else 1)


def class_means(features: Floats, labels: Ints) -> Floats:
    members = labels == np.arange(labels.max() + 1)[:, None]
    means = (members / members.sum(axis=1, keepdims=True)) @ features.reshape(len(features), -1)
    return means.reshape(len(means), *features.shape[1:])


def fit_lda(features: Floats, labels: Ints, shrinkage: float) -> Arrays:
    means = class_means(features, labels)
    centred = features - means[labels]
    within = centred.T @ centred / len(features)
    level = max(float(np.trace(within)) / len(within), 1e-12)
    within = (1 - shrinkage) * within + shrinkage * level * np.eye(len(within))
    weights = np.linalg.solve(within, means.T)
    return {"weights": weights, "bias": -0.5 * (means * weights.T).sum(axis=1)}
