"""The `$names` that a step sees."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

from protocols.errors import InputError, suggest
from protocols.model.protocol import Protocol
from protocols.model.tree import Test
from protocols.procedures.names import adaptive_names, is_adaptive, staircase_in
from protocols.reading.arithmetic import has_draw
from protocols.reading.document import Document, Location
from protocols.reading.expressions import ValueOf
from protocols.reading.placeholders import EXPRESSION_FORMAT, fill, names_in


class Basis(NamedTuple):
    """All that some names are made from: the texts that are `given`, and the `adaptive` names."""

    given: tuple[tuple[str, str], ...]
    adaptive: tuple[str, ...]


class Values(Mapping[str, str]):
    """A formula is worked out when it is first needed, so a random one is drawn once.

    `adaptive` gives the names that depend on answers. With a `seed`, the draws of a formula or a
    step do not depend on which others came before it, so they are the same in every branch.
    """

    def __init__(
        self,
        protocol: Protocol,
        given: Mapping[str, str],
        random: Random,
        adaptive: ValueOf,
        seed: str = "",
    ) -> None:
        self._protocol, self._given, self._random = protocol, given, random
        self._adaptive = adaptive
        self._seed = seed
        self.worked_out: dict[str, str] = {}
        self._under_way: set[str] = set()
        self._randoms: dict[Location, Random] = {}

    def __contains__(self, name: object) -> bool:
        name = str(name)
        return name in self._given or is_adaptive(name, self._protocol) or self.is_calculation(name)

    def __getitem__(self, name: str) -> str:
        document = self._protocol.document
        if name in self._given:
            if (text := self._given[name]) not in self._protocol.formulas:
                return text
        elif is_adaptive(name, self._protocol):
            return self._adaptive(self._with_track(name))
        elif self.is_calculation(name):
            text = name
        else:
            raise KeyError(name)
        if name not in self.worked_out:
            if name in self._under_way:
                raise document.error((), f"the value '{name}' is made from itself. Rename one.")
            self._under_way.add(name)
            random = Random(f"{self._seed}/{name}") if self._seed else self._random
            self.worked_out[name] = fill(text, self, document, ("values", name), random)
        return self.worked_out[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._given, *adaptive_names(self._protocol)])

    def __len__(self) -> int:
        return len(list(iter(self)))

    def random_at(self, at: Location) -> Random:
        """For the draws and the jitter of the step at this place."""
        if self._seed and at not in self._randoms:
            self._randoms[at] = Random(f"{self._seed}/{at}")
        return self._randoms.get(at, self._random)

    def required(self, name: str, at: Location) -> str:
        if name not in self:
            reason = f"${name} has no value here. {suggest(name, self)}"
            raise self._protocol.document.error(at, reason)
        return self[name]

    def answered_by(self, adaptive: ValueOf) -> "Values":
        """The same, had the session gone otherwise."""
        return Values(self._protocol, self._given, Random(0), adaptive, self._seed)

    def basis(self, names: Iterable[str]) -> Basis:
        given: dict[str, str] = {}
        adaptive: dict[str, None] = {}
        waiting = sorted(names)
        while waiting:
            if (name := waiting.pop()) in given:
                continue
            if name in self._given:
                text = given[name] = self._given[name]
                if text in self._protocol.formulas:
                    waiting += sorted(names_in(text))
                    if has_draw(text):
                        given[name] += self._seed
            elif is_adaptive(name, self._protocol):
                adaptive[self._with_track(name)] = None
        return Basis(tuple(given.items()), tuple(adaptive))

    def is_calculation(self, name: str) -> bool:
        """As in `${round(100 * $accuracy)}`, which a sentence can hold too."""
        has_names = self._protocol.document.format >= EXPRESSION_FORMAT and bool(names_in(name))
        return has_names and not is_adaptive(name, self._protocol)

    def _with_track(self, name: str) -> str:
        """With the values put in after `of`, in `${strength_threshold of $finger}`."""
        if "$" not in name or not staircase_in(name).track:
            return name
        return str(fill(name, self, self._protocol.document, ("values", name, "text"))).casefold()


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
        if name not in given and is_adaptive(name, protocol):
            raise document.error(at, f"${name} follows the answers, so it is not known here.")
        if name not in given:
            hint = suggest(name.lstrip("$"), given)
            if name.startswith("$"):
                raise document.error(at, f"give the name alone, with no $. {hint}")
            raise document.error(at, f"${name} has no value here. {hint}")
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
    with worded(test, document):
        return test.expression.holds(value_of)


@contextmanager
def worded(test: Test, document: Document) -> Iterator[None]:
    """What keeps an expression from being worked out comes as an `InputError` with its line."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise document.error(test.at, f"in '{test.expression.text}', {error}.") from None
