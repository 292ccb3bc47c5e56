"""95% intervals of means and medians."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.decoding.decoder import Floats


def half_width(values: ArrayLike) -> Floats:
    """Student's, for the mean along the first axis. NaN for a single value."""
    values = np.asarray(values)
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return stats.t.ppf(0.975, len(values) - 1) * values.std(axis=0, ddof=1) / np.sqrt(len(values))


def mean_interval(values: Sequence[float]) -> tuple[float, float]:
    mean, half = float(np.mean(values)), float(half_width(values))
    return mean - half, mean + half


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """From the order of the values alone, so that slow answers do not skew it."""
    ordered, outside = sorted(values), int(stats.binom.ppf(0.025, len(values), 0.5))
    return (ordered[outside - 1], ordered[-outside]) if outside else (np.nan, np.nan)
