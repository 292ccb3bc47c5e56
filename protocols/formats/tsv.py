"""TSV cells that stay text in a spreadsheet, and read back as they were typed."""

import re
from collections.abc import Iterable

MISSING = "n/a"
_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}
_UNESCAPES = {escaped: plain for plain, escaped in _ESCAPES.items()}
_GUARDED_STARTS = ("=", "+", "-", "@", "'", '"')
_SIGNED_NUMBER = re.compile(r"[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")

Cell = str | int | float | None


def format_cell(value: Cell) -> str:
    """Text that a spreadsheet would run gets an apostrophe before it. A number never does."""
    if value is None or value == "":
        return MISSING
    if isinstance(value, float) and 0 < abs(value) < 1e-4:
        return f"{value:.6g}"
    if isinstance(value, float):
        return MISSING if value != value else f"{value:.6f}".rstrip("0").rstrip(".")
    if not isinstance(value, str) or _SIGNED_NUMBER.fullmatch(value):
        return str(value)
    text = re.sub(r"[\\\t\n\r]", lambda match: _ESCAPES[match[0]], value)
    return f"'{text}" if text.lstrip().startswith(_GUARDED_STARTS) or text == MISSING else text


def format_row(values: Iterable[Cell]) -> str:
    return "\t".join(map(format_cell, values)) + "\n"


def parse_text(cell: str) -> str:
    """The text that `format_cell` was given."""
    if cell == MISSING:
        return ""
    return re.sub(r"\\[\\tnr]", lambda match: _UNESCAPES[match[0]], cell.removeprefix("'"))


def unquoted(cell: str) -> str:
    """Without the quotes that a spreadsheet puts around a cell. Tactilab begins none with one."""
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell
