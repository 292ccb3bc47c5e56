"""Selecting and grouping trials or answers by the columns of their table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from protocols.errors import InputError, suggest
from protocols.reading.expressions import parse_expression
from protocols.reading.numbers import number_in

Values = Mapping[str, str]
Item = TypeVar("Item")


def holds(only: str, values: Values) -> bool:
    """Whether the expression of the option `only` is true of one trial. An empty one always is."""
    try:
        return not only or parse_expression(only).holds(lambda name: values.get(name, ""))
    except ValueError as error:
        raise InputError(f"The option only is '{only}', but {error}.") from error


def matching(only: str, items: list[Item], values_of: Callable[[Item], Values]) -> list[Item]:
    """The trials or answers of which `only` is true."""
    if not only:
        return items
    require_known(parse_expression(only).names, map(values_of, items))
    return [item for item in items if holds(only, values_of(item))]


def group_name(values: Values, by: Sequence[str]) -> str:
    return "/".join(values.get(name) or "none" for name in by)


def require_known(by: Iterable[str], values: Iterable[Values]) -> None:
    known = {name for each in values for name in each}
    for name in set(by) - known if known else ():
        raise InputError(f"No trial has a value '{name}'. {suggest(name, sorted(known))}")


def in_order(names: Iterable[str], first: Sequence[str] = ()) -> list[str]:
    """As in `first`, and otherwise with numbers by size and words by the alphabet."""

    def key(name: str) -> tuple[int, list[tuple[bool, float, str]]]:
        parts = [(number_in(part), part) for part in name.split("/")]
        place = first.index(name) if name in first else len(first)
        return place, [(number is None, number or 0, part) for number, part in parts]

    return sorted(set(names), key=key)
