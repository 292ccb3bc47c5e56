"""The `$names` that a step sees, and which of them only a session's history can give."""

import re
from collections.abc import Callable, Iterator, Mapping
from random import Random

from protocols.errors import InputError, suggest
from protocols.model.protocol import Protocol
from protocols.model.tree import Test
from protocols.reading.arithmetic import has_draw
from protocols.reading.document import Document, Location
from protocols.reading.expressions import ValueOf
from protocols.reading.placeholders import fill, names_in

PREVIOUS = ("previous_answer", "previous_correct")
_OF_STAIRCASE = re.compile(r"(.+?)(?:_(threshold)|_at_([1-9]\d?))")


def staircase_in(name: str) -> tuple[str, str]:
    """For `fine_threshold` or `fine_at_95`, the staircase's name and `threshold` or `95`."""
    match = _OF_STAIRCASE.fullmatch(name)
    return (match[1], match[2] or match[3]) if match else (name, "")


def is_adaptive(name: str, protocol: Protocol) -> bool:
    staircases = protocol.outline.staircases
    return name in staircases or staircase_in(name)[0] in staircases


class Values(Mapping[str, str]):
    """A formula is worked out when it is first needed, so a random one is drawn once.

    `adaptive` gives the names that depend on answers.
    """

    def __init__(
        self,
        protocol: Protocol,
        given: Mapping[str, str],
        random: Random,
        adaptive: Callable[[str], str],
    ) -> None:
        self._protocol, self._given, self._random = protocol, given, random
        self.adaptive = adaptive
        self._worked_out: dict[str, str] = {}
        self._under_way: set[str] = set()

    def __contains__(self, name: object) -> bool:
        return name in self._given or is_adaptive(str(name), self._protocol)

    def __getitem__(self, name: str) -> str:
        if name not in self._given:
            if name not in self:
                raise KeyError(name)
            return self.adaptive(name)
        if (text := self._given[name]) not in self._protocol.formulas:
            return text
        if name not in self._worked_out:
            document = self._protocol.document
            if name in self._under_way:
                raise document.error((), f"the value '{name}' is made from itself. Rename one.")
            self._under_way.add(name)
            self._worked_out[name] = fill(text, self, document, ("values", name), self._random)
        return self._worked_out[name]

    def __iter__(self) -> Iterator[str]:
        staircases = self._protocol.outline.staircases
        return iter([*self._given, *staircases, *(f"{name}_threshold" for name in staircases)])

    def __len__(self) -> int:
        return len(list(iter(self)))


def settled(protocol: Protocol, given: dict[str, str], random: Random) -> dict[str, str]:
    """The values, with each formula worked out that needs no others than these."""
    if not protocol.formulas:
        return given
    is_known = {name: text not in protocol.formulas for name, text in given.items()}
    waiting = {name: names_in(text) for name, text in given.items() if not is_known[name]}
    values, done = Values(protocol, given, random, str), dict(given)
    while ready := [name for name, needs in waiting.items() if all(map(is_known.get, needs))]:
        for name in ready:
            done[name], is_known[name] = values[name], True
            del waiting[name]
    return done


def fixed_value(protocol: Protocol, given: Mapping[str, str], at: Location, name: str) -> str:
    """A value that the file and its settings decide. Any other is refused, as a mistake `at`."""
    document, under_way = protocol.document, {name}

    def require_fixed(name: str) -> None:
        if name not in given:
            raise document.error(at, f"${name} has no value here. {suggest(name, given)}")
        if given[name] not in protocol.formulas:
            return
        if has_draw(given[name]):
            raise document.error(at, f"${name} is drawn at random, so it is not known here.")
        for other in names_in(given[name]) - under_way:
            under_way.add(other)
            require_fixed(other)

    require_fixed(name)
    return Values(protocol, given, Random(0), str)[name]


def holds(test: Test, value_of: ValueOf, document: Document) -> bool:
    try:
        return test.expression.holds(value_of)
    except InputError:
        raise
    except ValueError as error:
        raise document.error(test.at, f"in '{test.expression.text}', {error}.") from None
