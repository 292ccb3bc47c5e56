"""QUEST+ (Watson, 2017) on a Weibull curve, with a grid of thresholds and slopes."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from protocols.model.staircase import Staircase
from protocols.procedures.staircases import Outcome

# How many trials there were of each level and outcome.
Trials = Mapping[Outcome, int]
_TINY = 1e-300
# A `start` says where the threshold is expected, give or take this share of the whole range.
_PRIOR_SHARE = 0.25


class Quest:
    def __init__(self, staircase: Staircase, start: float | None) -> None:
        self._staircase, self._levels = staircase, np.array(staircase.levels)
        grid = np.meshgrid(self._levels[self._levels > 0], staircase.slopes)
        self._scales, self._slopes = (each.ravel() for each in grid)
        self._places = np.array([staircase.on_axis(each) for each in self._scales])
        self._right = self._chance_of_right(self._levels)
        self._right_log = self._right * np.log(self._right + _TINY)
        self._wrong_log = (1 - self._right) * np.log(1 - self._right)
        self._log_prior = np.zeros(len(self._scales))
        if start is not None:
            spread = _PRIOR_SHARE * np.ptp(self._places)
            self._log_prior = -(((self._places - staircase.on_axis(start)) / spread) ** 2) / 2

    def next_level(self, trials: Trials) -> float:
        """The one whose answer is expected to leave the least entropy."""
        posterior = self._posterior(trials)
        right = np.clip(self._right @ posterior, _TINY, 1 - 1e-16)
        of_answer = -right * np.log(right) - (1 - right) * np.log(1 - right)
        information = of_answer + (self._right_log + self._wrong_log) @ posterior
        return float(self._levels[information.argmax()])

    def level_at(self, trials: Trials, share_right: float | None = None) -> float:
        """By the posterior's means. By default, halfway up the curve."""
        own, posterior = self._staircase, self._posterior(trials)
        risen = (
            0.5 if share_right is None else (share_right - own.guess) / (1 - own.guess - own.lapse)
        )
        scale = own.from_axis(float(posterior @ self._places))
        return own.bounded(scale * (-math.log(1 - risen)) ** (1 / float(posterior @ self._slopes)))

    def mode(self, trials: Trials) -> float:
        """The likeliest threshold in Watson's sense, where the curve has risen by 63%."""
        return float(self._scales[self._posterior(trials).argmax()])

    def _chance_of_right(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        guess, lapse = self._staircase.guess, self._staircase.lapse
        exponent = np.log(np.maximum(levels[:, None], 1e-12) / self._scales) * self._slopes
        return 1 - lapse - (1 - guess - lapse) * np.exp(-np.exp(exponent.clip(-30, 6)))

    def _posterior(self, trials: Trials) -> NDArray[np.float64]:
        log = self._log_prior.copy()
        if trials:
            levels = sorted({outcome.level for outcome in trials})
            rights = np.array([trials.get(Outcome(level, True), 0) for level in levels], float)
            wrongs = np.array([trials.get(Outcome(level, False), 0) for level in levels], float)
            chance = self._chance_of_right(np.array(levels))
            log += rights @ np.log(chance + _TINY) + wrongs @ np.log(1 - chance)
        posterior = np.exp(log - log.max())
        return posterior / posterior.sum()
