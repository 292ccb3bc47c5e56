"""The rows of the sheet that holds an xlsx workbook's table, as its user sees them."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice, product
from pathlib import Path
from typing import Any

from protocols.errors import InputError
from protocols.reading.delimited import Row
from protocols.reading.text import read_bytes

MOST_CELLS = 120_000
_UNPACKED_PER_BYTE_OF_LIMIT = 10
_MOST_PLACES = 2_000_000
_HEADING_ROWS = 20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Unreadable(str):
    """A cell whose value is lost, with the reason. That is a mistake only inside the table."""

    problem: str


def sheet_rows(path: Path, limit_bytes: int, expected: Collection[str]) -> list[Row]:
    """The first visible sheet, unless it is notes and a later one has a heading from `expected`."""
    content = read_bytes(path, limit_bytes)
    try:
        _require_small(content, path, limit_bytes)
        with warnings.catch_warnings():
            # openpyxl warns of formatting that it would lose on saving, and nothing is saved.
            warnings.simplefilter("ignore")
            first: list[Row] = []
            for rows in _visible_sheets(content, path):
                filled = islice((cells for _, cells in rows if any(cells)), _HEADING_ROWS)
                if any(cell.casefold() in expected for cells in filled for cell in cells):
                    return rows
                first = first or rows
                if sum(map(_has_a_number, rows)) > 1:
                    break
            return first
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises errors of every type.
        raise InputError(
            f"{path} is not an xlsx workbook ({error or type(error).__name__}). Save it again as "
            "xlsx, or as CSV."
        ) from error


def _require_small(content: bytes, path: Path, limit_bytes: int) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limit_bytes * _UNPACKED_PER_BYTE_OF_LIMIT:
            raise InputError(
                f"{path} unpacks to {unpacked / 1e6:.0f} MB, over the limit for a table. Save the "
                "table alone, as CSV."
            )
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        if (
            cells := sum(xml.count(b"v>") // 2 + xml.count(b"is>") // 2 for xml in sheets)
        ) > MOST_CELLS:
            raise InputError(
                f"{path} has {cells:,} filled cells, over the limit of {MOST_CELLS:,}. Shorten the "
                "table, or give it a workbook of its own."
            )


def _has_a_number(row: Row) -> bool:
    return any(cell.lstrip("-").replace(".", "", 1).isdecimal() for cell in row[1])


def _visible_sheets(content: bytes, path: Path) -> Iterator[list[Row]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored).worksheets
        for stored in (True, False)
    )
    for sheet, as_typed in zip(values, formulas, strict=True):
        if sheet.sheet_state == "visible":
            rows = _texts(sheet, as_typed, path)
            if any(map(any, rows)):
                _spread_merged(rows, sheet)
                yield list(enumerate(rows, 1))


def _texts(sheet: Any, as_typed: Any, path: Path) -> list[list[str]]:
    sheet.reset_dimensions()
    as_typed.reset_dimensions()
    pairs = zip(sheet.iter_rows(), as_typed.iter_rows(), strict=True)
    rows = []
    places = 0
    for cells, typed in pairs:
        if (places := places + len(cells)) > _MOST_PLACES:
            raise InputError(
                f"{path} spreads over more than the limit of {_MOST_PLACES:,} cells, empty ones "
                "included. Delete the unused rows and columns, or save the table as CSV."
            )
        rows.append([_text(*pair) for pair in zip(cells, typed, strict=True)])
    return rows


def _text(cell: Any, as_typed: Any) -> str:
    value, problem = cell.value, ""
    if value is None and as_typed.data_type == "f" and cell.data_type not in ("s", "str"):
        value = as_typed.value
        problem = "its formula has no stored value. Open the file in a spreadsheet, and save it."
    elif cell.data_type == "e":
        problem = f"its formula gives the error {value}. Correct it."
    elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        problem = (
            f"the spreadsheet turned this into a date or time ({value}). Format the cell as text "
            "and type it again."
        )
    if problem:
        unreadable = Unreadable(value)
        unreadable.problem = f"cell {as_typed.coordinate}: {problem}"
        return unreadable
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).replace("\xa0", " ").strip()


def _spread_merged(rows: list[list[str]], sheet: Any) -> None:
    """A merged cell has its value in each of its places, unless it is a title."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:
        ranges = _MERGED.findall(source.read())
    width = max(map(len, rows))
    for left, top, right, bottom in (range_boundaries(each.decode()) for each in ranges):
        if top > len(rows) or not any(rows[top - 1][left - 1 : left]):
            continue
        is_title = right > left and sum(map(bool, rows[top - 1])) == 1
        below = range(top - 1, min(bottom, len(rows)))
        for row, column in () if is_title else product(below, range(left - 1, min(right, width))):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = rows[top - 1][left - 1]
