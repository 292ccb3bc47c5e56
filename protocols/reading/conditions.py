"""A protocol's conditions: listed, crossed from factors, or read from a table."""

import itertools
import math
from pathlib import Path
from typing import Any

from protocols.errors import suggest
from protocols.model.protocol import Condition
from protocols.reading.document import Document
from protocols.reading.tables import read_table
from protocols.reading.validation import validate
from protocols.strict import Strict

MOST_CONDITIONS = 2000
_TABLE_BYTES = 5_000_000
_AT = ("conditions",)


class _Source(Strict):
    cross: dict[str, tuple[Any, ...]] | None = None
    table: str | None = None


def inline_table(document: Document, folder: Path) -> bool:
    """Put a table's rows into the tree, so that the protocol as run stands alone."""
    given = document.tree.get("conditions")
    if not isinstance(given, dict) or not (name := validate(_Source, given, document, _AT).table):
        return False
    table = read_table(folder / name, _TABLE_BYTES)
    keys = [column.casefold() for column in table.columns]
    if "name" not in keys and "condition" in keys:
        keys[keys.index("condition")] = "name"
    rows = []
    for number, (line, cells) in enumerate(zip(table.lines, table.rows, strict=True), 1):
        row = {key: cell.replace("$", "$$") for key, cell in zip(keys, cells, strict=True)}
        if not row.setdefault("name", f"row-{number}"):
            raise document.error(_AT, f"line {line} of {name} has no name. Fill that cell in.")
        rows.append(row)
        document.origins[row["name"]] = f", on line {line} of {name}"
    document.tree["conditions"] = rows
    return True


def read_conditions(given: Any, document: Document) -> tuple[Condition, ...]:
    if isinstance(given, dict):
        given = _crossed(validate(_Source, given, document, _AT).cross or {}, document)
    if not isinstance(given, list) or not given:
        raise document.error(_AT, "list at least one condition, or give 'cross' or 'table'.")
    _require_few(len(given), document)
    conditions: dict[str, Condition] = {}
    for index, entry in enumerate(given):
        values = _as_mapping(entry)
        own = {key: values.pop(key) for key in ("name", "count") if key in values}
        if any(not isinstance(value, str) for value in values.values()):
            raise document.error((*_AT, index), "each value must be a single word or number.")
        values = {"number": str(index + 1)} | values
        condition = validate(Condition, own | {"values": values}, document, (*_AT, index))
        if conditions.setdefault(condition.name.casefold(), condition) is not condition:
            raise document.error(
                (*_AT, index), f"'{condition.name}' is named twice. Rename one, or use 'count'."
            )
    return tuple(conditions.values())


def find_condition(name: str, conditions: tuple[Condition, ...]) -> Condition:
    """Raises `KeyError` with a message that offers the nearest name."""
    for condition in conditions:
        if condition.name.casefold() == name.casefold():
            return condition
    raise KeyError(f"there is no condition '{name}'. {suggest(name, (c.name for c in conditions))}")


def _as_mapping(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, dict) else {"name": entry}


def _require_few(count: int, document: Document) -> None:
    if count > MOST_CONDITIONS:
        raise document.error(_AT, f"{count:,} conditions exceed the limit of {MOST_CONDITIONS:,}.")


def _crossed(factors: dict[str, tuple[Any, ...]], document: Document) -> list[dict[str, Any]]:
    _require_few(math.prod(map(len, factors.values())), document)
    crossed = []
    for levels in itertools.product(*factors.values()) if factors else ():
        row: dict[str, Any] = {}
        for factor, level in zip(factors, map(_as_mapping, levels), strict=True):
            if not isinstance(level.get("name"), str):
                raise document.error((*_AT, "cross", factor), "each level needs a name.")
            row |= {factor: level.pop("name")} | level
        crossed.append(row | {"name": "/".join(row[factor] for factor in factors)})
    return crossed
