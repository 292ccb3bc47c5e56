"""A plan: every event of a session, with its order and times fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from protocols.formats.events import PRACTICE
from protocols.formats.tsv import format_row
from protocols.model.steps import Step

DeviceName = Literal["force", "solenoids", "vibrators"]


@dataclass(frozen=True)
class PlannedEvent:
    """`offset_s` counts from the start of its segment."""

    offset_s: float
    duration_s: float
    step: Step

    @property
    def end_s(self) -> float:
        return round(self.offset_s + self.duration_s, 6)


@dataclass(frozen=True)
class Segment:
    """A trial, or the steps between trials: the unit that is repeated or skipped.

    `preparation` is for when this segment does not follow on from the one planned before it.
    """

    kind: Literal["opening", "trial", "gap", "break", "ending"]
    block: str
    events: tuple[PlannedEvent, ...]
    condition: str = ""
    trial: int | None = None
    preparation: tuple[PlannedEvent, ...] = ()

    @property
    def duration_s(self) -> float:
        return max(event.end_s for event in self.events)

    def condition_of(self, event: PlannedEvent) -> str:
        return event.step.condition or self.condition


class PlanRow(NamedTuple):
    onset: float
    duration: float
    event: str
    condition: str
    block: str
    trial: int | None


@dataclass(frozen=True)
class Plan:
    segments: tuple[Segment, ...]

    @cached_property
    def duration_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @cached_property
    def trial_count(self) -> int:
        return sum(segment.trial is not None for segment in self.segments)

    @cached_property
    def devices(self) -> tuple[DeviceName, ...]:
        """What a rig needs besides an amplifier."""
        steps = list(self.steps())
        used: dict[DeviceName, bool] = {
            "vibrators": any(step.vibrate for step in steps),
            "solenoids": any(step.solenoid or step.uses_led for step in steps),
            "force": any(step.zero_force for step in steps),
        }
        return tuple(name for name, is_used in used.items() if is_used)

    def steps(self) -> Iterator[Step]:
        for segment in self.segments:
            yield from (event.step for event in (*segment.preparation, *segment.events))

    def without_practice(self) -> "Plan":
        return replace(self, segments=tuple(s for s in self.segments if s.block != PRACTICE))

    def rows(self) -> Iterator[PlanRow]:
        """The timeline, with each wait for the experimenter at its nominal length."""
        start_s = 0.0
        for segment in self.segments:
            for event in segment.events:
                onset_s = round(start_s + event.offset_s, 6)
                where = segment.condition_of(event), segment.block, segment.trial
                yield PlanRow(onset_s, event.duration_s, event.step.event, *where)
            start_s = round(start_s + segment.duration_s, 6)

    def to_tsv(self) -> str:
        return format_row(PlanRow._fields) + "".join(map(format_row, self.rows()))
