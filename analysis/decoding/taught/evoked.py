"""Evoked responses, as waveforms that each person's own noise makes comparable between people."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.decoding.covariance import whitening_of, with_ridge
from analysis.decoding.decoder import Arrays
from analysis.decoding.taught.decoder import Taught

_SAMPLES_PER_CYCLE, _MOST_SAMPLES = 2.5, 64
_CLIP_SPREADS = 4.0
_RIDGE = 0.1


@dataclass(frozen=True, kw_only=True)
class TaughtEvoked(Taught):
    """The whitening leaves each source at its own electrodes, so that people can be compared."""

    looks_at = "waveforms"
    features: ClassVar[str] = "whitened waveforms"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        waves = self.resampled(self.on_the_shared_cap(epochs[0]), self._waveform_rate_hz)
        parts = np.array_split(waves, self._samples, axis=-1)
        return np.stack([part.mean(axis=-1) for part in parts], axis=-1)

    def baseline_of(self, inputs: Floats) -> Arrays:
        # Clipping keeps a blink from outweighing a hundred clean trials.
        limit = _CLIP_SPREADS * 1.48 * np.median(np.abs(inputs), axis=(0, 2))[:, None]
        clipped = inputs.clip(-limit, limit)
        covariance = np.tensordot(clipped, clipped, ((0, 2), (0, 2))) / clipped[:, 0].size
        return {"limit": limit, "white": whitening_of(with_ridge(covariance, _RIDGE))}

    def vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        waves = adapted["white"] @ inputs.clip(-adapted["limit"], adapted["limit"])
        return waves.reshape(len(waves), -1)

    def features_at(self, electrodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.repeat(electrodes, self._samples)

    @property
    def _waveform_rate_hz(self) -> float:
        return _SAMPLES_PER_CYCLE * self.bands[0][1]

    @property
    def _samples(self) -> int:
        return min(self.samples_at(self._waveform_rate_hz), _MOST_SAMPLES)
