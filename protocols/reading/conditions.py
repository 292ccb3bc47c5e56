"""A protocol's conditions: listed, crossed from factors, or read from a table."""

import math
import re
import unicodedata
from itertools import islice, product
from pathlib import Path
from typing import Any

from protocols.errors import InputError, suggest
from protocols.model.protocol import MOST_TRIALS, Condition
from protocols.reading.document import Document, Location, StrayColumn
from protocols.reading.numbers import has_decimal_comma, may_be_thousands
from protocols.reading.tables import open_table
from protocols.reading.validation import validate
from protocols.strict import Strict

MOST_CONDITIONS = 2000
_TABLE_BYTES = 5_000_000
_AT = ("conditions",)
_NAME_COLUMNS = ("name", "condition")
_DECIMAL_POINT = re.compile(r"[-+]?\d*\.\d+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?")


class _Source(Strict):
    cross: dict[str, tuple[Any, ...]] | None = None
    table: str | None = None


def inline_table(document: Document, folder: Path) -> bool:
    """Put a table's rows into the tree, so that the protocol as run stands alone."""
    given = document.tree.get("conditions")
    if not isinstance(given, dict) or not (name := validate(_Source, given, document, _AT).table):
        return False
    rows = _rows(document, _AT, folder, name, MOST_CONDITIONS)
    document.origins |= {row["name"]: f", on line {n} of {name}" for n, row in rows.items()}
    document.tree["conditions"] = list(rows.values())
    return True


def inline_orders(document: Document, folder: Path) -> bool:
    """The same for each block whose order is a table."""
    blocks, has_any = document.tree.get("blocks"), False
    for index, block in enumerate(blocks if isinstance(blocks, list) else ()):
        order = block.get("order") if isinstance(block, dict) else None
        if isinstance(order, dict) and isinstance(order.get("table"), str):
            at, name = ("blocks", index, "order", "table"), order.pop("table")
            rows = _rows(document, at, folder, name, MOST_TRIALS).values()
            order["sequence"] = [row if len(row) > 1 else row["name"] for row in rows]
            has_any = True
    return has_any


def _rows(
    document: Document, at: Location, folder: Path, name: str, most: int
) -> dict[int, dict[str, str]]:
    table = open_table(path := folder / name, _TABLE_BYTES, _NAME_COLUMNS, names_files=True)
    document.stray_columns += (StrayColumn(at, name, number) for number in table.unheaded)
    keys = [column.casefold() for column in table.columns]
    if "name" not in keys and "condition" in keys:
        keys[keys.index("condition")] = "name"
    lines = {
        line: dict(zip(keys, cells, strict=True)) for line, cells in islice(table.rows, most + 1)
    }
    if not lines or len(lines) > most:
        problem = (
            f"more rows than the limit of {most:,}. Shorten it."
            if lines
            else "no row below its header. Add one for each condition."
        )
        raise document.error(at, f"{name} has {problem}")
    _settle_thousands(lines, table.delimiter, path)
    rows = {}
    for number, (line, cells) in enumerate(lines.items(), 1):
        row = {key: cell.replace("$", "$$") for key, cell in cells.items()}
        if not row.setdefault("name", f"row-{number}"):
            raise document.error(at, f"line {line} of {name} has no name. Fill that cell in.")
        rows[line] = row
    return rows


def _settle_thousands(lines: dict[int, dict[str, str]], delimiter: str, path: Path) -> None:
    """Cells stay as typed, since `2,3` may be a name; a step that needs a number reads its comma.

    But only the whole table can say what `1,500` and `1.500` are.
    """
    cells = [(n, row, key) for n, row in lines.items() for key in row if key != "name"]
    commas = {
        k for _, row, k in cells if has_decimal_comma(row[k]) and not may_be_thousands(row[k])
    }
    has_points = any(
        _DECIMAL_POINT.fullmatch(row[k]) and not _GROUPED.fullmatch(row[k]) for _, row, k in cells
    )
    for line, row, key in cells:
        is_european = key in commas or (delimiter in ";\t" and bool(delimiter and commas))
        if may_be_thousands(row[key]) and is_european and not has_points:
            row[key] = row[key].replace(",", ".")
        elif _GROUPED.fullmatch(row[key]) and (
            is_european or (delimiter == ";" and not has_points)
        ):
            raise InputError(
                f"{path}, line {line}, column '{key}': in a table saved for decimal commas, the "
                f"point in {row[key]} could separate thousands. Write the number without it."
            )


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
        if own.get("count") == "":
            del own["count"]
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
    for spelling in (str.casefold, _as_it_looks):
        for condition in conditions:
            if spelling(condition.name) == spelling(name):
                return condition
    raise KeyError(f"there is no condition '{name}'. {suggest(name, (c.name for c in conditions))}")


def _as_it_looks(name: str) -> str:
    visible = re.sub("[\u200b\ufeff\xad]", "", unicodedata.normalize("NFKC", name))
    return " ".join(visible.casefold().split())


def _as_mapping(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, dict) else {"name": entry}


def _require_few(count: int, document: Document) -> None:
    if count > MOST_CONDITIONS:
        raise document.error(_AT, f"{count:,} conditions exceed the limit of {MOST_CONDITIONS:,}.")


def _crossed(factors: dict[str, tuple[Any, ...]], document: Document) -> list[dict[str, Any]]:
    _require_few(math.prod(map(len, factors.values())), document)
    crossed = []
    for levels in product(*factors.values()) if factors else ():
        row: dict[str, Any] = {}
        for factor, level in zip(factors, map(_as_mapping, levels), strict=True):
            if not isinstance(level.get("name"), str):
                raise document.error((*_AT, "cross", factor), "each level needs a name.")
            row |= {factor: level.pop("name")} | level
        crossed.append(row | {"name": "/".join(row[factor] for factor in factors)})
    return crossed
