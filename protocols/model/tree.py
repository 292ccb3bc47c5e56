"""A protocol's steps as they are written, before a trial gives their `$names` values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

from pydantic_core import core_schema

from protocols.model.levels import STRENGTH_KEYS, Missing
from protocols.reading.document import Location
from protocols.reading.expressions import Expression


class _Parsed:
    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """A model takes it as the parser made it."""
        return core_schema.is_instance_schema(cls)


@dataclass(frozen=True)
class Term(_Parsed):
    """One value: plain text, or text with `$names`, arithmetic or a random draw."""

    text: str
    at: Location
    names: frozenset[str]
    is_random: bool

    @property
    def is_plain(self) -> bool:
        return not self.names and not self.is_random


# An item of a list that was left empty is None.
Part: TypeAlias = "Term | tuple[Part, ...] | Mapping[str, Part] | None"


def terms_in(part: Part) -> Iterator[Term]:
    if isinstance(part, Term):
        yield part
    elif part is not None:
        for item in part.values() if isinstance(part, Mapping) else part:
            yield from terms_in(item)


def names_of(part: Part) -> frozenset[str]:
    return frozenset(name for term in terms_in(part) for name in term.names)


@dataclass(frozen=True, eq=False)
class StimulusNode:
    """An entry of `stimulate` or `vibrate`, or a `sound`. `path` leads to it from its step."""

    at: Location
    path: Location
    keys: Mapping[str, Part]

    @property
    def strength(self) -> "Part | Missing":
        stated = [self.keys[key] for key in STRENGTH_KEYS if key in self.keys]
        return stated[0] if stated else Missing.UNSET


@dataclass(frozen=True, eq=False)
class Test(_Parsed):
    """An expression, and where the protocol has it."""

    at: Location
    expression: Expression


@dataclass(frozen=True, eq=False)
class Node(_Parsed):
    """An item of a list of steps. Only formats 1 to 3 have a `when` that is not None."""

    at: Location
    when: Part


@dataclass(frozen=True, eq=False)
class StepNode(Node):
    """`keys` are in the order of the file, which is the order of their random draws."""

    keys: Mapping[str, Part]
    stimuli: tuple[StimulusNode, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(names_of(self.keys)))

    @cached_property
    def is_random(self) -> bool:
        return any(term.is_random for term in terms_in(self.keys))

    @property
    def question(self) -> str:
        """The name by which an expression can ask for its answer. Empty if there is none."""
        event = self.keys.get("event")
        is_asking = "answer" in self.keys or "wait_for" in self.keys
        if is_asking and isinstance(event, Term) and event.is_plain:
            return event.text.lower()
        return ""

    @cached_property
    def prepares_next_trial(self) -> bool:
        return any(name.startswith("next_") for name in names_of(self.keys.get("prompt")))


@dataclass(frozen=True, eq=False)
class TrainNode(Node):
    """`timing` says how often its `steps` are played. The step `around` it lasts as long."""

    timing: Mapping[str, Part]
    steps: "Steps"
    around: StepNode | None


@dataclass(frozen=True, eq=False)
class BranchNode(Node):
    """The steps of one side are played as if they stood in its place."""

    test: Test
    then: "Steps"
    otherwise: "Steps"


Steps: TypeAlias = tuple[StepNode | TrainNode | BranchNode, ...]


def nodes_in(nodes: Steps) -> Iterator[StepNode | TrainNode | BranchNode]:
    """These, and all that they hold."""
    for node in nodes:
        yield node
        if isinstance(node, TrainNode):
            yield from nodes_in((*node.steps, *filter(None, [node.around])))
        elif isinstance(node, BranchNode):
            yield from nodes_in((*node.then, *node.otherwise))


def steps_in(nodes: Steps) -> Iterator[StepNode]:
    return (node for node in nodes_in(nodes) if isinstance(node, StepNode))


def terms_with_names(nodes: Steps) -> list[Term]:
    parts = [node.keys for node in steps_in(nodes)]
    parts += [node.timing for node in nodes_in(nodes) if isinstance(node, TrainNode)]
    return [term for part in parts for term in terms_in(part) if term.names]


def names_in_steps(nodes: Steps) -> frozenset[str]:
    names: set[str] = set()
    for node in nodes_in(nodes):
        if isinstance(node, BranchNode):
            names |= node.test.expression.names
        else:
            names |= names_of(node.keys if isinstance(node, StepNode) else node.timing)
    return frozenset(names)


@lru_cache(maxsize=1024)
def questions_in(nodes: Steps) -> frozenset[str]:
    return frozenset(step.question for step in steps_in(nodes) if step.question)
