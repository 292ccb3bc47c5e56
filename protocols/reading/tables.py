"""A table from CSV or xlsx, as people and spreadsheets save them: finding it, and its columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from unicodedata import normalize

from protocols.errors import InputError
from protocols.reading.delimited import Row, delimited_rows
from protocols.reading.text import read_lines
from protocols.reading.workbooks import Unreadable, sheet_rows

_HEAD_ROWS = 50
_MOST_TITLE_ROWS = 20
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    """The named columns, as trimmed text. `rows` can be gone through once.

    `delimiter` is empty for a workbook. `unheaded` are the places, from 1, of the columns that
    have numbers in the first rows and no heading. An index column is not among them.
    """

    columns: tuple[str, ...]
    rows: Iterator[Row]
    delimiter: str
    unheaded: tuple[int, ...] = ()


def open_table(
    path: Path,
    limit_bytes: int,
    expected: Collection[str] = (),
    spare_cells: int = 0,
    names_files: bool = False,
) -> Table:
    """A row with a cell from `expected` is likely the header.

    A row may have `spare_cells` more than the header, which then follow its others.
    An accent's two forms become one, unless the table `names_files`, where they may differ.
    """
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        delimiter, rows = "", iter(sheet_rows(path, limit_bytes, expected))
    elif path.suffix.casefold() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path} is a kind of workbook that is not read. Save it as xlsx or CSV.")
    else:
        delimiter, rows = delimited_rows(read_lines(path, limit_bytes), path)
    filled = (row if names_files else _composed(row) for row in rows if any(row[1]))
    if not (head := list(islice(filled, _HEAD_ROWS))):
        raise InputError(f"{path} is empty. It needs a row of column names, then one row or more.")
    start = _header_position(head, expected)
    line, header = head[start]
    _require_readable(header, path)
    named = [index for index, name in enumerate(header) if name]
    columns = tuple(" ".join(header[index].split()) for index in named)
    for name, count in Counter(map(str.casefold, columns)).items():
        if count > 1:
            raise InputError(f"{path}, line {line}: two columns are '{name}'. Rename one.")

    def body() -> Iterator[Row]:
        width = len(header)
        unnamed = [i + 1 for i in named if delimiter == "," and header[i + 1 : i + 2] == [""]]
        for line, cells in chain(head[start + 1 :], filled):
            if delimiter and any(cells[width + spare_cells :]):
                raise InputError(
                    f"{path}, line {line}: there are more cells than the header has. Put quotes "
                    f"around a cell that holds the separator {delimiter!r}."
                )
            cells += [""] * (width - len(cells))
            for index in (i for i in unnamed if (cells[i - 1] + cells[i]).isdecimal() and cells[i]):
                raise InputError(
                    f"{path}, line {line}: {cells[index - 1]},{cells[index]} is read as two cells, "
                    "and the second has no heading. Use a decimal point, or give it a heading."
                )
            kept = cells[:width] if len(named) == width else [cells[index] for index in named]
            if not delimiter:
                _require_readable(kept, path)
            if any(kept):
                yield line, kept + cells[width : width + spare_cells]

    return Table(columns, body(), delimiter, _unheaded(header, head[start + 1 :]))


def _composed(row: Row) -> Row:
    line, cells = row
    if "".join(cells).isascii():
        return row
    return line, [cell if type(cell) is not str else normalize("NFC", cell) for cell in cells]


def _unheaded(header: list[str], rows: list[Row]) -> tuple[int, ...]:
    places = []
    for index in range(max((len(cells) for _, cells in rows), default=0)):
        column = [cells[index] for _, cells in rows if cells[index:] and cells[index]]
        is_index = not any(header[:index]) and all(map(str.isdecimal, column))
        if not any(header[index : index + 1]) and _has_numbers(column) and not is_index:
            places.append(index + 1)
    return tuple(places)


def _header_position(rows: list[Row], expected: Collection[str]) -> int:
    """Titles above the header are narrower than the table, or are set off by an empty row."""
    counts = [sum(map(bool, cells)) for _, cells in rows]
    usual = sorted(counts[len(counts) // 3 :])[(len(counts) - len(counts) // 3) // 2]
    candidates = []
    for index, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        # An index column, as pandas and R write it, has no heading.
        has_index = not cells[0] and any(later[0] for _, later in rows[index + 1 : index + 3])
        if counts[index] + has_index >= min(usual, max(0.7 * usual, 3)):
            candidates.append(index)
    first = candidates[0] if candidates else 0

    def is_set_off(index: int) -> bool:
        return rows[index][0] > rows[index - 1][0] + 1

    for index, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        may_be_first = index <= first or usual == 1 or is_set_off(index)
        is_wider = counts[index] > max(counts[:index], default=0)
        is_title = counts[index] == 1 < usual
        is_only_words = index <= first + 3 and not _has_numbers(cells)
        if (
            (may_be_first or is_wider or is_only_words)
            and not is_title
            and any(c.casefold() in expected for c in cells)
        ):
            return index
    for index in (each for each in candidates[1:3] if is_set_off(each)):
        below = [cells for _, cells in rows[index + 1 :]]
        if not _has_numbers(rows[index][1]) and below and all(map(_has_numbers, below)):
            return index
    return first


def _has_numbers(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in cells if len(cell) < 40)


def _require_readable(cells: list[str], path: Path) -> None:
    for cell in cells:
        if isinstance(cell, Unreadable):
            raise InputError(f"{path}, {cell.problem}")
