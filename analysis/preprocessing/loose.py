"""Electrodes that wander on their own, as one does that has lost its contact."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.preprocessing.channel_states import State

_SLOW_HZ = 7
# What no other channel explains must be this many times as large as usual, and this large.
_TIMES_USUAL, _LEAST_UV = 4.0, 35.0
# The eyes are at most this much larger at one electrode than at the next.
_STEEPEST = 3.0


def with_loose(
    states: list[State], data: NDArray[np.floating], rate_hz: float, sees_blinks: NDArray[np.bool_]
) -> list[State]:
    """`states` are those of `data`, which is a couple of seconds of channels, in microvolts."""
    rows = {row for row in _wandering(data, rate_hz).tolist() if not sees_blinks[row]}
    return [
        "loose" if row in rows and state in ("good", "noisy", "line noise") else state
        for row, state in enumerate(states)
    ]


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
