"""Changes of power, as covariances that each run's own mean makes comparable between people."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Ints
from analysis.decoding.covariance import covariances
from analysis.decoding.decoder import Arrays
from analysis.decoding.rhythms import Rhythms
from analysis.decoding.riemann import shrunk
from analysis.decoding.taught.decoder import Taught

# In samples, at a rate that gives the band's top this many in a cycle: 20, 40 and 60 ms at 30 Hz.
_DELAYS, _SAMPLES_PER_CYCLE = (2, 4, 6), 10 / 3


@dataclass(frozen=True, kw_only=True)
class TaughtRhythms(Taught, Rhythms):
    """Two covariances: of the central electrodes with delayed copies, and of the whole cap.

    The delays let the classifier tell the frequencies within its one band apart.
    """

    features: ClassVar[str] = "covariances with delays in tangent space"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        rate_hz = _SAMPLES_PER_CYCLE * self.bands[0][1]
        waves = self.resampled(self.on_the_shared_cap(epochs[0]), rate_hz)
        start = min(_DELAYS[-1], waves.shape[-1] - 1)
        samples = np.arange(start, waves.shape[-1])
        delayed = [waves[:, : self.central, (samples - delay).clip(0)] for delay in _DELAYS]
        return covariances(np.concatenate([waves[..., samples], *delayed], axis=1))

    def bases(self, inputs: Floats) -> Arrays:
        """None, since a person's own components would mean nothing to another."""
        return {}

    def regular(self, bases: Arrays, inputs: Floats) -> list[Floats]:
        return [
            shrunk(inputs[:, rows[:, None], rows], self.independent_samples)
            for rows in self._rows_of_each_covariance()
        ]

    @property
    def independent_samples(self) -> float:
        """The same at any sampling rate."""
        return 160 * (self.window[1] - self.window[0])

    def baseline_of(self, inputs: Floats) -> Arrays:
        return self.centred({}, inputs)

    def vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        return Rhythms.vectors(self, adapted, inputs)

    def vectors_of_a_person(self, inputs: Floats, runs: Ints | None) -> Floats:
        vectors = self.by_run({}, inputs, np.zeros(len(inputs), int) if runs is None else runs)
        return vectors - vectors.mean(axis=0)

    def features_at(self, electrodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        signals = np.concatenate([electrodes, *[electrodes[: self.central]] * len(_DELAYS)])
        marked = []
        for rows in self._rows_of_each_covariance():
            first, second = np.triu_indices(len(rows))
            marked.append(signals[rows[first]] | signals[rows[second]])
        return np.concatenate(marked)

    def _rows_of_each_covariance(self) -> list[Ints]:
        electrodes = np.arange(len(self.rows))
        delayed = len(electrodes) + np.arange(len(_DELAYS) * self.central)
        return [np.concatenate([electrodes[: self.central], delayed]), electrodes]
