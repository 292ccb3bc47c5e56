"""The `$names` whose values a session decides, and what each one stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from protocols.model.answers import NO_ANSWER, Given
from protocols.model.protocol import Protocol
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import EXPRESSION_FORMAT

ACCURACY = "accuracy"
ASPECTS = ("answer", "rt", "correct")
PREVIOUS = ("previous_answer", "previous_correct")
_OF_STAIRCASE = re.compile(r"(.+?)_(?:(threshold)|at_([1-9]\d?))(?: +of +(.+))?")
_OF_QUESTION = re.compile(rf"(previous_)?(?:(.+)_)?({'|'.join(ASPECTS)})")


class OfStaircase(NamedTuple):
    """`point` is `threshold`, or a percentage right. `track` has the values after `of`, if any."""

    staircase: str
    point: str = ""
    track: tuple[str, ...] = ()


class OfQuestion(NamedTuple):
    """An empty `question` is the last trial's main one."""

    question: str
    aspect: str
    is_previous: bool


@lru_cache(maxsize=4096)
def staircase_in(name: str) -> OfStaircase:
    """As in `fine_threshold`, `fine_at_95` or `fine_threshold of index`."""
    if not (match := _OF_STAIRCASE.fullmatch(name)):
        return OfStaircase(name)
    track = tuple(part.strip() for part in match[4].split(",")) if match[4] else ()
    return OfStaircase(match[1], match[2] or match[3], track)


@lru_cache(maxsize=4096)
def question_in(name: str) -> OfQuestion | None:
    """As in `pain_answer`, `previous_pain_rt` or `previous_correct`."""
    match = _OF_QUESTION.fullmatch(name)
    if not match or not (match[1] or match[2]):
        return None
    return OfQuestion(match[2] or "", match[3], is_previous=bool(match[1]))


def aspect_of(given: Given, aspect: str) -> str:
    if aspect == "rt":
        return NO_ANSWER if given.response_time_s is None else number_text(given.response_time_s)
    return given.value or NO_ANSWER if aspect == "answer" else given.words[aspect]


def accuracy_text(right_count: int, judged_count: int) -> str:
    return number_text(round(right_count / max(judged_count, 1), 4))


def number_text(number: float) -> str:
    return f"{number + 0:.12g}"


def is_adaptive(name: str, protocol: Protocol) -> bool:
    if protocol.document.format < EXPRESSION_FORMAT:
        return is_of_staircase(name, protocol) and not staircase_in(name).track
    if (asked := question_in(name)) and asked.question in ("", *protocol.question_names):
        return True
    return name == ACCURACY or name in protocol.outline.kept or is_of_staircase(name, protocol)


def is_of_staircase(name: str, protocol: Protocol) -> bool:
    staircases = protocol.outline.staircases
    return name in staircases or staircase_in(name).staircase in staircases


def nominal_value(name: str, protocol: Protocol) -> str:
    """In a session in which nothing has been answered yet."""
    staircases, kept = protocol.outline.staircases, protocol.outline.kept
    if staircase := staircases.get(name) or staircases.get(staircase_in(name).staircase):
        start = number_in(staircase.start)
        return str((staircase.min + staircase.max) / 2 if start is None else start)
    if name in kept:
        return number_text(kept[name].start)
    return "0" if name == ACCURACY else NO_ANSWER


def adaptive_names(protocol: Protocol) -> list[str]:
    """The usual ones, to suggest for a name that is mistyped."""
    staircases = protocol.outline.staircases
    names = [*staircases, *(f"{name}_threshold" for name in staircases)]
    if protocol.document.format >= EXPRESSION_FORMAT:
        questions = sorted(protocol.question_names)
        names += (f"{question}_{aspect}" for question in questions for aspect in ASPECTS)
        names += [ACCURACY, *protocol.outline.kept, *PREVIOUS]
    return names
