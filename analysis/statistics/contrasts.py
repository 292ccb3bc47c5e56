"""Contrasts between levels, with their intervals and effect sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from analysis.arrays import Floats


@dataclass(frozen=True)
class Contrasted:
    """`spread` is the SD of the participants' differences, or the RMS of the groups' SDs."""

    estimate: float
    error: float
    df: float
    spread: float
    people: int

    @property
    def t(self) -> float:
        return self.estimate / self.error

    @property
    def p_value(self) -> float:
        return float(2 * stats.t.sf(abs(self.t), self.df))

    @property
    def interval(self) -> tuple[float, float]:
        half = self.error * float(stats.t.ppf(0.975, self.df))
        return self.estimate - half, self.estimate + half

    @property
    def cohens_d(self) -> float:
        return self.estimate / self.spread

    @property
    def d_interval(self) -> tuple[float, float]:
        """From the noncentral t."""
        d_per_t = self.error / self.spread

        def end(share_below: float) -> float:
            def excess(noncentrality: float) -> float:
                # Far out in a tail, SciPy's gives NaN.
                below = stats.nct.cdf(self.t, self.df, noncentrality)
                return float(np.nan_to_num(below, nan=float(noncentrality < self.t))) - share_below

            reach = 10 + 3 * abs(self.t)
            return float(optimize.brentq(excess, self.t - reach, self.t + reach))

        return d_per_t * end(0.975), d_per_t * end(0.025)


def paired(scores: Floats) -> Contrasted | None:
    """Of each participant's weighted sum of levels. None if they do not vary."""
    count = len(scores)
    if count < 2 or (spread := float(scores.std(ddof=1))) <= 1e-12 * np.abs(scores).max():
        return None
    mean = float(scores.mean())
    return Contrasted(mean, spread / count**0.5, count - 1, spread, count)


def between_groups(groups: Sequence[Floats], weights: Sequence[float]) -> Contrasted | None:
    """Welch's, which does not take the groups' variances as equal."""
    counts = np.array([len(group) for group in groups])
    if counts.min() < 2:
        return None
    variances = np.array([group.var(ddof=1) for group in groups])
    parts = np.square(weights) * variances / counts
    if parts.sum() <= 1e-24 * max(np.square(group).max() for group in groups):
        return None
    return Contrasted(
        estimate=float(np.dot(weights, [group.mean() for group in groups])),
        error=float(np.sqrt(parts.sum())),
        df=float(parts.sum() ** 2 / (np.square(parts) / (counts - 1)).sum()),
        spread=float(np.sqrt(variances.mean())),
        people=int(counts.sum()),
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for their number, in the order given."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return corrected.clip(max=1).tolist()
