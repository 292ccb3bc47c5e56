"""`trials.tsv` and its sidecar, written so that a spreadsheet, R and pandas read them alike."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from protocols.formats.tsv import Cell, format_cell
from protocols.procedures.names import number_text
from protocols.reading.numbers import number_in
from protocols.trial_table.table import TrialTable

TRIALS = "trials.tsv"
SIDECAR = "trials.json"
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def as_tsv(table: TrialTable) -> str:
    return rows_as_tsv(table.columns, (row.cells for row in table.rows.values()))


def rows_as_tsv(columns: Collection[str], rows: Iterable[Mapping[str, Cell]]) -> str:
    lines = (columns, *([row.get(name) for name in columns] for row in rows))
    return "".join("\t".join(map(_text, cells)) + "\n" for cells in lines)


def encoded(text: str) -> bytes:
    """Excel takes a file for UTF-8 only if it begins with a byte-order mark."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def files_of(table: TrialTable) -> dict[str, bytes]:
    """By name."""
    sidecar = {
        name: {"Description": column.description} | ({"Units": column.unit} if column.unit else {})
        for name, column in table.columns.items()
    }
    return {TRIALS: encoded(as_tsv(table)), SIDECAR: json.dumps(sidecar, indent=1).encode() + b"\n"}


def has_own_table(folder: Path) -> bool:
    """Whether somebody has put a `trials.tsv` of their own there, which must not be replaced."""
    if not (path := folder / TRIALS).is_file():
        return False
    with path.open("rb") as file:
        header = file.readline(200)
    return not re.search(rb"participant\W+visit\W+block\W+trial\W", header)


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell):
        return cell
    if isinstance(cell, str) and re.search("^[-+−]|,", cell) and number_in(cell) is not None:
        # A guard against a spreadsheet's formulas, or a decimal comma, would make it text.
        return number_text(number_in(cell) or 0)
    text = format_cell(cell)
    # R takes a quotation mark anywhere in a cell as the start of a quoted one.
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
