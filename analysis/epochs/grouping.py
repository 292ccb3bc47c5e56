"""Selecting and grouping trials or answers by the columns of their table."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from protocols.errors import InputError, suggest
from protocols.reading.expressions import parse_expression
from protocols.reading.numbers import number_in

Values = Mapping[str, str]
# Beside the table's columns: the question that an answer, or an epoch locked to one, belongs to.
QUESTION = "question"
Item = TypeVar("Item")


def holds(only: str, values: Values) -> bool:
    """Whether the expression of the option `only` is true of one trial. An empty one always is."""

    def value_of(name: str) -> str:
        # An outside table's numbers are kept as decimals, so its "right" is 1.0.
        return re.sub(r"^([01])\.0$", r"\1", values.get(name, ""))

    try:
        return not only or parse_expression(only).holds(value_of)
    except ValueError as error:
        raise InputError(f"The option only is '{only}', but {error}.") from error


def matching(
    only: str, items: list[Item], values_of: Callable[[Item], Values]
) -> tuple[list[Item], list[str]]:
    """The trials or answers of which `only` is true, and warnings of what may be a slip in it."""
    if not only or not items:
        return items, []
    rows = [values_of(item) for item in items]
    expression = parse_expression(only)
    require_known(expression.names, rows)
    chosen = [item for item, row in zip(items, rows, strict=True) if holds(only, row)]
    warnings = [
        f"The option only has '{comparison}', which is true of no trial. Check its spelling."
        for comparison in expression.comparisons
        if comparison.sign == "==" and not any(holds(str(comparison), row) for row in rows)
    ]
    if not chosen:
        warnings.append(f"The option only is '{only}', which leaves no trial.")
    return chosen, warnings


def group_name(values: Values, by: Sequence[str]) -> str:
    return "/".join(factors_of(values, by).values())


def factors_of(values: Values, by: Sequence[str]) -> dict[str, str]:
    return {name: values.get(name) or "none" for name in by}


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
