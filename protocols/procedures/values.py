"""The `$names` that a step sees, and which of them only a session's history can give."""

import re
from collections.abc import Callable, Iterator, Mapping
from random import Random

from protocols.model.protocol import Protocol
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
