"""A plan: every event of a session, with its order and times fixed."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from protocols.formats.events import PRACTICE, STIMULUS
from protocols.formats.tsv import format_row
from protocols.model.answers import DEFAULT_KEYS, Answer, Given
from protocols.model.answers.awaited import WaitFor
from protocols.model.cells import Counterbalanced
from protocols.model.staircase import Staircase
from protocols.model.steps import Step
from protocols.reading.expressions import Comparison, ValueOf
from protocols.reading.numbers import number_in

_BOUND = re.compile(r"([<>]=?) *(-?\d+(?:\.\d+)?)")
SegmentKind = Literal[
    "instructions",
    "confirmation",
    "opening",
    "preparation",
    "trial",
    "gap",
    "closing",
    "break",
    "ending",
]
# The kinds that follow a trial. The others are a trial, or lead up to one.
AFTER_A_TRIAL: tuple[SegmentKind, ...] = ("gap", "closing", "break", "ending")


class Need(NamedTuple):
    """The `answer` to a question, or whether it was `correct`, must be one of `allowed`.

    It is what a `when` of formats 1 to 3 asks of its own trial. `follows` is the last question
    before its step.
    """

    question: str
    aspect: str
    allowed: frozenset[str]
    follows: str


def is_allowed(word: str, allowed: Collection[str]) -> bool:
    """Besides words, `allowed` may hold bounds such as `>8`."""
    bounds = filter(None, map(_BOUND.fullmatch, allowed if number_in(word) is not None else ()))
    comparisons = (Comparison(word, bound[1], bound[2]) for bound in bounds)
    return word in allowed or any(comparison.holds(str) for comparison in comparisons)


@dataclass(frozen=True)
class PlannedEvent:
    """`offset_s` counts from the start of its segment. `at` is where the protocol has the step.

    It is played only if its `needs` are met, and otherwise its time passes without it. One that
    is timed `from_contact` lasts its duration from the experimenter's mark. One that
    `names_next_trial` has a prompt that is true only while the plan's order is kept.
    """

    offset_s: float
    duration_s: float
    step: Step
    at: tuple[str | int, ...] = ()
    needs: tuple[Need, ...] = ()
    from_contact: bool = False
    names_next_trial: bool = False

    @property
    def end_s(self) -> float:
        return round(self.offset_s + self.duration_s, 6)

    def is_wanted(self, answers: Mapping[str, Given]) -> bool:
        return all(is_allowed(answers[n.question].words[n.aspect], n.allowed) for n in self.needs)


Events = tuple[PlannedEvent, ...]


def stop_in(events: Events) -> PlannedEvent | None:
    return next((event for event in events if event.step.stops_session), None)


class Question(NamedTuple):
    """`longest_s` is the longest response time that it allows."""

    answer: Answer
    longest_s: float


class Earlier(NamedTuple):
    """What the history says as a segment is lined up: the `values` of the names that it uses.

    So far in its run of the block, `right_count` of `judged_count` trials were right.
    """

    values: Mapping[str, str]
    right_count: int = 0
    judged_count: int = 0


class Layout(NamedTuple):
    """With `awaits`, the events go only as far as is known without that question's answer.

    `worked_out` has what the formulas among the values came to, where a step needed them.
    """

    events: Events
    awaits: str
    worked_out: Mapping[str, str]


class Adaptation(NamedTuple):
    """How a segment is laid out, from the history's values for its `names` and its own answers.

    `extremes` has every branch, at each end of the ranges that its values can have.
    """

    names: frozenset[str]
    lay_out: Callable[[Earlier, Mapping[str, Given]], Layout]
    extremes: tuple[Events, ...]


class RunRules(NamedTuple):
    """What the answers decide about one run of a block. All its runs have the same `block`.

    Each rule takes the way to look up a name. `changes` gives the kept values that are new.
    """

    block: int
    values: Mapping[str, str]
    only_if: Callable[[ValueOf], bool] | None
    until: Callable[[ValueOf], bool] | None
    changes: Callable[[ValueOf], dict[str, float]] | None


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
    staircase which a trial's answer moves. A blank trial gives nothing that follows a staircase,
    and is `blank_of` the track that it stands beside. `run` counts the runs of all blocks from 0.
    `may_ask` has the questions among its written steps, whether or not they are played.

    One that is being played has what was known `earlier`, and may be laid out only up to the
    question that it `awaits`.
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
    run: int = 0
    is_blank: bool = False
    blank_of: str = ""
    may_ask: frozenset[str] = frozenset()
    earlier: Earlier | None = field(default=None, compare=False)
    awaits: str = ""
    worked_out: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def duration_s(self) -> float:
        return max((event.end_s for event in self.events), default=0)

    @property
    def layouts(self) -> tuple[Events, ...]:
        """Its own events, and those that other answers would give it."""
        return (self.events, *(self.adaptation.extremes if self.adaptation else ()))

    @cached_property
    def stop(self) -> PlannedEvent | None:
        return stop_in(self.events)

    @property
    def stops_before_its_stimulus(self) -> bool:
        is_stopped_trial = self.kind == "trial" and self.stop is not None
        return is_stopped_trial and not any(e.step.event == STIMULUS for e in self.events)

    def following(self, answers: Mapping[str, Given]) -> "Segment":
        """Laid out as far as these answers allow. The events that it had stay the same objects."""
        assert self.adaptation and self.earlier
        events, awaits, worked_out = self.adaptation.lay_out(self.earlier, answers)
        had = {(event.at, event.offset_s): event for event in self.events if event.at}
        events = tuple(had.get((event.at, event.offset_s), event) for event in events)
        return replace(self, events=events, awaits=awaits, worked_out=worked_out)

    @cached_property
    def questions(self) -> dict[str, Answer]:
        return {e.step.event: e.step.answer for e in self.events if e.step.answer}

    @cached_property
    def possible_questions(self) -> dict[str, Answer]:
        """Those of any branch."""
        possible = dict(self.questions)
        for step in (event.step for events in self.layouts[1:] for event in events):
            if step.answer:
                possible.setdefault(step.event, step.answer)
        return possible

    @cached_property
    def main_question(self) -> str:
        """The first with a right answer, or else the first. Later trials depend on it."""
        return self.main_among(self.possible_questions)

    def main_among(self, asked: Collection[str]) -> str:
        """The same, for a trial whose branches have come to these questions."""
        possible = self.possible_questions
        names = [name for name, answer in possible.items() if answer.source != "signal"]
        judged = [name for name in names if possible[name].right] or names
        has_needs = any(event.needs for event in self.events)
        return next((n for n in judged if n in asked and not has_needs), judged[0] if names else "")

    @cached_property
    def stimulus(self) -> PlannedEvent | None:
        """Its step `stimulus`, from the first branch that has one."""
        events = (event for events in self.layouts for event in events)
        return next((event for event in events if event.step.event == STIMULUS), None)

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

    They take as long as the participant needs, so they are no part of the timeline. Nor are a
    block's `confirmations`, which the experimenter gives. `files` are
    those that the steps name, by their names as written. `doubts` are as a protocol's own, for
    the strengths that this plan's trials leave blank.

    `rules` are by run, and empty if no block has any. `kept` has the kept values as the session
    begins. `with_kept` puts such values among a trial's own, and works out what is made from them.
    `questions` are all that it can ask, with the trials' main ones also under ''. Something depends
    on an earlier segment's answer to those that are `looked_up`. `flaws` say where a `when` or a
    stop rule does not do what it seems to.
    """

    segments: tuple[Segment, ...]
    instructions: Mapping[str, Events] = field(default_factory=dict)
    confirmations: Mapping[str, Events] = field(default_factory=dict)
    tracks: Mapping[str, Track] = field(default_factory=dict, compare=False)
    files: Mapping[str, Path] = field(default_factory=dict, compare=False)
    records_eeg: bool = True
    counterbalanced: tuple[Counterbalanced, ...] = ()
    doubts: tuple[str, ...] = field(default=(), compare=False)
    rules: tuple[RunRules, ...] = field(default=(), compare=False)
    kept: Mapping[str, float] = field(default_factory=dict)
    with_kept: Callable[[Mapping[str, str], Mapping[str, float]], Mapping[str, str]] = field(
        default=lambda values, _: values, compare=False
    )
    questions: Mapping[str, frozenset[Question]] = field(default_factory=dict, compare=False)
    looked_up: frozenset[str] = field(default=frozenset(), compare=False)
    flaws: Mapping[tuple[str | int, ...], str] = field(default_factory=dict, compare=False)

    def with_segments(self, segments: Iterable[Segment]) -> "Plan":
        placed = tuple(replace(each, place=place) for place, each in enumerate(segments))
        return replace(self, segments=placed)

    @cached_property
    def duration_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @cached_property
    def trial_count(self) -> int:
        return sum(segment.trial is not None for segment in self.segments)

    @cached_property
    def trials(self) -> dict[int, Segment]:
        """Those that have a number, by it."""
        return {segment.trial: segment for segment in self.segments if segment.trial}

    @cached_property
    def zeroing_steps(self) -> frozenset[str]:
        """The names of the steps at which the force sensor is zeroed."""
        return frozenset(step.event for step in self.steps() if step.zero_force)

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

    @cached_property
    def awaited(self) -> tuple[WaitFor, ...]:
        """What its steps wait for on streams."""
        waits = (step.wait_for for step in self.steps())
        return tuple(dict.fromkeys(each for each in waits if each and each.stream))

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
