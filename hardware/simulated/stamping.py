"""How the simulated amplifier's program stamps its samples: by chunk, as they arrive."""

import numpy as np
from numpy.typing import NDArray

_CHUNK_S = 0.02
_JITTER_S = 0.001
# Now and then the program is held up, and the chunks that waited then come one after another.
_HELD_UP_EVERY_S, _HELD_UP_S = 15.0, (0.02, 0.09)


class Stamper:
    """A chunk's last sample gets its time of arrival, and the rest are counted back from it."""

    def __init__(self, nominal_hz: float, random: np.random.Generator) -> None:
        self._nominal_hz, self._random = nominal_hz, random
        self._held_until_s = -np.inf

    def stamps_s(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        count = int(np.clip(round(len(times_s) / self._nominal_hz / _CHUNK_S), 1, len(times_s)))
        lasts = np.arange(1, count + 1) * len(times_s) // count - 1
        arrivals_s = times_s[lasts] + self._random.normal(0, _JITTER_S, count)
        is_held = self._random.random(count) < _CHUNK_S / _HELD_UP_EVERY_S
        held_s = np.where(is_held, arrivals_s + self._random.uniform(*_HELD_UP_S), -np.inf)
        held_s = np.maximum(np.maximum.accumulate(held_s), self._held_until_s)
        self._held_until_s = float(held_s[-1])
        chunk = lasts.searchsorted(index := np.arange(len(times_s)))
        return np.maximum(arrivals_s, held_s)[chunk] - (lasts[chunk] - index) / self._nominal_hz
