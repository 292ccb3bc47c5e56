"""From jittery stamps to each sample's true time, without smearing a dropout over the rest."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

_WINDOW_S = 1.0
_WANDER_S = 60.0
_USUAL_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 1200, 2000, 2048)


@dataclass(frozen=True)
class SampleTimes:
    """`kept` picks the samples with a time of their own, if a clock stepping back cost some."""

    times_s: NDArray[np.float64]
    rate_hz: float
    gaps_s: tuple[tuple[float, float], ...] = ()
    kept: NDArray[np.bool_] | None = None


def nominal_rate_hz(measured_hz: float) -> float:
    """For a recording that does not give its rate: the usual one that it is near."""
    nearest = min(_USUAL_HZ, key=lambda rate_hz: abs(rate_hz / measured_hz - 1))
    return float(nearest if abs(nearest / measured_hz - 1) < 0.01 else max(round(measured_hz), 1))


def regularise(stamps_s: NDArray[np.float64], nominal_hz: float) -> SampleTimes:
    if len(stamps_s) < 3:
        return SampleTimes(stamps_s, nominal_hz)
    window = int(np.clip(_WINDOW_S * nominal_hz, 1, max(len(stamps_s) // 4, 1)))
    period_s = float(np.median(stamps_s[window:] - stamps_s[:-window])) / window
    if not 0.5 < period_s * nominal_hz < 2:
        period_s = 1 / nominal_hz
    lateness_s = stamps_s - stamps_s[0] - period_s * np.arange(len(stamps_s))
    edges = [0, *_steps(lateness_s, window, period_s), len(stamps_s)]
    times_s = np.concatenate([_smooth(stamps_s[a:b], period_s, window) for a, b in pairwise(edges)])
    spanned_s = sum(times_s[b - 1] - times_s[a] for a, b in pairwise(edges))
    rate_hz = (len(times_s) - len(edges) + 1) / float(spanned_s) if spanned_s > 0 else nominal_hz
    gaps_s = [
        (float(min(times_s[edge - 1 : edge + 1])), float(max(times_s[edge - 1 : edge + 1])))
        for edge in edges[1:-1]
    ]
    kept = np.concatenate([[True], times_s[1:] > np.maximum.accumulate(times_s)[:-1]])
    if kept.all():
        return SampleTimes(times_s, rate_hz, tuple(gaps_s))
    return SampleTimes(times_s[kept], rate_hz, tuple(gaps_s), kept)


def _steps(lateness_s: NDArray[np.float64], window: int, period_s: float) -> list[int]:
    """Where lateness changes for good. A delivery that was merely late soon catches up."""
    floors_s = lateness_s[: len(lateness_s) // window * window].reshape(-1, window).min(axis=1)
    wobble_s = 1.48 * float(np.median(np.abs(np.diff(floors_s)))) if len(floors_s) > 2 else 0
    least_s = max(0.6 * period_s, 8 * wobble_s)
    ahead_s = minimum_filter1d(lateness_s, window, mode="nearest", origin=-(window // 2))
    lost = ahead_s[1:] - lateness_s[:-1] > least_s
    behind_s = minimum_filter1d(lateness_s, window, mode="nearest", origin=(window - 1) // 2)
    ceiling_s = -minimum_filter1d(-lateness_s, window, mode="nearest", origin=-(window // 2))
    went_back = behind_s[:-1] - ceiling_s[1:] > max(least_s, 1.5 * period_s)
    return (np.flatnonzero(lost | went_back) + 1).tolist()


def _smooth(stamps_s: NDArray[np.float64], period_s: float, window: int) -> NDArray[np.float64]:
    """A line through an unbroken stretch, bent slowly to follow a rate that wanders."""
    index = np.arange(len(stamps_s))
    if len(stamps_s) >= 4 * window:
        half = len(stamps_s) // 2
        slope_s = float(np.median(stamps_s[half : 2 * half] - stamps_s[:half])) / half
        period_s = slope_s if slope_s > 0 else period_s
    lateness_s = stamps_s - period_s * index
    parts = np.array_split(index, max(int(len(index) * period_s / _WANDER_S), 1))
    levels_s = [np.median(lateness_s[part[0] : part[-1] + 1]) for part in parts]
    return period_s * index + np.interp(index, [part.mean() for part in parts], levels_s)
