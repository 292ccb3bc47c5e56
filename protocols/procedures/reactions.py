"""What a layout learns from the session: earlier results, and the answers to its own questions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial

from protocols.model.answers import NO_ANSWER, Given
from protocols.model.plan import Earlier, PlannedEvent
from protocols.model.protocol import Protocol
from protocols.model.tree import Steps, Test, questions_in
from protocols.procedures.names import (
    ACCURACY,
    accuracy_text,
    aspect_of,
    nominal_value,
    number_text,
    question_in,
)
from protocols.procedures.values import Values, worded
from protocols.reading.document import Location
from protocols.reading.expressions import Comparison
from protocols.reading.placeholders import EXPRESSION_FORMAT


class Undecided(Exception):
    """The rest of the layout depends on the answer to this question, which is still to come."""

    def __init__(self, question: str) -> None:
        self.question = question


class Reactions(ABC):
    """It serves one layout, whose `events` are added as they are found.

    `used` has the names that the history must give. `decisive` has the layout's own questions that
    something depends on, each with the identities of the events that were found before that.
    """

    def __init__(self, protocol: Protocol, is_trial: bool) -> None:
        self._protocol, self._is_trial = protocol, is_trial
        self._has_expressions = protocol.document.format >= EXPRESSION_FORMAT
        self.events: list[PlannedEvent] = []
        self.used: dict[str, None] = {}
        self.decisive: dict[str, tuple[PlannedEvent, set[int]]] = {}
        self._not_asked: set[str] = set()

    def pass_over(self, steps: Steps) -> None:
        """A question in the branch not taken has no answer, whatever an earlier trial's was."""
        self._not_asked |= questions_in(steps)

    def holds(self, test: Test, values: Values) -> bool:
        with worded(test, self._protocol.document):
            return bool(test.expression.decided_by(lambda c: self.decide(c, values, test.at)))

    def decide(self, comparison: Comparison, values: Values, at: Location) -> bool:
        return comparison.holds(partial(values.required, at=at))

    @abstractmethod
    def value_of(self, name: str) -> str: ...

    def _own_question(self, name: str) -> PlannedEvent | None:
        """The step of this layout whose answer enters a name's value, if there is one."""
        questions = (e for e in self.events if e.step.answer and self._has_expressions)
        own = None
        if name == ACCURACY and self._is_trial:
            own = next((e for e in questions if e.step.answer and e.step.answer.right), None)
        elif (asked := question_in(name)) and not asked.is_previous:
            own = next((event for event in questions if event.step.event == asked.question), None)
        if own and own.step.event not in self.decisive:
            self.decisive[own.step.event] = own, set(map(id, self.events))
        if name == ACCURACY or not (own or self._is_not_asked(name)):
            self.used[name] = None
        return own

    def _is_not_asked(self, name: str) -> bool:
        asked = question_in(name)
        return bool(asked and not asked.is_previous and asked.question in self._not_asked)


class Played(Reactions):
    """With what has really happened. It raises `Undecided` at an answer that is still to come."""

    def __init__(
        self, protocol: Protocol, is_trial: bool, earlier: Earlier, answers: Mapping[str, Given]
    ) -> None:
        super().__init__(protocol, is_trial)
        self._earlier = earlier
        self._answers = answers

    def value_of(self, name: str) -> str:
        if (own := self._own_question(name)) is None:
            return NO_ANSWER if self._is_not_asked(name) else self._earlier_value(name)
        given = self._answer_to(own)
        if asked := question_in(name):
            return aspect_of(given, asked.aspect)
        earlier = self._earlier
        return accuracy_text(earlier.right_count + bool(given.correct), earlier.judged_count + 1)

    def _earlier_value(self, name: str) -> str:
        return self._earlier.values[name]

    def _answer_to(self, question: PlannedEvent) -> Given:
        if question.step.event not in self._answers:
            raise Undecided(question.step.event)
        return self._answers[question.step.event]


class Nominal(Played):
    """A session in which nothing is answered, unless a question waits for its answer.

    Some names may have values that are `chosen`.
    """

    def __init__(self, protocol: Protocol, is_trial: bool, chosen: Mapping[str, str] = {}) -> None:
        super().__init__(protocol, is_trial, Earlier(chosen), {})

    def _earlier_value(self, name: str) -> str:
        return self._earlier.values.get(name) or nominal_value(name, self._protocol)

    def _answer_to(self, question: PlannedEvent) -> Given:
        answer = question.step.answer
        assert answer
        if answer.source == "signal":
            return Given(answer.options[0], response_time_s=question.duration_s)
        if not answer.waits:
            return answer.judged("")
        lowest = number_text(max((answer.range.span or (1, 1))[0], 0))
        given = answer.judged(answer.right or next(iter(answer.options), lowest))
        return given._replace(response_time_s=question.duration_s)
