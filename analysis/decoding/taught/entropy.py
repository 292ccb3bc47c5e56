"""The location paper's feature, in units of each person's own spread at each electrode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Band, Floats
from analysis.decoding.decoder import Arrays
from analysis.decoding.entropy import Entropy
from analysis.decoding.taught.decoder import Taught

_CLIP_SPREADS = 4.0


@dataclass(frozen=True, kw_only=True)
class TaughtEntropy(Taught):
    looks_at = "entropy"
    features: ClassVar[str] = "wavelet-packet entropy at every channel"
    length_s: float
    wavelet: str

    def stride(self, band: Band) -> int:
        return self._as_published.stride(band)

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return self._as_published.represent([self.on_the_shared_cap(epochs[0])])

    def baseline_of(self, inputs: Floats) -> Arrays:
        return {"centre": inputs.mean(axis=0), "spread": inputs.std(axis=0) + 1e-12}

    def vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        scaled = (inputs - adapted["centre"]) / adapted["spread"]
        return scaled.clip(-_CLIP_SPREADS, _CLIP_SPREADS)

    def features_at(self, electrodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return electrodes

    @property
    def _as_published(self) -> Entropy:
        return Entropy(self.rate_hz, self.window, self.bands, self.length_s, wavelet=self.wavelet)
