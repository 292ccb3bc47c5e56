"""Where a staircase stands after some trials. It sees those trials and nothing else."""

import math
from collections import Counter
from collections.abc import Iterable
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


class _Walk(NamedTuple):
    """An up-down track after a trial. `level` is the next trial's."""

    level: float
    heading: float = 0
    streak: int = 0


class Standing:
    """One track. Adding a trial, or taking back the last, costs the same however many there are.

    `reversals` are indices of trials. `start` is the first level, if one is given.
    """

    def __init__(self, staircase: Staircase, outcomes: Iterable[Outcome] = ()) -> None:
        self._staircase = staircase
        self.outcomes: list[Outcome] = []
        self.reversals: list[int] = []
        self._walks = [_Walk(math.nan)]
        self._counts: Counter[Outcome] = Counter()
        for outcome in outcomes:
            self.add(outcome)

    @property
    def has_ended(self) -> bool:
        return len(self.reversals) >= (self._staircase.reversals or math.inf)

    def add(self, outcome: Outcome) -> None:
        if self._staircase.method == "up-down":
            self._walks.append(self._walk_after(outcome))
        self.outcomes.append(outcome)
        self._counts[outcome] += 1

    def take_back(self) -> Outcome:
        outcome = self.outcomes.pop()
        self._counts -= Counter([outcome])
        del self._walks[len(self.outcomes) + 1 :]
        if self.reversals and self.reversals[-1] == len(self.outcomes):
            self.reversals.pop()
        return outcome

    def level(self, start: float | None) -> float:
        """The next trial's."""
        if start is not None and not self.outcomes:
            return start
        if self._staircase.method == "up-down":
            return self._walks[-1].level
        return quest_of(self._staircase, start).next_level(self._counts)

    def threshold(self, start: float | None, share_right: float | None = None) -> float:
        """Only QUEST+ knows the level for any `share_right`."""
        staircase, kept = self._staircase, self.reversals
        if staircase.method == "quest+":
            return quest_of(staircase, start).level_at(self._counts, share_right)
        if len(kept) >= 2 * _WARM_UP_REVERSALS:
            kept = kept[_WARM_UP_REVERSALS:]
        # An even number has as many peaks as troughs.
        places = [staircase.on_axis(self.outcomes[i].level) for i in kept[len(kept) % 2 :]]
        return staircase.from_axis(fmean(places)) if places else self.level(start)

    def mode(self, start: float | None) -> float:
        return quest_of(self._staircase, start).mode(self._counts)

    def _walk_after(self, outcome: Outcome) -> _Walk:
        """Each step is taken from the level that was given, whatever became of those between."""
        staircase, (_, heading, streak) = self._staircase, self._walks[-1]
        streak = max(streak, 0) + 1 if outcome.is_right else min(streak, 0) - 1
        is_quick = staircase.quick_start and not self.reversals
        if not (is_quick or streak >= staircase.down or -streak >= staircase.up):
            return _Walk(outcome.level, heading, streak)
        turn = -1 if outcome.is_right else staircase.up_times
        if turn * heading < 0:
            self.reversals.append(len(self.outcomes))
        size = staircase.sizes[min(len(self.reversals), len(staircase.sizes) - 1)]
        return _Walk(staircase.moved(outcome.level, turn * size), turn)


@lru_cache(maxsize=64)
def quest_of(staircase: Staircase, start: float | None) -> "Quest":
    # Only QUEST+ needs numpy, which the console should not wait for as it opens.
    from protocols.procedures.quest import Quest

    return Quest(staircase, start)
