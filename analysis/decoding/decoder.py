"""The shape of every classifier: stages that are plain arrays, so a model needs no pickle."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from analysis.arrays import Band, Floats, Ints, Window
from analysis.epochs.cutting import band_epochs
from analysis.epochs.trials import Trial
from analysis.preprocessing.filters import band_text, within_reach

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

    looks_at: ClassVar[Literal["power", "waveforms", "entropy"]] = "power"
    rate_hz: float
    window: Window
    bands: tuple[Band, ...]

    @property
    def bands_text(self) -> str:
        """The bands as they are really filtered, which a slow sampling rate can narrow."""
        return ", ".join(band_text(within_reach(band, self.rate_hz)) for band in self.bands) + " Hz"

    def describe(self) -> str:
        return (
            f"{self.bands_text}, from {self.window[0]:g} to {self.window[1]:g} s after each onset"
        )

    def stride(self, band: Band) -> int:
        return max(int(self.rate_hz / (6 * band[1])), 1)

    @abstractmethod
    def represent(self, epochs: Sequence[Floats]) -> Floats:
        """One input per trial, from that trial's epochs alone, one array of them per band."""

    def for_saving(self, adapted: Arrays, fitted: Arrays) -> tuple[Arrays, Arrays]:
        """The same classifier, in the form that a model keeps."""
        return adapted, fitted

    def inputs(self, trials: Sequence[Trial]) -> Floats:
        epochs = [band_epochs(trials, self.window, band, self.stride(band)) for band in self.bands]
        return self.represent(epochs)


def class_means(features: Floats, labels: Ints) -> Floats:
    """From trials by anything to classes by the same."""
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
