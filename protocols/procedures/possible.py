"""The values that something unknown may still have, as the comparisons on it narrow them down."""

from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from itertools import pairwise

from protocols.model.ranges import Range
from protocols.model.staircase import DECIMALS
from protocols.procedures.names import number_text
from protocols.reading.numbers import number_in

# What a comparison says of a value. None is for a value with which it cannot be worked out.
Outcome = bool | None
OutcomeOf = Callable[[str], Outcome]
_ANY_OTHER_TEXT = "some other text"
_MOST_LISTED = 101
_MOST_TRIED = 12
_GRID_STEPS = 8


class Possible:
    """`values` stand for all that are left: every word, and a span's ends and some points between.

    If it `is_complete`, they are all that are left.
    """

    def __init__(
        self,
        within: Range,
        values: Iterable[str],
        is_complete: bool,
        limits: tuple[tuple[OutcomeOf, Outcome], ...] = (),
    ) -> None:
        self.within, self._limits = within, limits
        self.values = tuple(dict.fromkeys(values))
        self.is_complete = is_complete
        self._splits: dict[Hashable, dict[Outcome, Possible]] = {}

    @property
    def numbers(self) -> list[float]:
        """Those among its `values`, in rising order."""
        return sorted(n for n in map(number_in, self.values) if n is not None)

    def allows(self, value: str) -> bool:
        if self.is_complete:
            return value in self.values
        is_allowed = all(outcome_of(value) is outcome for outcome_of, outcome in self._limits)
        return value in self.within and is_allowed

    def split(
        self, key: Hashable, outcome_of: OutcomeOf, mentioned: Iterable[str]
    ) -> "dict[Outcome, Possible]":
        """By outcome. `mentioned` are values to try too. One `key` must mean one `outcome_of`."""
        if key not in self._splits:
            values = [*self.values, *filter(self.allows, () if self.is_complete else mentioned)]
            outcomes = {value: outcome_of(value) for value in values}
            if not self.is_complete:
                borders = [*self._borders(outcomes, outcome_of)]
                outcomes |= {value: outcome_of(value) for value in filter(self.allows, borders)}
            self._splits[key] = {
                outcome: Possible(
                    self.within,
                    (value for value in outcomes if outcomes[value] is outcome),
                    self.is_complete,
                    (*self._limits, (outcome_of, outcome)),
                )
                for outcome in (True, False, None)
                if outcome in outcomes.values()
            }
        return self._splits[key]

    def to_try(self, needs_the_middle: bool) -> list[str]:
        """The highest number comes first."""
        numbers = _numbers_among(self.values)[::-1]
        is_few = self.is_complete and len(numbers) <= _MOST_TRIED
        if numbers and not (is_few or needs_the_middle or self.within.span is None):
            numbers = [numbers[0], numbers[-1]]
        words = (value for value in self.values if number_in(value) is None)
        return list(dict.fromkeys([*numbers, *words]))

    def only(self, value: str) -> "Possible":
        return Possible(self.within, [value], is_complete=True)

    def _borders(self, outcomes: dict[str, Outcome], outcome_of: OutcomeOf) -> Iterable[str]:
        """The two numbers on either side of each place where the outcome changes."""
        decimals = 0 if self.within.is_whole else DECIMALS
        for lower, upper in pairwise(_numbers_among(outcomes)):
            if outcomes[lower] is outcomes[upper]:
                continue
            low, high = number_in(lower) or 0, number_in(upper) or 0
            while low < (middle := float(number_text(round((low + high) / 2, decimals)))) < high:
                if outcome_of(number_text(middle)) is outcomes[lower]:
                    low = middle
                else:
                    high = middle
            yield from map(number_text, (low, high))


def all_within(within: Range) -> Possible:
    values = [*within.words, *[_ANY_OTHER_TEXT] * within.is_free]
    is_complete = not within.is_free
    if within.span:
        values += _points(*within.span, within.is_whole)
        is_complete &= within.is_whole and within.span[1] - within.span[0] < _MOST_LISTED
    return Possible(within, values, is_complete)


@lru_cache(maxsize=256)
def _points(low: float, high: float, is_whole: bool) -> list[str]:
    if is_whole and high - low < _MOST_LISTED:
        return [str(number) for number in range(int(low), int(high) + 1)]
    between = (low + (high - low) * step / _GRID_STEPS for step in range(1, _GRID_STEPS))
    rounded = (round(number, 0 if is_whole else DECIMALS) for number in between)
    return [*map(number_text, (low, *rounded, high))]


def _numbers_among(values: Iterable[str]) -> list[str]:
    """In rising order."""
    numbers = ((number_in(value), value) for value in values)
    return [value for _, value in sorted((n, value) for n, value in numbers if n is not None)]
