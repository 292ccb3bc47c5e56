"""What the taught decoders share. Each makes vectors that are relative to the person's own EEG."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Ints
from analysis.decoding.decoder import Arrays, Decoder, Learner
from analysis.decoding.taught.shared_cap import MISSING
from analysis.decoding.taught.weighing import Teaching, WithOthers


@dataclass(frozen=True, kw_only=True)
class Taught(Decoder):
    """`rows` has the person's channel for each electrode of the shared cap.

    A saved model has no `teaching`, since its weights hold all of it.
    """

    features: ClassVar[str]
    rows: tuple[int, ...]
    central: int
    teaching: Teaching | None = field(default=None, compare=False)

    @property
    def method(self) -> str:
        method = f"{self.features}, ridge regression"
        if not self.teaching:
            return method
        people = self.teaching.people
        return f"{method}, with {people} earlier participant{'' if people == 1 else 's'}"

    @property
    def last_stage(self) -> Learner:
        return WithOthers(self.method, self.teaching)

    @abstractmethod
    def baseline_of(self, inputs: Floats) -> Arrays:
        """What is usual for this person, found without labels."""

    @abstractmethod
    def vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        """Trials by features, relative to that baseline."""

    @abstractmethod
    def features_at(self, electrodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which features take anything from the electrodes that are marked."""

    def vectors_of_a_person(self, inputs: Floats, runs: Ints | None) -> Floats:
        """Of all their trials, about their mean."""
        vectors = self.vectors(self.baseline_of(inputs), inputs)
        return vectors - vectors.mean(axis=0)

    def adapt(self, inputs: Floats) -> Arrays:
        baseline = self.baseline_of(inputs)
        return baseline | self.last_stage.adapt(self.vectors(baseline, inputs))

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return self.last_stage.project(adapted, self.vectors(adapted, inputs))

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        return self.last_stage.fit(features, labels)

    def for_saving(self, adapted: Arrays, fitted: Arrays) -> tuple[Arrays, Arrays]:
        """One weight for each feature and class, from which no trial can be rebuilt."""
        weights = fitted["weights"]
        folded = {name: adapted[name] @ weights for name in ("projection", "offset")}
        return adapted | folded, fitted | {"weights": np.eye(weights.shape[1])}

    def on_the_shared_cap(self, epochs: Floats) -> Floats:
        """Trials by electrodes by samples. An electrode that this person lacks is all zeros."""
        rows = np.array(self.rows)
        return epochs[:, rows] * (rows != MISSING)[:, None]

    def resampled(self, epochs: Floats, rate_hz: float) -> Floats:
        """At the same times after the onset, whatever the amplifier's rate."""
        first = round(self.window[0] * self.rate_hz)
        times_s = self.window[0] + np.arange(self.samples_at(rate_hz)) / rate_hz
        places = (times_s * self.rate_hz - first) / self.stride(self.bands[0])
        places = places.clip(0, epochs.shape[-1] - 1)
        before = places.astype(int)
        after = np.minimum(before + 1, epochs.shape[-1] - 1)
        share = places - before
        return epochs[..., before] * (1 - share) + epochs[..., after] * share

    def samples_at(self, rate_hz: float) -> int:
        return max(round((self.window[1] - self.window[0]) * rate_hz), 1)
