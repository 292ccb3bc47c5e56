"""The standardized measurement error of Luck and others (2021): a score's standard error."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from analysis.arrays import Floats

RESAMPLES = 1000


def of_a_mean(values: Floats) -> float | None:
    """The SD across trials, over the root of their number."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None


def of_a_median(values: Floats) -> float | None:
    """By the bootstrap, whose distribution for a median is known without drawing from it."""
    if (count := len(values)) < 2:
        return None
    middle = (count + 1) / 2
    chances = np.diff(special.betainc(middle, middle, np.arange(count + 1) / count))
    ordered = np.sort(values)
    return float(np.sqrt(chances @ np.square(ordered - chances @ ordered)))


def by_bootstrap(trials: Floats, score: Callable[[Floats], Floats]) -> float | None:
    """The SD of a score of the trials' average, over averages of trials drawn with replacement.

    `score` takes averages by anything, and gives one number for each.
    """
    count = len(trials)
    if count < 2:
        return None
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return float(score(np.tensordot(drawn / count, trials, 1)).std(ddof=1))


def trials_needed(trials: int, error: float, wanted: float) -> int:
    """The error falls with the root of the number of trials."""
    return max(math.ceil(trials * (error / wanted) ** 2), 2)
