"""Moves a stream's stamps from its source's clock to the recorder's."""

import numpy as np
from scipy.ndimage import median_filter

from analysis.arrays import Floats

_RESET_S = 1.0
_SMOOTHING = 15


def synchronise(stamps_s: Floats, offsets: Floats) -> Floats:
    """A source that restarts has a new clock, so each stretch takes the offsets measured in it."""
    if not len(offsets) or not len(stamps_s):
        return stamps_s
    jumps = (np.abs(np.diff(offsets[:, 1])) > _RESET_S) | (np.diff(offsets[:, 0]) < -_RESET_S)
    eras = np.split(offsets, np.flatnonzero(jumps) + 1)
    if len(eras) == 1:
        return stamps_s + _offsets_at(stamps_s, offsets)
    synchronised, era = [], 0
    for stretch in np.split(stamps_s, np.flatnonzero(np.diff(stamps_s) < -_RESET_S) + 1):
        # Eras only move forwards, and within a stretch each sample takes the nearest.
        distances = [np.abs(stretch - stretch.clip(e[0, 0], e[-1, 0])) for e in eras[era:]]
        nearest = era + np.argmin(distances, axis=0)
        moved = stretch.copy()
        for index in np.unique(nearest):
            moved[nearest == index] += _offsets_at(stretch[nearest == index], eras[index])
        synchronised.append(moved)
        era = min(int(nearest[-1]) + 1, len(eras) - 1)
    return np.concatenate(synchronised)


def _offsets_at(stamps_s: Floats, era: Floats) -> Floats:
    """A line, plus the running median of what it leaves: clocks drift, and measurements stray."""
    times_s, values_s = era[:, 0] - era[0, 0], era[:, 1]
    half = len(era) // 2
    spans_s = times_s[half : 2 * half] - times_s[:half]
    slope = 0.0
    if half > 1 and spans_s.min() > 0:
        slope = float(np.median((values_s[half : 2 * half] - values_s[:half]) / spans_s))
    level_s = median_filter(values_s - slope * times_s, min(_SMOOTHING, len(era)), mode="mirror")
    elapsed_s = stamps_s - era[0, 0]
    return slope * elapsed_s + np.interp(elapsed_s, times_s, level_s)
