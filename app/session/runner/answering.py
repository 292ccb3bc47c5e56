"""Which question a press belongs to, by its own time, and what it is recorded as."""

import math
from dataclasses import dataclass

from app.session.runner.attempts import TimedAttempt
from app.session.runner.event_log import EventLog
from hardware.outputs import Outputs
from hardware.responders.inputs import Inputs
from hardware.responders.responder import Response
from protocols.formats.events import AWAITED, RESPONSE, ResponseType
from protocols.model.answers import Answer, Given
from protocols.model.answers.answer import Entry
from protocols.model.answers.awaited import WaitFor
from protocols.model.plan import PlannedEvent
from protocols.model.staircase import DECIMALS
from protocols.procedures.history import History

# A press that was made in time may still be on its way.
_ON_ITS_WAY_S = 0.02
_LATE_UP_TO_S = 2.0
# With no experimenter to end it, a question that waits is given this much more than its step.
_UNATTENDED_S = 10.0


@dataclass(eq=False)
class OpenQuestion:
    """The time in which a question can be answered."""

    attempt: TimedAttempt
    event: PlannedEvent
    answer: Answer
    from_s: float
    until_s: float
    entry: Entry
    is_missed: bool = False

    @property
    def name(self) -> str:
        return self.event.step.event

    @property
    def is_open(self) -> bool:
        return self.name in self.attempt.awaited


class Answering:
    """A key that is none of the question's is recorded only while a question is open.

    The keyboard is heard in every window, and what is typed at other times is nobody's business.
    """

    def __init__(
        self, history: History, log: EventLog, outputs: Outputs, inputs: Inputs, is_attended: bool
    ) -> None:
        self._inputs = inputs
        self._history, self._log, self._outputs = history, log, outputs
        self._patience_s = math.inf if is_attended else _UNATTENDED_S
        self._windows: list[OpenQuestion] = []

    @property
    def window(self) -> OpenQuestion | None:
        return self._windows[-1] if self._windows and self._windows[-1].is_open else None

    @property
    def wait_for(self) -> WaitFor | None:
        """What the step that is on now waits for, if anything."""
        return window.event.step.wait_for if (window := self.window) else None

    def ask(self, attempt: TimedAttempt, event: PlannedEvent, onset_s: float) -> None:
        answer = event.step.answer
        assert answer
        until_s = onset_s + event.duration_s + (self._patience_s if answer.waits else 0)
        attempt.mark = 0.5
        window = OpenQuestion(attempt, event, answer, onset_s, until_s, answer.entry())
        self._windows = [*self._windows[-1:], window]
        if event.step.wait_for:
            self._inputs.watch(event.step.wait_for, onset_s, until_s)

    def pass_over(self, attempt: TimedAttempt, event: PlannedEvent) -> None:
        """For a question that is not asked, or no longer."""
        if event.step.event in attempt.awaited:
            self._history.answer(attempt, event.step.event, Given())

    def hear(self, response: Response, playing: TimedAttempt | None) -> None:
        key, time_s = response.value, response.time_s
        begun = [each for each in self._windows if each.from_s <= time_s]
        window = next((w for w in begun if w.is_open and time_s <= w.until_s), None)
        if response.is_pulse:
            self._take_pulse(response, window, playing)
        elif response.is_awaited:
            if window and window.event.step.wait_for:
                self._settle(window, key, time_s)
        elif response.is_typed:
            if window and (value := window.answer.value_of_text(key)):
                self._settle(window, value, time_s)
        elif window and window.answer.used_keys:
            self._take_key(window, response)
        elif not response.is_release:
            self._take_stray(key, time_s, begun[-1] if begun else None, playing)

    def serve(self, now_s: float) -> None:
        for window in (each for each in self._windows if each.is_open):
            prediction = window.attempt.prediction
            is_predicted = window.answer.source == "classifier"
            if is_predicted and prediction is not None and now_s <= window.until_s:
                self._settle(window, prediction, now_s)
            elif now_s > window.until_s + _ON_ITS_WAY_S:
                self._settle(window, "", window.until_s)
            elif window.answer.line_ends:
                window.attempt.mark = window.entry.mark_at(now_s)

    def _take_pulse(
        self, pulse: Response, window: OpenQuestion | None, playing: TimedAttempt | None
    ) -> None:
        """It answers only a question that has no other key, so it is never taken for a rating."""
        if not pulse.is_release:
            self._log.add_pulse(playing, pulse.time_s)
            if window and window.answer.used_keys == (pulse.value,):
                self._take_key(window, pulse)

    def _take_key(self, window: OpenQuestion, response: Response) -> None:
        key, time_s = response.value, response.time_s
        if response.is_release:
            window.entry.release(key, time_s)
        elif key not in window.answer.used_keys:
            self._record(
                window.attempt, window.name, "wrong_key", Given(key), time_s, window.from_s
            )
        elif (value := window.entry.press(key, time_s)) is not None:
            window.attempt.mark = window.entry.mark_at(time_s)
            self._settle(window, value, time_s)

    def _take_stray(
        self, key: str, time_s: float, last: OpenQuestion | None, playing: TimedAttempt | None
    ) -> None:
        if last and (key not in last.answer.by_key or time_s > last.until_s + _LATE_UP_TO_S):
            last = None
        if last and last.is_open:
            self._settle(last, "", last.until_s)
        asked = playing.segment.questions if playing else {}
        names = [n for n in playing.awaited if asked[n].source != "signal"] if playing else []
        coming = [asked[name] for name in names]
        if last and (last.is_missed or not coming):
            kind: ResponseType = "late" if last.is_missed else "extra"
            last.is_missed = False
            self._record(
                last.attempt, last.name, kind, Given(last.answer.by_key[key]), time_s, last.from_s
            )
        elif playing and coming and key in coming[0].by_key:
            self._record(playing, names[0], "early", Given(coming[0].by_key[key]), time_s)

    def _settle(self, window: OpenQuestion, value: str, time_s: float) -> None:
        attempt, given = window.attempt, window.answer.judged(value)
        if value:
            given = given._replace(response_time_s=round(time_s - window.from_s, DECIMALS))
        code = window.answer.code_of(value) if value else None
        sent_s = self._outputs.send(code) if code else None
        window.is_missed = not value
        if not window.event.step.stimuli:
            attempt.step_ends(window.event, time_s)
        from_s = window.from_s if value else None
        self._record(
            attempt,
            window.name,
            "answer" if given.value else "missing",
            given,
            time_s,
            from_s,
            code,
            sent_s,
        )
        # The answer is on record first, in case the steps that follow from it cannot be played.
        self._history.answer(attempt, window.name, given)

    def _record(
        self,
        attempt: TimedAttempt,
        question: str,
        kind: ResponseType,
        given: Given,
        time_s: float,
        from_s: float | None = None,
        code: int | None = None,
        sent_s: float | None = None,
    ) -> None:
        self._log.add_response(
            AWAITED if attempt.segment.questions[question].source == "signal" else RESPONSE,
            attempt,
            onset=time_s,
            code=code,
            trigger_delay=None if sent_s is None else sent_s - time_s,
            value=given.value,
            response_time=None if from_s is None else time_s - from_s,
            correct=given.correct,
            level=attempt.level,
            response_type=kind,
            question=question,
        )
