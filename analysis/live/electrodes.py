"""Each electrode's state during a session, steady enough to be named to the experimenter."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.cleaning.electrodes import alone_on_the_forehead
from analysis.quality import State, channel_states

_SLOW_HZ = 7
# What no other channel explains must be this many times as large as usual, and this large.
_TIMES_USUAL, _LEAST_UV = 4.0, 35.0
# The eyes are at most this much larger at one electrode than at the next.
_STEEPEST = 3.0
# One twitch lies in two windows, so a fault is named at its third among the last four.
_NAMED, _REMEMBERED = 3, 4


class ElectrodeWatch:
    """It is given the last two seconds once a second. A first fault is named at once."""

    def __init__(self, names: Sequence[str], rate_hz: float, line_hz: float) -> None:
        self._rate_hz, self._line_hz = rate_hz, line_hz
        self._sees_blinks = alone_on_the_forehead(names)
        self._seen: deque[list[State]] = deque(maxlen=_REMEMBERED)
        self.states: list[State] = ["good"] * len(names)

    def judge(self, data: NDArray[np.floating]) -> list[State]:
        """`data` is channels by samples, in microvolts."""
        found = channel_states(data, self._rate_hz, self._line_hz)
        if not self._seen:
            self.states = list(found)
        for row in _wandering(data, self._rate_hz):
            if found[row] in ("good", "noisy", "line noise") and not self._sees_blinks[row]:
                found[row] = "loose"
        self._seen.append(found)
        for row, own in enumerate(zip(*self._seen, strict=True)):
            faults = [state for state in own if state != "good"]
            if len(faults) >= _NAMED:
                self.states[row] = max(reversed(faults), key=faults.count)
            elif set(own[-_NAMED:]) == {"good"}:
                self.states[row] = "good"
        return self.states


def _wandering(data: NDArray[np.floating], rate_hz: float) -> NDArray[np.intp]:
    """The rows with large slow swings that no other electrode shares."""
    step = max(int(rate_hz / (2 * _SLOW_HZ)), 1)
    whole = np.nan_to_num(data[:, data.shape[1] % step :], posinf=0, neginf=0)
    pieces = whole.reshape(len(data), -1, step)
    slow = signal.detrend(pieces.mean(axis=2, dtype=float))
    shared = slow @ slow.T / slow.shape[1]
    power = shared.diagonal()
    weights = (shared / np.maximum(power, 1e-12)).clip(-_STEEPEST, _STEEPEST)
    np.fill_diagonal(weights, 0)
    own = (power[:, None] - 2 * weights * shared + weights**2 * power).min(axis=1)
    is_large = own > max(_TIMES_USUAL**2 * np.median(own), _LEAST_UV**2)
    return np.flatnonzero(is_large & (power > pieces.var(axis=2).mean(axis=1)))
