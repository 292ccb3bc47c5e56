"""Where a staircase stands after some trials. Each function sees those trials and nothing else."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from protocols.model.staircase import Staircase

if TYPE_CHECKING:
    from protocols.procedures.quest import Quest

# The first reversals still show where the track began.
_WARM_UP_REVERSALS = 2


class Outcome(NamedTuple):
    level: float
    is_right: bool


class Standing(NamedTuple):
    """`level` is the next trial's. `reversals` are indices of trials."""

    level: float
    threshold: float
    reversals: tuple[int, ...] = ()
    has_ended: bool = False


@lru_cache(maxsize=256)
def standing(staircase: Staircase, start: float | None, trials: tuple[Outcome, ...]) -> Standing:
    if staircase.method == "up-down":
        assert start is not None
        return _up_down(staircase, start, trials)
    quest = quest_of(staircase, start)
    level = start if start is not None and not trials else quest.next_level(trials)
    return Standing(level, quest.level_at(trials))


@lru_cache(maxsize=64)
def quest_of(staircase: Staircase, start: float | None) -> "Quest":
    # Only QUEST+ needs numpy, which the console should not wait for as it opens.
    from protocols.procedures.quest import Quest

    return Quest(staircase, start)


def _up_down(staircase: Staircase, start: float, trials: Sequence[Outcome]) -> Standing:
    """Each step is taken from the level that was given, whatever became of the trials between."""
    level, heading, streak = start, 0.0, 0
    reversals: list[int] = []
    for index, (level, is_right) in enumerate(trials):
        streak = max(streak, 0) + 1 if is_right else min(streak, 0) - 1
        is_quick = staircase.quick_start and not reversals
        if not (is_quick or streak >= staircase.down or -streak >= staircase.up):
            continue
        turn = -1 if is_right else staircase.up_times
        if turn * heading < 0:
            reversals.append(index)
        size = staircase.sizes[min(len(reversals), len(staircase.sizes) - 1)]
        level, heading, streak = staircase.moved(level, turn * size), turn, 0
    kept = reversals[_WARM_UP_REVERSALS:] if len(reversals) >= 2 * _WARM_UP_REVERSALS else reversals
    # An even number has as many peaks as troughs.
    kept = kept[len(kept) % 2 :]
    places = [staircase.on_axis(trials[index].level) for index in kept]
    threshold = staircase.from_axis(fmean(places)) if places else level
    has_ended = len(reversals) >= (staircase.reversals or math.inf)
    return Standing(level, threshold, tuple(reversals), has_ended)
