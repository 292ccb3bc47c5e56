"""From a list of steps, as written, to timed events."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from pydantic import Field

from protocols.errors import InputError, suggest
from protocols.formats.events import RESPONSE, STIMULUS
from protocols.formats.format_1 import WrittenStep
from protocols.model.answers import NO_ANSWER, Given
from protocols.model.plan import Events, Need, PlannedEvent
from protocols.model.protocol import Steps
from protocols.model.steps import Seconds, Step
from protocols.model.tree import StepNode, Term, TrainNode
from protocols.procedures.blanks import blanks_in
from protocols.procedures.clashes import clash
from protocols.procedures.counterbalancing import Counterbalancing
from protocols.procedures.values import PREVIOUS, Values
from protocols.reading.document import Document, Location
from protocols.reading.expressions import is_same_value
from protocols.reading.files import with_paths
from protocols.reading.parsing import filled
from protocols.reading.placeholders import ARITHMETIC_FORMAT, EXPRESSION_FORMAT
from protocols.reading.validation import validate
from protocols.strict import Folded, Several, Strict

MOST_EVENTS = 500_000
_MOST_IN_A_TRAIN = 10_000
_BEAT_S = 0.1
_OF_A_PROMPT = ("prompt", "confirm_after_s")
_OF_THE_ANSWER = tuple(Given().words)


class _When(Strict):
    when: dict[str, Several[Folded]] = Field(default_factory=dict)


class _TrainTiming(Strict):
    """A train's steps are played `repeat` times, or else until `duration_s` has passed."""

    repeat: int | None = Field(default=None, ge=0, le=_MOST_IN_A_TRAIN)
    at_s: Seconds | None = None
    duration_s: Seconds = 0


class Timeline:
    """It gathers the `files` that steps name, and the values that their `when`s ask about."""

    def __init__(self, document: Document, counterbalancing: Counterbalancing) -> None:
        self._document, self._counterbalancing = document, counterbalancing
        self._steps: dict[tuple[StepNode, float | None, tuple[str | None, ...]], Step] = {}
        self.files: dict[str, Path] = {}
        self.asked_about: dict[str, set[str]] = {name: {NO_ANSWER} for name in PREVIOUS}
        self._blanks: dict[tuple[Location, str], set[str]] = defaultdict(set)

    def lay_out(self, steps: Steps, values: Values, at: Location, random: Random) -> Events:
        events: list[PlannedEvent] = []
        self._add(events, steps, 0, values, random)
        self.require_few(len(events) + sum(map(_beat_count, events)), at)
        events += [beat for event in events for beat in _beats(event)]
        events.sort(key=lambda event: event.offset_s)
        if found := clash(events):
            raise self._document.error(*found)
        return tuple(events)

    def require_few(self, events: int, at: Location) -> None:
        if events > MOST_EVENTS:
            raise self._document.error(
                at,
                f"the plan exceeds the limit of {MOST_EVENTS:,} events. Use fewer trials or steps.",
            )

    def step(
        self, node: StepNode, values: Values, random: Random, duration_s: float | None = None
    ) -> Step:
        """With a trial's values put in. `duration_s` is for the step around a train."""
        key = node, duration_s, tuple(values.get(name) for name in node.names)
        if node.is_random or key not in self._steps:
            keys = node.keys
            if node.prepares_next_trial and "next_condition" not in values:
                # Nothing comes next, so there is nothing to prepare or to wait for.
                keys = {k: part for k, part in keys.items() if k not in _OF_A_PROMPT}
            step = filled(keys, values, self._document, random)
            if duration_s is not None:
                step["duration_s"] = str(duration_s)
            conditions = [values["condition"]] if node.names and "condition" in values else []
            for blank in blanks_in(node, step):
                self._blanks[blank.at, blank.reason].update(conditions)
                # A session that ran with it gave the default, and must be read as it ran.
                del blank.entry[blank.key]
            try:
                with_files = with_paths(step, self._document, self.files)
                self._steps[key] = self._checked(with_files, node.at)
            except InputError as error:
                if not conditions:
                    raise
                raise InputError(f"{error}{self._document.origin_of(conditions)}") from None
        return self._steps[key]

    @property
    def doubts(self) -> list[tuple[Location, str]]:
        """Each strength that a trial has left blank so far, with what to tell the user."""
        return [
            (at, reason + self._document.origin_of(sorted(conditions)))
            for (at, reason), conditions in self._blanks.items()
        ]

    def _checked(self, written: dict[str, Any], at: Location) -> Step:
        step = validate(WrittenStep, written, self._document, at).translated()
        if step.event == RESPONSE and (step.answer or self._document.format >= ARITHMETIC_FORMAT):
            reason = f"Tactilab writes the event '{RESPONSE}' itself: use another name."
            raise self._document.error((*at, "event"), reason)
        if step.answer:
            answer = self._counterbalancing.keyed(step.answer)
            is_one_button = len(answer.by_key) == 1 and not answer.waits
            if is_one_button and self._document.format >= EXPRESSION_FORMAT:
                # Not pressing is the only other answer that there is, so it is judged too.
                answer = answer.model_copy(update={"otherwise": answer.otherwise or NO_ANSWER})
            return step.model_copy(update={"answer": answer})
        return step

    def _add(
        self,
        events: list[PlannedEvent],
        steps: Steps,
        start_s: float,
        values: Values,
        random: Random,
    ) -> float:
        """Returns when the last of these steps ends."""
        began_s = end_s = latest_s = start_s
        rival: PlannedEvent | None = None
        for node in steps:
            needs = () if node.when is None else self._needs(node, events, values)
            if needs is None:
                continue
            if isinstance(node, TrainNode):
                if needs:
                    reason = "a train cannot depend on its own trial's answer. Use single steps."
                    raise self._document.error((*node.at, "when"), reason)
                began_s = end_s
                end_s = self._add_train(events, node, start_s, end_s, values, random)
                rival = None
            else:
                step = self.step(node, values, random)
                jitter_s = round(step.jitter_s * random.random(), 3) if step.jitter_s else 0
                # Steps that follow each other and depend on one answer share a place.
                shares = bool(needs and rival and rival.needs[0].question == needs[0].question)
                is_alongside = shares or step.with_previous
                if step.at_s is not None:
                    began_s = round(start_s + step.at_s, 6)
                elif not is_alongside:
                    began_s = end_s
                length_s = round(step.duration_s + jitter_s, 6)
                events.append(event := PlannedEvent(began_s, length_s, step, node.at, needs))
                end_s = max(event.end_s, end_s) if is_alongside else event.end_s
                rival = event if needs else None
            latest_s = max(latest_s, end_s)
        return latest_s

    def _add_train(
        self,
        events: list[PlannedEvent],
        train: TrainNode,
        origin_s: float,
        next_s: float,
        values: Values,
        random: Random,
    ) -> float:
        document, at = self._document, train.at
        timing = validate(
            _TrainTiming, filled(train.timing, values, document, random), document, at
        )
        if not train.steps:
            raise document.error((*at, "steps"), "this must be a list of one step or more.")
        if timing.repeat is not None and timing.duration_s:
            raise document.error(at, "give a train either 'repeat' or 'duration_s'.")
        start_s = end_s = next_s if timing.at_s is None else round(origin_s + timing.at_s, 6)
        least_turns = 1 if timing.repeat is None else timing.repeat
        first, turns = len(events), 0
        while turns < least_turns or end_s - start_s < timing.duration_s:
            end_s = self._add(events, train.steps, end_s, values, random)
            turns += 1
            if max(turns, len(events) - first) > _MOST_IN_A_TRAIN:
                reason = f"a train exceeds the limit of {_MOST_IN_A_TRAIN:,} steps. Shorten it."
                raise document.error(at, reason)
        if train.around and end_s > start_s:
            length_s = round(end_s - start_s, 6)
            step = self.step(train.around, values, random, length_s)
            events.insert(first, PlannedEvent(start_s, length_s, step, at))
        return end_s

    def _needs(
        self, node: StepNode | TrainNode, before: list[PlannedEvent], values: Values
    ) -> tuple[Need, ...] | None:
        """What a step's `when` asks of its own trial's answers. None if the rest of it fails."""
        document, at = self._document, node.at
        needs, holds = [], True
        given = {"when": filled(node.when, values, document)}
        for name, wanted in validate(_When, given, document, at).when.items():
            if name in values:
                holds &= any(is_same_value(values[name], each) for each in wanted)
            elif name in PREVIOUS:
                self.asked_about[name].update(wanted)
                holds &= values.adaptive(name) in wanted
            elif name in _OF_THE_ANSWER:
                needs.append(self._need(name, wanted, node, before, (*at, "when", name)))
            else:
                hint = suggest(name, [*values, *_OF_THE_ANSWER, *PREVIOUS])
                raise document.error((*at, "when", name), f"there is no such value. {hint}")
        return tuple(needs) if holds else None

    def _need(
        self,
        aspect: str,
        wanted: tuple[str, ...],
        node: StepNode | TrainNode,
        before: list[PlannedEvent],
        at: Location,
    ) -> Need:
        asking = next((each.step for each in reversed(before) if each.step.answer), None)
        if asking is None or asking.answer is None:
            reason = (
                f"no step before it has an answer. For the last trial's, use previous_{aspect}."
            )
            raise self._document.error(at, reason)
        event = node.keys.get("event") if isinstance(node, StepNode) else None
        if isinstance(event, Term) and event.text.casefold() == STIMULUS:
            raise self._document.error(at, f"the '{STIMULUS}' is always given. Remove 'when'.")
        options = asking.answer.options if aspect == "answer" else ("yes", "no")
        if aspect == "correct" and not asking.answer.right:
            raise self._document.error(at, f"'{asking.event}' has no right answer. Give it one.")
        for word in wanted if options else ():
            if word not in (NO_ANSWER, *map(str.casefold, options)):
                hint = suggest(word, (*options, NO_ANSWER))
                raise self._document.error(at, f"it is never '{word}'. {hint}")
        return Need(asking.event, aspect, frozenset(wanted))


def _beat_count(event: PlannedEvent) -> int:
    return max(math.ceil((event.duration_s - _BEAT_S) * (event.step.metronome_hz or 0)), 0)


def _beats(event: PlannedEvent) -> Iterator[PlannedEvent]:
    if rate_hz := event.step.metronome_hz:
        beat = Step(event="beat", duration_s=_BEAT_S, show="circle", colour=event.step.colour)
        for count in range(_beat_count(event)):
            offset_s = round(event.offset_s + count / rate_hz, 6)
            yield PlannedEvent(offset_s, _BEAT_S, beat, needs=event.needs)
