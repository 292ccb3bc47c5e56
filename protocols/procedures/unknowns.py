"""The range of each `$name` that only a session can give a value."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from protocols.model.answers import NO_ANSWER, Given
from protocols.model.plan import PlannedEvent, Question
from protocols.model.protocol import Protocol
from protocols.model.ranges import UNBOUNDED, Range, joined
from protocols.procedures.names import ACCURACY, aspect_of, staircase_in
from protocols.procedures.possible import Possible, all_within

# Among a question's possible answers: none came in time; it has not been asked.
MISSED = ""
NOT_ASKED = "\0"
_BENT = re.compile(r"(?i)abs\(|\^|\$.*\$|/ *[$(]")


class Unknown(NamedTuple):
    """Names with one `key` are read from the same possible values, each in its own way."""

    key: str
    possible: Possible
    read: Callable[[str], str] = str


def may_turn(text: str) -> bool:
    """Whether a formula might both rise and fall. Two names in it may be made from one."""
    return bool(_BENT.search(text))


def question_of(event: PlannedEvent) -> Question:
    answer = event.step.answer
    assert answer
    longest_s = event.step.duration_s + event.step.jitter_s
    return Question(answer, UNBOUNDED if answer.waits else longest_s)


class Unknowns:
    """It hands out the same `Possible` for the same range, so that no split is made twice."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol, self._outline = protocol, protocol.outline
        self._possible: dict[Range, Possible] = {}
        self._answers: dict[tuple[frozenset[Question], bool], Possible] = {}

    def within(self, key: str, values: Range) -> Unknown:
        if values not in self._possible:
            self._possible[values] = all_within(values)
        return Unknown(key, self._possible[values])

    def needs_the_middle(self, key: str) -> bool:
        return key in self._outline.kept

    def of_session(self, name: str) -> Unknown:
        """For a name that is about no question."""
        outline = self._outline
        if name == ACCURACY:
            return self.within(name, Range(span=(0, 1)))
        if name in outline.kept:
            return self.within(name, outline.kept[name].range)
        staircase = outline.staircases.get(name) or outline.staircases[staircase_in(name).staircase]
        return self.within(name, Range(span=(staircase.min, staircase.max)))

    def answer_to(
        self, key: str, questions: frozenset[Question], is_own: bool, aspect: str
    ) -> Unknown:
        """`questions` are the forms in which it may be asked. An earlier one may not have been."""
        if (questions, is_own) not in self._answers:
            answers = [question.answer for question in questions]
            words = [] if is_own else [NOT_ASKED]
            if any(not answer.waits for answer in answers):
                words.append(MISSED)
            words += sorted({answer.otherwise for answer in answers} - {"", NO_ANSWER})
            words += sorted({a.right for a in answers if a.right and a.right in a.range})
            whole = joined([*sorted((a.range for a in answers), key=str), Range(tuple(words))])
            self._answers[questions, is_own] = self.within(key, whole).possible
        return Unknown(key, self._answers[questions, is_own], partial(_read, questions, aspect))


def is_judged_alike(questions: Collection[Question]) -> bool:
    return len({(each.answer.right, each.answer.otherwise) for each in questions}) <= 1


def _read(questions: Collection[Question], aspect: str, value: str) -> str:
    if value == NOT_ASKED:
        return NO_ANSWER
    if not is_judged_alike(questions):
        return aspect_of(Given(value), aspect)
    return aspect_of(next(iter(questions)).answer.judged(value), aspect)
