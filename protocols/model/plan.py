"""A plan: every event of a session, with its order and times fixed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from protocols.formats.events import PRACTICE
from protocols.formats.tsv import format_row
from protocols.model.steps import Step

SegmentKind = Literal["opening", "preparation", "trial", "gap", "closing", "break", "ending"]


@dataclass(frozen=True)
class PlannedEvent:
    """`offset_s` counts from the start of its segment. `at` is where the protocol has the step."""

    offset_s: float
    duration_s: float
    step: Step
    at: tuple[str | int, ...] = ()

    @property
    def end_s(self) -> float:
        return round(self.offset_s + self.duration_s, 6)


@dataclass(frozen=True)
class Segment:
    """A trial, or the steps between trials: the unit that is repeated or skipped.

    `place` is its index in the plan. A trial's `preparation` is played first when the trial does
    not follow on from the one planned before it.
    """

    kind: SegmentKind
    block: str
    events: tuple[PlannedEvent, ...]
    condition: str = ""
    trial: int | None = None
    preparation: tuple[PlannedEvent, ...] = ()
    place: int = 0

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

    @classmethod
    def of(cls, segments: Iterable[Segment]) -> "Plan":
        return cls(tuple(replace(each, place=place) for place, each in enumerate(segments)))

    @cached_property
    def duration_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @cached_property
    def trial_count(self) -> int:
        return sum(segment.trial is not None for segment in self.segments)

    @cached_property
    def devices(self) -> tuple[str, ...]:
        """What a rig needs besides an amplifier: stimulators by name, from z to a, then force."""
        steps = {id(step): step for step in self.steps()}.values()
        names = {each.device for step in steps for each in step.stimuli}
        return (*sorted(names, reverse=True), *["force"] * any(step.zero_force for step in steps))

    def events(self) -> Iterator[PlannedEvent]:
        for segment in self.segments:
            yield from (*segment.preparation, *segment.events)

    def steps(self) -> Iterator[Step]:
        return (event.step for event in self.events())

    def without_practice(self) -> "Plan":
        return Plan.of(each for each in self.segments if each.block != PRACTICE)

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
