"""A Bayesian fit of a cumulative Gaussian, with the priors of Schütt and others (2016)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from analysis.arrays import Floats

# The width of a curve runs from 5% to 95% of its rise.
WIDTH_IN_SD = 2 * 1.6448536
_MOST_LEVELS = 80
_COARSE, _FINE = (25, 16, 8, 8), (70, 24, 9, 9)
_LEFT_OUT = 2e-4


@dataclass(frozen=True)
class Fit:
    """`threshold` is halfway up the curve. It and `width` are on the axis that was fitted."""

    threshold: float
    interval: tuple[float, float]
    width: float
    width_interval: tuple[float, float]
    lapse: float
    guess: float
    is_bracketed: bool

    def chance_at(self, x: Floats) -> Floats:
        return _chance(x, self.threshold, self.width, self.lapse, self.guess)


def fit_curve(
    x: ArrayLike, successes: ArrayLike, guess: float | None, is_symmetric: bool = False
) -> Fit:
    """One entry per trial; minus infinity is a blank on a logarithmic axis.

    With no `guess`, the floor is fitted too, or equals the lapse rate if the curve `is_symmetric`.
    """
    posterior = _Posterior(np.asarray(x, float), np.asarray(successes, float), guess, is_symmetric)
    bounds = posterior.bounds
    for sizes in (_COARSE, _COARSE, _FINE):
        edges = [np.linspace(*ends, size + 1) for ends, size in zip(bounds, sizes, strict=False)]
        centres = [(each[1:] + each[:-1]) / 2 for each in edges]
        density = posterior.log_density(*np.meshgrid(*centres, indexing="ij", sparse=True))
        # The grid of widths is even in their logarithm.
        mass = np.exp(density - density.max()) * np.exp(centres[1]).reshape(
            1, -1, *[1] * (len(edges) - 2)
        )
        sums = [
            np.append(0, np.moveaxis(mass, n, 0).reshape(len(c), -1).sum(axis=1).cumsum())
            / mass.sum()
            for n, c in enumerate(centres)
        ]
        bounds = [_kept(*each) for each in zip(edges, sums, strict=True)]
    start = [
        own[at]
        for own, at in zip(centres, np.unravel_index(density.argmax(), density.shape), strict=True)
    ]
    best = optimize.minimize(
        lambda values: -posterior.log_density(*values),
        start,
        method="L-BFGS-B",
        bounds=posterior.bounds,
    ).x
    places, log_widths = (np.interp((0.025, 0.975), sums[n], edges[n]) for n in range(2))
    threshold, widths = float(best[0]), np.exp(log_widths)
    low, high = posterior.levels[np.isfinite(posterior.levels)][[0, -1]]
    return Fit(
        threshold,
        (min(float(places[0]), threshold), max(float(places[1]), threshold)),
        width := float(np.exp(best[1])),
        (min(float(widths[0]), width), max(float(widths[1]), width)),
        float(best[2]),
        float(posterior.floor(best[2], *best[3:])),
        bool(low < places[0] and places[1] < high),
    )


def _chance(x: Any, threshold: Any, width: Any, lapse: Any, guess: Any) -> Any:
    return guess + (1 - guess - lapse) * special.ndtr((x - threshold) * WIDTH_IN_SD / width)


def _kept(edges: Floats, sums: Floats) -> tuple[float, float]:
    """The cells that hold nearly all the mass, and one more at each end."""
    first, last = sums.searchsorted((_LEFT_OUT, 1 - _LEFT_OUT))
    return float(edges[max(first - 2, 0)]), float(edges[min(last + 1, len(edges) - 1)])


class _Posterior:
    def __init__(
        self, x: Floats, successes: Floats, guess: float | None, is_symmetric: bool
    ) -> None:
        self._guess, self._is_symmetric = guess, is_symmetric
        if len(np.unique(x)) > _MOST_LEVELS:
            cell = np.ptp(x[np.isfinite(x)]) / _MOST_LEVELS
            x = np.round(x / cell) * cell
        self.levels, which = np.unique(x, return_inverse=True)
        self._successes = np.bincount(which, successes)
        self._failures = np.bincount(which) - self._successes
        finite = self.levels[np.isfinite(self.levels)]
        self._low, self._high = float(finite[0]), float(finite[-1])
        self._span = self._high - self._low
        self._least = max(float(np.diff(finite).min()), self._span / 200)
        self.bounds = [
            (self._low - self._span / 2, self._high + self._span / 2),
            (float(np.log(self._least)), float(np.log(3 * self._span))),
            *[(0.0, 0.49)] * (2 if guess is None and not is_symmetric else 1),
        ]

    def floor(self, lapse: Any, guess: Any = None) -> Any:
        return lapse if self._is_symmetric else self._guess if guess is None else guess

    def log_density(self, threshold: Any, log_width: Any, lapse: Any, guess: Any = None) -> Any:
        width = np.exp(log_width)
        beyond = np.maximum(np.maximum(self._low - threshold, threshold - self._high), 0)
        prior = _falling(2 * beyond / self._span) * _falling(
            (width - self._span) / (2 * self._span)
        )
        prior = prior * _falling(2 - width / self._least) * (1 - lapse) ** 9
        is_fitted = self._guess is None
        density = np.log(prior * (1 - self.floor(lapse, guess) * is_fitted) ** 9 + 1e-300)
        for x, successes, failures in zip(
            self.levels, self._successes, self._failures, strict=True
        ):
            chance = _chance(x, threshold, width, lapse, self.floor(lapse, guess))
            if successes:
                density = density + successes * np.log(chance + 1e-300)
            if failures:
                density = density + failures * np.log(np.maximum(1 - chance, 1e-300))
        return density


def _falling(share: Any) -> Any:
    """1 up to a share of 0, and then half a cosine down to 0 at 1."""
    return (1 + np.cos(np.pi * np.clip(share, 0, 1))) / 2
