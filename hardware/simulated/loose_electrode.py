"""An electrode that has lost its contact: it wanders, pops, and picks up the mains."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_SWING_UV, _SWING_S = 150.0, 0.4
_POP_UV, _POPS_PER_S = 300.0, 1.0
_MAINS_UV = 30.0


class LooseElectrode:
    def __init__(
        self, from_s: float, rate_hz: float, line_hz: float, random: np.random.Generator
    ) -> None:
        self._from_s, self._rate_hz, self._line_hz, self._random = from_s, rate_hz, line_hz, random
        self._kept = np.exp(-1 / (_SWING_S * rate_hz))
        self._state = np.zeros(1)

    def sample(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """What it adds to its channel, in microvolts."""
        count, is_loose = len(times_s), times_s >= self._from_s
        kicks = self._random.normal(0, _SWING_UV * np.sqrt(1 - self._kept**2), count)
        pops = self._random.random(count) < _POPS_PER_S / self._rate_hz
        kicks += pops * self._random.normal(0, _POP_UV, count)
        swing, self._state = signal.lfilter([1], [1, -self._kept], kicks * is_loose, zi=self._state)
        return swing + is_loose * _MAINS_UV * np.sin(2 * np.pi * self._line_hz * times_s)
