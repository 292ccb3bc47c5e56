"""From a list of steps, as written, to timed events."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import Field

from protocols.errors import InputError
from protocols.formats.events import AWAITED, RESPONSE
from protocols.formats.format_1 import WrittenStep
from protocols.model.answers import NO_ANSWER
from protocols.model.answers.awaited import Awaited
from protocols.model.plan import Layout, PlannedEvent
from protocols.model.steps import Seconds, Step
from protocols.model.tree import BranchNode, StepNode, Steps, TrainNode
from protocols.procedures.blanks import blanks_in
from protocols.procedures.clashes import clash
from protocols.procedures.counterbalancing import Counterbalancing
from protocols.procedures.names import question_in
from protocols.procedures.reactions import Reactions, Undecided
from protocols.procedures.values import Values
from protocols.procedures.when import When
from protocols.reading.document import Document, Location
from protocols.reading.files import with_paths
from protocols.reading.parsing import filled
from protocols.reading.placeholders import ARITHMETIC_FORMAT, EXPRESSION_FORMAT
from protocols.reading.validation import validate
from protocols.strict import Strict

MOST_EVENTS = 500_000
_MOST_IN_A_TRAIN = 10_000
_BEAT_S = 0.1
_OF_A_PROMPT = ("prompt", "confirm_after_s")


class _TrainTiming(Strict):
    """A train's steps are played `repeat` times, or else until `duration_s` has passed."""

    repeat: int | None = Field(default=None, ge=0, le=_MOST_IN_A_TRAIN)
    at_s: Seconds | None = None
    duration_s: Seconds = 0


class Timeline:
    """It gathers the `files` that steps name, and the `flaws` that only a layout shows."""

    def __init__(self, document: Document, counterbalancing: Counterbalancing) -> None:
        self._document, self._counterbalancing = document, counterbalancing
        self._steps: dict[tuple[StepNode, float | None, tuple[str | None, ...]], Step] = {}
        self.files: dict[str, Path] = {}
        self.flaws: dict[Location, str] = {}
        self.when = When(document, self.flaws)
        self._blanks: dict[tuple[Location, str], set[str]] = defaultdict(set)

    def lay_out(self, steps: Steps, values: Values, reactions: Reactions, at: Location) -> Layout:
        events, awaits = reactions.events, ""
        try:
            self._add(reactions, steps, 0, values)
        except Undecided as undecided:
            awaits = undecided.question
        self._require_answers_in_time(reactions)
        self.require_few(len(events) + sum(map(_beat_count, events)), at)
        events += [beat for event in events for beat in _beats(event)]
        events.sort(key=lambda event: event.offset_s)
        if found := clash(events):
            raise self._document.error(*found)
        return Layout(tuple(events), awaits, values.worked_out)

    def require_few(self, events: int, at: Location) -> None:
        if events > MOST_EVENTS:
            raise self._document.error(
                at,
                f"the plan exceeds the limit of {MOST_EVENTS:,} events. Use fewer trials or steps.",
            )

    def step(self, node: StepNode, values: Values, duration_s: float | None = None) -> Step:
        """With a trial's values put in. `duration_s` is for the step around a train."""
        names = (name for name in node.names if not values.is_calculation(name))
        key = node, duration_s, tuple(map(values.get, names))
        if node.is_random or key not in self._steps:
            keys = node.keys
            if node.prepares_next_trial and "next_condition" not in values:
                # Nothing comes next, so there is nothing to prepare or to wait for.
                keys = {k: part for k, part in keys.items() if k not in _OF_A_PROMPT}
            step = filled(keys, values, self._document, values.random_at(node.at))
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
        if step.event == AWAITED and self._document.format >= EXPRESSION_FORMAT:
            reason = f"Tactilab writes the event '{AWAITED}' itself: use another name."
            raise self._document.error((*at, "event"), reason)
        if wait_for := step.wait_for:
            marks = step.mark_contact or wait_for.contact
            awaited = Awaited(wait_for=wait_for)
            return step.model_copy(update={"answer": awaited, "mark_contact": marks})
        if step.answer:
            answer = self._counterbalancing.keyed(step.answer)
            is_one_button = len(answer.by_key) == 1 and not answer.waits
            if is_one_button and self._document.format >= EXPRESSION_FORMAT:
                # Not pressing is the only other answer that there is, so it is judged too.
                answer = answer.model_copy(update={"otherwise": answer.otherwise or NO_ANSWER})
            return step.model_copy(update={"answer": answer})
        return step

    def _require_answers_in_time(self, reactions: Reactions) -> None:
        for name, (question, found_before) in reactions.decisive.items():
            for event in reactions.events:
                if id(event) not in found_before and event.offset_s < question.end_s:
                    reason = (
                        f"it starts before '{name}' has ended, but it or a step above it depends "
                        "on that answer. Start it later, or move it further up."
                    )
                    raise self._document.error(event.at, reason)

    def _played(
        self, steps: Steps, values: Values, reactions: Reactions
    ) -> Iterator[StepNode | TrainNode]:
        """Each branch is decided only when the steps above it have been added."""
        for node in steps:
            if reactions.events and reactions.events[-1].step.stops_session:
                return
            if not isinstance(node, BranchNode):
                yield node
                continue
            is_true = reactions.holds(node.test, values)
            reactions.pass_over(node.otherwise if is_true else node.then)
            taken = node.then if is_true else node.otherwise
            yield from self._played(taken, values, reactions)
            last = reactions.events[-1] if reactions.events else None
            if last and last.step.stops_session and any(last.at == step.at for step in taken):
                self._note_late_stop(node, values, reactions)

    def _note_late_stop(self, rule: BranchNode, values: Values, reactions: Reactions) -> None:
        asked = filter(None, map(question_in, values.basis(rule.test.expression.names).adaptive))
        names = {each.question for each in asked if not each.is_previous}
        questions = [e for e in reactions.events if e.step.answer and e.step.event in names]
        for event in reactions.events[:-1] if questions else ():
            if (event.step.stimuli or event.step.touch) and event.offset_s >= questions[-1].end_s:
                self.flaws[rule.at] = (
                    f"'{event.step.event}' would still be given after the answer that stops the "
                    f"session. Put the rule straight after '{questions[-1].step.event}'."
                )

    def _add(self, reactions: Reactions, steps: Steps, start_s: float, values: Values) -> float:
        """Returns when the last of these steps ends."""
        began_s = end_s = latest_s = start_s
        events = reactions.events
        rival: PlannedEvent | None = None
        for node in self._played(steps, values, reactions):
            needs = self.when.needs(node, reactions, values)
            if needs is None:
                continue
            if isinstance(node, TrainNode):
                if needs:
                    reason = "a train cannot depend on its own trial's answer. Use single steps."
                    raise self._document.error((*node.at, "when"), reason)
                began_s = end_s
                end_s = self._add_train(reactions, node, start_s, end_s, values)
                rival = None
            else:
                step = self.step(node, values)
                share = values.random_at(node.at).random() if step.jitter_s else 0
                jitter_s = round(step.jitter_s * share, 3)
                # Steps that follow each other and depend on one answer share a place.
                shares = bool(needs and rival and rival.needs[0].follows == needs[0].follows)
                is_alongside = shares or step.with_previous
                if step.at_s is not None:
                    began_s = round(start_s + step.at_s, 6)
                elif not is_alongside:
                    began_s = end_s
                length_s = round(step.duration_s + jitter_s, 6)
                if shares and rival and step.at_s is None and rival.needs == needs:
                    self.when.note_shared_start(node, rival)
                event = PlannedEvent(
                    began_s,
                    length_s,
                    step,
                    node.at,
                    needs,
                    from_contact=self._is_timed_from_contact(step),
                    names_next_trial=node.prepares_next_trial,
                )
                events.append(event)
                end_s = max(event.end_s, end_s) if is_alongside else event.end_s
                rival = event if needs else None
            latest_s = max(latest_s, end_s)
        return latest_s

    def _is_timed_from_contact(self, step: Step) -> bool:
        """The plans of formats 1 to 3 are frozen, and a question's time cannot be stretched."""
        is_new = self._document.format >= EXPRESSION_FORMAT
        return is_new and step.is_given_by_hand and not step.answer

    def _add_train(
        self,
        reactions: Reactions,
        train: TrainNode,
        origin_s: float,
        next_s: float,
        values: Values,
    ) -> float:
        document, at = self._document, train.at
        events = reactions.events
        timing = validate(
            _TrainTiming, filled(train.timing, values, document, values.random_at(at)), document, at
        )
        if not train.steps:
            raise document.error((*at, "steps"), "this must be a list of one step or more.")
        if timing.repeat is not None and timing.duration_s:
            raise document.error(at, "give a train either 'repeat' or 'duration_s'.")
        start_s = end_s = next_s if timing.at_s is None else round(origin_s + timing.at_s, 6)
        least_turns = 1 if timing.repeat is None else timing.repeat
        first, turns = len(events), 0
        while turns < least_turns or end_s - start_s < timing.duration_s:
            end_s = self._add(reactions, train.steps, end_s, values)
            if events and events[-1].step.stops_session:
                break
            turns += 1
            if max(turns, len(events) - first) > _MOST_IN_A_TRAIN:
                reason = f"a train exceeds the limit of {_MOST_IN_A_TRAIN:,} steps. Shorten it."
                raise document.error(at, reason)
        if train.around and end_s > start_s:
            length_s = round(end_s - start_s, 6)
            step = self.step(train.around, values, length_s)
            events.insert(first, PlannedEvent(start_s, length_s, step, at))
        return end_s


def _beat_count(event: PlannedEvent) -> int:
    return max(math.ceil((event.duration_s - _BEAT_S) * (event.step.metronome_hz or 0)), 0)


def _beats(event: PlannedEvent) -> Iterator[PlannedEvent]:
    if rate_hz := event.step.metronome_hz:
        beat = Step(event="beat", duration_s=_BEAT_S, show="circle", colour=event.step.colour)
        for count in range(_beat_count(event)):
            offset_s = round(event.offset_s + count / rate_hz, 6)
            yield PlannedEvent(offset_s, _BEAT_S, beat, needs=event.needs)
