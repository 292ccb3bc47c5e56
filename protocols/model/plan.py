"""A plan: every event of a session, with its order and times fixed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from protocols.formats.events import PRACTICE
from protocols.formats.tsv import format_row
from protocols.model.answers import DEFAULT_KEYS, Answer, Given
from protocols.model.cells import Counterbalanced
from protocols.model.staircase import Staircase
from protocols.model.steps import Step

SegmentKind = Literal[
    "instructions", "opening", "preparation", "trial", "gap", "closing", "break", "ending"
]


class Need(NamedTuple):
    """The `answer` to a question, or whether it was `correct`, must be one of `allowed`."""

    question: str
    aspect: str
    allowed: frozenset[str]


@dataclass(frozen=True)
class PlannedEvent:
    """`offset_s` counts from the start of its segment. `at` is where the protocol has the step.

    It is played only if its `needs` are met, and otherwise its time passes without it.
    """

    offset_s: float
    duration_s: float
    step: Step
    at: tuple[str | int, ...] = ()
    needs: tuple[Need, ...] = ()

    @property
    def end_s(self) -> float:
        return round(self.offset_s + self.duration_s, 6)

    def is_wanted(self, answers: Mapping[str, Given]) -> bool:
        return all(answers[need.question].words[need.aspect] in need.allowed for need in self.needs)


Events = tuple[PlannedEvent, ...]


class Adaptation(NamedTuple):
    """How a segment is laid out, once the history has given its `names` their values."""

    names: frozenset[str]
    lay_out: Callable[[Mapping[str, str]], Events]
    extremes: tuple[Events, ...]


class Track(NamedTuple):
    """One run of a staircase. `start` gives its first level, from earlier ones' thresholds."""

    name: str
    staircase: Staircase
    values: Mapping[str, str]
    start: Callable[[Callable[[str], str]], float | None]


@dataclass(frozen=True)
class Segment:
    """A trial, or the steps between trials: the unit that is repeated or skipped.

    `place` is its index in the plan. A trial's `preparation` is played first when the trial does
    not follow on from the one planned before it. With an `adaptation`, the plan's own events are
    only those of a session in which nothing has been answered yet. `track` is that of the
    staircase which a trial's answer moves.
    """

    kind: SegmentKind
    block: str
    events: Events
    condition: str = ""
    trial: int | None = None
    preparation: Events = ()
    place: int = 0
    masking: PlannedEvent | None = None
    track: str = ""
    staircase_level: float | None = None
    values: Mapping[str, str] = field(default_factory=dict, compare=False)
    adaptation: Adaptation | None = field(default=None, compare=False)

    @property
    def duration_s(self) -> float:
        return max(event.end_s for event in self.events)

    @cached_property
    def questions(self) -> dict[str, Answer]:
        return {e.step.event: e.step.answer for e in self.events if e.step.answer}

    @property
    def main_question(self) -> str:
        """The first with a right answer, or else the first. Later trials depend on it."""
        return min(self.questions, key=lambda name: not self.questions[name].right, default="")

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
    """`instructions` are by the name of their block, and the session's own are under ''.

    They take as long as the participant needs, so they are no part of the timeline. `files` are
    those that the steps name, by their names as written. `doubts` are as a protocol's own, for
    the strengths that this plan's trials leave blank.
    """

    segments: tuple[Segment, ...]
    instructions: Mapping[str, Events] = field(default_factory=dict)
    tracks: Mapping[str, Track] = field(default_factory=dict, compare=False)
    files: Mapping[str, Path] = field(default_factory=dict, compare=False)
    records_eeg: bool = True
    counterbalanced: tuple[Counterbalanced, ...] = ()
    doubts: tuple[str, ...] = field(default=(), compare=False)

    def with_segments(self, segments: Iterable[Segment]) -> "Plan":
        placed = tuple(replace(each, place=place) for place, each in enumerate(segments))
        return replace(self, segments=placed)

    @property
    def is_counterbalanced(self) -> bool:
        return bool(self.counterbalanced)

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

    @cached_property
    def keys(self) -> frozenset[str]:
        """Those that the participant answers with."""
        steps = {id(step): step for step in self.steps()}.values()
        asked = {key for step in steps if step.answer for key in step.answer.used_keys}
        return frozenset(asked.union(*(DEFAULT_KEYS for s in steps if s.participant_confirms)))

    @cached_property
    def takes_answers(self) -> bool:
        return bool(self.keys) or any(s.answer and s.answer.typed_as for s in self.steps())

    def events(self) -> Iterator[PlannedEvent]:
        """Every one that it could come to."""
        for segment in self.segments:
            yield from (*segment.preparation, *segment.events, *filter(None, [segment.masking]))
            for events in segment.adaptation.extremes if segment.adaptation else ():
                yield from events

    def extremes(self) -> Iterator[list[Segment]]:
        """The whole session, once for each end of the ranges that its levels adapt within."""
        own = [each.adaptation.extremes if each.adaptation else () for each in self.segments]
        for turn in range(max(map(len, own), default=0) or 1):
            yield [
                replace(each, events=ends[turn % len(ends)]) if ends else each
                for each, ends in zip(self.segments, own, strict=True)
            ]

    def steps(self) -> Iterator[Step]:
        return (event.step for event in self.events())

    def without_practice(self) -> "Plan":
        return self.with_segments(each for each in self.segments if each.block != PRACTICE)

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
