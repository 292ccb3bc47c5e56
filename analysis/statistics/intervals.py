"""95% intervals of means, medians and shares."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.arrays import Floats


def half_width(values: ArrayLike) -> Floats:
    """Student's, for the mean along the first axis. NaN for a single value."""
    values = np.asarray(values)
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return stats.t.ppf(0.975, len(values) - 1) * values.std(axis=0, ddof=1) / np.sqrt(len(values))


def within_half_widths(values: Floats) -> Floats:
    """Cousineau and Morey's, for participants by cells by anything: of comparing the cells."""
    cells = values.shape[1]
    if cells < 2:
        return half_width(values)
    return half_width(values - values.mean(axis=1, keepdims=True)) * np.sqrt(cells / (cells - 1))


def mean_interval(values: Sequence[float]) -> tuple[float, float]:
    mean, half = float(np.mean(values)), float(half_width(values))
    return mean - half, mean + half


def ratio_interval(above: Floats, below: Floats) -> tuple[Floats, Floats, Floats]:
    """The ratio of two means of the same units, along the first axis, and its interval's ends.

    Power is skewed, so the interval is the jackknife's, of the ratio's logarithm.
    """
    above = above.astype(float) + 1e-30
    below = below.astype(float) + 1e-30
    count = len(above)
    ratio = above.sum(axis=0) / below.sum(axis=0)
    if count < 3:
        return ratio, ratio * np.nan, ratio * np.nan
    without_each = np.log(
        (above.sum(axis=0) - above).clip(1e-30) / (below.sum(axis=0) - below).clip(1e-30)
    )
    factor = np.exp((count - 1) * half_width(without_each))
    return ratio, ratio / factor, ratio * factor


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """From the order of the values alone, so that slow answers do not skew it."""
    ordered, outside = sorted(values), int(stats.binom.ppf(0.025, len(values), 0.5))
    return (ordered[outside - 1], ordered[-outside]) if outside else (np.nan, np.nan)


def binomial_threshold(trials: int, classes: int, level: float) -> float:
    """The accuracy that guessing stays at or under, with this probability."""
    return float(stats.binom.ppf(level, trials, 1 / classes) / trials)


def wilson(accuracy: float, trials: float) -> tuple[float, float]:
    """The 95% Wilson score interval."""
    z = 1.959964
    centre = (accuracy + z**2 / (2 * trials)) / (1 + z**2 / trials)
    half = (
        z
        * np.sqrt(accuracy * (1 - accuracy) / trials + (z / trials / 2) ** 2)
        / (1 + z**2 / trials)
    )
    return float(min(max(centre - half, 0), accuracy)), float(max(min(centre + half, 1), accuracy))
