"""Repeated-measures and mixed ANOVA, with type III sums of squares, as R's afex and SPSS give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import linalg, optimize, stats

from analysis.arrays import Floats, Ints


@dataclass(frozen=True)
class Effect:
    """`between` and `within` are the places of its factors. `df` are before any correction.

    `epsilon` is Greenhouse and Geisser's, and is 1 where the effect has one degree of freedom.
    """

    between: tuple[int, ...]
    within: tuple[int, ...]
    f: float
    df: tuple[int, int]
    epsilon: float

    @property
    def corrected_df(self) -> tuple[float, float]:
        return self.epsilon * self.df[0], self.epsilon * self.df[1]

    @property
    def p_value(self) -> float:
        return float(stats.f.sf(self.f, *self.corrected_df))

    @property
    def p_uncorrected(self) -> float:
        return float(stats.f.sf(self.f, *self.df))

    @property
    def partial_eta_squared(self) -> float:
        return self.f * self.df[0] / (self.f * self.df[0] + self.df[1])

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of partial eta squared, from the noncentral F (Steiger, 2004)."""
        effect_df, error_df = self.corrected_df

        def end(share_below: float) -> float:
            def excess(noncentrality: float) -> float:
                return (
                    float(stats.ncf.cdf(self.f, effect_df, error_df, noncentrality)) - share_below
                )

            if excess(1e-9) <= 0:
                return 0.0
            highest = 10 * (self.f * effect_df + 10)
            if not excess(highest) < 0:
                return self.partial_eta_squared
            found = optimize.brentq(excess, 1e-9, highest)
            return float(found / (found + effect_df + error_df + 1))

        return min(end(0.975), self.partial_eta_squared), max(end(0.025), self.partial_eta_squared)


def subsets(count: int) -> list[tuple[int, ...]]:
    """Of this many factors: none, each alone, each pair, and so on."""
    return [own for size in range(count + 1) for own in combinations(range(count), size)]


def anova(values: Floats, groups: Ints) -> Iterator[Effect]:
    """`values` are participants by the levels of each within factor, with no cell missing.

    `groups` are participants by between factors, as numbers from 0, with every combination filled.
    An effect in which nobody differs from their group has no F, and is left out.
    """
    people, *levels = values.shape
    codes = [linalg.helmert(own.max() + 1).T[own] for own in groups.T]
    intercept: Floats = np.ones((people, 1))
    terms = {
        between: reduce(_crossed, (codes[place] for place in between), intercept)
        for between in subsets(len(codes))
    }
    design = np.hstack(list(terms.values()))
    inverse = np.linalg.inv(design.T @ design)
    error_df = people - design.shape[1]
    flat = values.reshape(people, -1)
    for within in subsets(len(levels)):
        parts = (
            linalg.helmert(count).T if place in within else np.full((count, 1), count**-0.5)
            for place, count in enumerate(levels)
        )
        scores = flat @ reduce(np.kron, parts, intercept[:1])
        slopes = inverse @ design.T @ scores
        residuals = scores - design @ slopes
        error = residuals.T @ residuals
        if error.trace() <= 1e-24 * np.square(flat).sum():
            continue
        size = scores.shape[1]
        epsilon = min(float(error.trace() ** 2 / (size * np.square(error).sum())), 1.0)
        start = 0
        for between, columns in terms.items():
            own = slice(start, start + columns.shape[1])
            start = own.stop
            if between or within:
                squares = np.trace(slopes[own].T @ np.linalg.solve(inverse[own, own], slopes[own]))
                df = columns.shape[1] * size, error_df * size
                f = float(squares / df[0] / (error.trace() / df[1]))
                yield Effect(between, within, f, df, epsilon if size > 1 else 1.0)


def _crossed(one: Floats, other: Floats) -> Floats:
    return (one[:, :, None] * other[:, None]).reshape(len(one), -1)


def has_every_group(groups: Ints, levels: Sequence[int]) -> bool:
    """Whether each combination has somebody, and somebody is left over to show the error."""
    cells = int(np.prod(levels))
    return len({tuple(row) for row in groups.tolist()}) == cells < len(groups)
