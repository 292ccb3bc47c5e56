"""Which segment of the plan comes next, after any resuming, repeating and skipping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from app.session.runner.moments import essential_s
from protocols.model.plan import Plan, PlannedEvent, Segment

# A trial's EEG is wanted this long after its stimulus, where the trial lasts that long.
_RESPONSE_S = 1.0


@dataclass(eq=False)
class Attempt:
    """One playing of a segment, or of the preparation for it.

    It is spoilt by an interruption before `essential_until_s`, and done once that time is on disk.
    """

    index: int
    segment: Segment
    is_preparation: bool = False
    began_s: float = math.inf
    essential_until_s: float = math.inf
    rows: list[int] = field(default_factory=list)
    stimulus_s: float | None = None
    feedback: str = ""

    @property
    def events(self) -> tuple[PlannedEvent, ...]:
        return self.segment.preparation if self.is_preparation else self.segment.events

    @property
    def is_trial(self) -> bool:
        return self.segment.kind == "trial" and not self.is_preparation

    @property
    def trial(self) -> int | None:
        return self.segment.trial if self.is_trial else None

    @cached_property
    def essential_s(self) -> float:
        return essential_s(self.events, self._is_all_essential, _RESPONSE_S)

    @property
    def active_until_s(self) -> float:
        """When its last stimulus ends. A pause after that can wait for the segment's end."""
        active_s = essential_s(self.events, self._is_all_essential, 0)
        return self.began_s + active_s if self._has_no_wait(active_s) else self.essential_until_s

    @property
    def _is_all_essential(self) -> bool:
        return self.segment.kind == "opening" or self.is_preparation

    def _has_no_wait(self, until_s: float) -> bool:
        return not any(event.step.waits and event.offset_s < until_s for event in self.events)


class Itinerary:
    """`passed` holds the trials that are finished or skipped. Others keep it up to date."""

    def __init__(self, plan: Plan, passed: set[int], max_trials: int | None) -> None:
        self.segments: Sequence[Segment] = plan.segments
        self._passed = passed
        self._cursor = 0
        self._follows_on = True
        due = [s.trial for s in self.segments if s.trial and s.trial not in passed]
        last = due[max_trials - 1] if max_trials and max_trials < len(due) else math.inf
        lengths_s = (segment.duration_s for segment in reversed(self.segments))
        self._left_s = [*reversed([*accumulate(lengths_s)]), 0.0]
        self._end = next(
            (i + 1 for i, s in enumerate(self.segments) if s.trial == last),
            len(self.segments),
        )
        if passed:
            self._resume_at(due[0] if due else None)

    @property
    def is_cut_short(self) -> bool:
        return self._end < len(self.segments)

    @property
    def position(self) -> int:
        return self._cursor

    def left_s(self, index: int) -> float:
        """The planned time from the start of a segment to the end."""
        return max(self._left_s[min(index, self._end)] - self._left_s[self._end], 0)

    def peek(self) -> Segment | None:
        while self._cursor < self._end and self.segments[self._cursor].trial in self._passed:
            self._cursor += 1
            self._follows_on = False
            if self._cursor < self._end and self.segments[self._cursor].kind == "gap":
                self._cursor += 1
        return self.segments[self._cursor] if self._cursor < self._end else None

    def take(self) -> Attempt | None:
        if (segment := self.peek()) is None:
            return None
        if segment.kind in ("trial", "opening") and not self._follows_on:
            self._follows_on = True
            if segment.preparation:
                return Attempt(self._cursor, segment, is_preparation=True)
        self._cursor += 1
        return Attempt(self._cursor - 1, segment)

    def go_to(self, index: int, follows_on: bool = False) -> None:
        self._cursor, self._follows_on = index, follows_on

    def block_span(self, index: int) -> range:
        """The segments of the block around one, without the break that follows it."""
        name = self.segments[index].block
        start = stop = index
        while start and self.segments[start - 1].block == name:
            start -= 1
        while stop < len(self.segments) and self.segments[stop].block == name:
            stop += 1
        return range(start, stop - (self.segments[stop - 1].kind in ("break", "ending")))

    def _resume_at(self, trial: int | None) -> None:
        if trial is None:
            self._cursor = len(self.segments)
            return
        index = next(i for i, segment in enumerate(self.segments) if segment.trial == trial)
        opens_block = index > 0 and self.segments[index - 1].kind == "opening"
        self.go_to(index - opens_block)


def interrupted_block(plan: Plan, passed: set[int]) -> str | None:
    """The block of the first trial that is still to do."""
    due = (s for s in plan.segments if s.trial and s.trial not in passed)
    return next((segment.block for segment in due), None)
