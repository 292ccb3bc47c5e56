"""From a list of steps, as written, to timed events."""

import math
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
from protocols.procedures.clashes import clash
from protocols.procedures.values import PREVIOUS, Values
from protocols.reading.arithmetic import has_draw, number_in
from protocols.reading.document import Document, Location
from protocols.reading.files import with_paths
from protocols.reading.placeholders import ARITHMETIC_FORMAT, fill, names_in, texts_in
from protocols.reading.validation import validate
from protocols.strict import Folded, Several, Strict

MOST_EVENTS = 500_000
_MOST_IN_A_TRAIN = 10_000
_BEAT_S = 0.1
_OF_THE_ANSWER = tuple(Given().words)


class _When(Strict):
    when: dict[str, Several[Folded]] = Field(default_factory=dict)


class _Train(Strict):
    """Its `steps` are played `repeat` times, or else until `duration_s` has passed."""

    steps: Steps = Field(min_length=1)
    repeat: int | None = Field(default=None, ge=0, le=_MOST_IN_A_TRAIN)
    at_s: Seconds | None = None
    duration_s: Seconds = 0


class Timeline:
    """It gathers the `files` that steps name, and the values that their `when`s ask about."""

    def __init__(self, document: Document, participant_number: int) -> None:
        self._document, self._participant_number = document, participant_number
        self._names: dict[Location, tuple[list[str], bool]] = {}
        self._steps: dict[tuple[Location, tuple[str | None, ...]], Step] = {}
        self.files: dict[str, Path] = {}
        self.asked_about: dict[str, set[str]] = {name: {NO_ANSWER} for name in PREVIOUS}

    def lay_out(self, steps: Steps, values: Values, at: Location, random: Random) -> Events:
        events: list[PlannedEvent] = []
        self._add(events, steps, 0, values, at, random)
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

    def step(self, written: dict[str, Any], values: Values, at: Location, random: Random) -> Step:
        if at not in self._names:
            self._names[at] = sorted(names_in(written)), any(map(has_draw, texts_in(written)))
        names, is_random = self._names[at]
        key = at, (written.get("duration_s"), *(values.get(name) for name in names))
        if is_random or not isinstance(key[1][0], str) or key not in self._steps:
            is_last = "next_condition" not in values
            if is_last and any(n.startswith("next_") for n in names_in(written.get("prompt"))):
                # Nothing comes next, so there is nothing to prepare or to wait for.
                written = {
                    k: v for k, v in written.items() if k not in ("prompt", "confirm_after_s")
                }
            filled = fill(written, values, self._document, at, random)
            try:
                step = self._checked(with_paths(filled, self._document, self.files), at)
            except InputError as error:
                if not names or "condition" not in values:
                    raise
                name = values["condition"]
                origin = self._document.origins.get(name, "")
                raise InputError(f"{error} This is for the condition '{name}'{origin}.") from None
            self._steps[key] = step
        return self._steps[key]

    def _checked(self, filled: dict[str, Any], at: Location) -> Step:
        step = validate(WrittenStep, filled, self._document, at).translated()
        if step.event == RESPONSE and (step.answer or self._document.format >= ARITHMETIC_FORMAT):
            reason = f"Tactilab writes the event '{RESPONSE}' itself: use another name."
            raise self._document.error((*at, "event"), reason)
        if step.answer:
            answer = step.answer.for_participant(self._participant_number)
            return step.model_copy(update={"answer": answer})
        return step

    def _add(
        self,
        events: list[PlannedEvent],
        steps: Steps,
        start_s: float,
        values: Values,
        at: Location,
        random: Random,
    ) -> float:
        """Returns when the last of these steps ends."""
        began_s = end_s = latest_s = start_s
        rival: PlannedEvent | None = None
        for index, written in enumerate(steps):
            here = (*at, index)
            needs = self._needs(written, events, values, here) if "when" in written else ()
            if needs is None:
                continue
            written = {key: value for key, value in written.items() if key != "when"}
            if "steps" in written:
                if needs:
                    reason = "a train cannot depend on its own trial's answer. Use single steps."
                    raise self._document.error((*here, "when"), reason)
                began_s = end_s
                end_s, rival = (
                    self._add_train(events, written, start_s, end_s, values, here, random),
                    None,
                )
            else:
                step = self.step(written, values, here, random)
                jitter_s = round(step.jitter_s * random.random(), 3) if step.jitter_s else 0
                # Steps that follow each other and depend on one answer share a place.
                shares = bool(needs and rival and rival.needs[0].question == needs[0].question)
                offset_s = began_s if shares or step.with_previous else end_s
                offset_s = offset_s if step.at_s is None else round(start_s + step.at_s, 6)
                began_s, length_s = offset_s, round(step.duration_s + jitter_s, 6)
                events.append(event := PlannedEvent(offset_s, length_s, step, here, needs))
                end_s, rival = (
                    max(event.end_s, end_s * (shares or step.with_previous)),
                    event if needs else None,
                )
            latest_s = max(latest_s, end_s)
        return latest_s

    def _add_train(
        self,
        events: list[PlannedEvent],
        written: dict[str, Any],
        origin_s: float,
        next_s: float,
        values: Values,
        at: Location,
        random: Random,
    ) -> float:
        own = {k: v for k, v in written.items() if k in _Train.model_fields and k != "steps"}
        own = fill(own, values, self._document, at, random) | {"steps": written["steps"]}
        train, first, turns = validate(_Train, own, self._document, at), len(events), 0
        start_s = end_s = next_s if train.at_s is None else round(origin_s + train.at_s, 6)
        if train.repeat is not None and train.duration_s:
            raise self._document.error(at, "give a train either 'repeat' or 'duration_s'.")
        while (
            turns < (1 if train.repeat is None else train.repeat)
            or end_s - start_s < train.duration_s
        ):
            end_s, turns = (
                self._add(events, train.steps, end_s, values, (*at, "steps"), random),
                turns + 1,
            )
            if max(turns, len(events) - first) > _MOST_IN_A_TRAIN:
                reason = f"a train exceeds the limit of {_MOST_IN_A_TRAIN:,} steps. Shorten it."
                raise self._document.error(at, reason)
        around = {k: v for k, v in written.items() if k not in _Train.model_fields}
        if around and end_s > start_s:
            length_s = round(end_s - start_s, 6)
            step = self.step(around | {"duration_s": str(length_s)}, values, at, random)
            events.insert(first, PlannedEvent(start_s, length_s, step, at))
        return end_s

    def _needs(
        self, written: dict[str, Any], before: list[PlannedEvent], values: Values, at: Location
    ) -> tuple[Need, ...] | None:
        """What a step's `when` asks of its own trial's answers. None if the rest of it fails."""
        document, needs, holds = self._document, [], True
        given = fill({"when": written["when"]}, values, document, at)
        for name, wanted in validate(_When, given, document, at).when.items():
            if name in values:
                holds &= any(_is_same(values[name], each) for each in wanted)
            elif name in PREVIOUS:
                self.asked_about[name].update(wanted)
                holds &= values.adaptive(name) in wanted
            elif name in _OF_THE_ANSWER:
                needs.append(self._need(name, wanted, written, before, (*at, "when", name)))
            else:
                hint = suggest(name, [*values, *_OF_THE_ANSWER, *PREVIOUS])
                raise document.error((*at, "when", name), f"there is no such value. {hint}")
        return tuple(needs) if holds else None

    def _need(
        self,
        aspect: str,
        wanted: tuple[str, ...],
        written: dict[str, Any],
        before: list[PlannedEvent],
        at: Location,
    ) -> Need:
        asking = next((each.step for each in reversed(before) if each.step.answer), None)
        if asking is None or asking.answer is None:
            reason = (
                f"no step before it has an answer. For the last trial's, use previous_{aspect}."
            )
            raise self._document.error(at, reason)
        if str(written.get("event")).casefold() == STIMULUS:
            raise self._document.error(at, f"the '{STIMULUS}' is always given. Remove 'when'.")
        options = asking.answer.options if aspect == "answer" else ("yes", "no")
        if aspect == "correct" and not asking.answer.right:
            raise self._document.error(at, f"'{asking.event}' has no right answer. Give it one.")
        for word in wanted if options else ():
            if word not in (NO_ANSWER, *map(str.casefold, options)):
                hint = suggest(word, (*options, NO_ANSWER))
                raise self._document.error(at, f"it is never '{word}'. {hint}")
        return Need(asking.event, aspect, frozenset(wanted))


def _is_same(value: str, wanted: str) -> bool:
    number = number_in(value)
    return value.casefold() == wanted or (number is not None and number == number_in(wanted))


def _beat_count(event: PlannedEvent) -> int:
    return max(math.ceil((event.duration_s - _BEAT_S) * (event.step.metronome_hz or 0)), 0)


def _beats(event: PlannedEvent) -> Iterator[PlannedEvent]:
    if rate_hz := event.step.metronome_hz:
        beat = Step(event="beat", duration_s=_BEAT_S, show="circle", colour=event.step.colour)
        for count in range(_beat_count(event)):
            offset_s = round(event.offset_s + count / rate_hz, 6)
            yield PlannedEvent(offset_s, _BEAT_S, beat, needs=event.needs)
