"""Reading a table from CSV or xlsx, as people and spreadsheets save them."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from protocols.errors import InputError
from protocols.reading.text import has_decimal_comma, may_be_thousands, read_bytes, read_text

_DELIMITERS = "\t;,|"
_UNPACKED_PER_BYTE_OF_LIMIT = 10
_MOST_SHEET_CELLS = 2_000_000
_SHEET_COLUMNS = 256

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """The named columns, as trimmed text with decimal points. `lines` are the rows' in the file."""

    columns: tuple[str, ...]
    rows: list[list[str]]
    lines: list[int]


def read_table(path: Path, limit_bytes: int) -> Table:
    is_sheet = path.suffix.casefold() in (".xlsx", ".xlsm")
    with warnings.catch_warnings():
        # openpyxl warns of formatting that it would lose on saving, and nothing is saved.
        warnings.filterwarnings("ignore", module="openpyxl")
        rows = _sheet_rows(path, limit_bytes) if is_sheet else _csv_rows(path, limit_bytes)
    rows = [(line, cells) for line, cells in rows if any(cells)]
    if not rows:
        raise InputError(f"{path} is empty. It needs a row of column names, then one row or more.")
    start = _header_position(rows)
    (header_line, header), body = rows[start], rows[start + 1 :]
    named = [index for index, name in enumerate(header) if name]
    columns = tuple(header[index] for index in named)
    for name, count in Counter(map(str.casefold, columns)).items():
        if count > 1:
            raise InputError(f"{path}, line {header_line}: two columns are '{name}'. Rename one.")
    table = Table(columns, [], [])
    for line, cells in body:
        kept = [cells[index] if index < len(cells) else "" for index in named]
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: there are more cells than the header has. Put quotes around "
                "a cell that holds the separator."
            )
        if any(kept):
            table.rows.append(kept)
            table.lines.append(line)
    _use_decimal_points(table, path)
    return table


def _header_position(rows: list[_Row]) -> int:
    """Titles above the header have a cell or two, fewer than the rows below them."""
    filled = [len(cells) - cells.count("") for _, cells in rows[:50]]
    usual = sorted(filled)[len(filled) // 2]
    return next(
        index for index, count in enumerate(filled) if count >= min(usual, max(0.7 * usual, 3))
    )


def _csv_rows(path: Path, limit_bytes: int) -> list[_Row]:
    text = read_text(path, limit_bytes)
    if declared := re.match(r'"?sep=(.)"?\n', text, flags=re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[:20_000], candidate))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, list(map(str.strip, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: {error}. Look for a quote that is never closed."
        ) from error


def _regularity(sample: str, delimiter: str) -> int:
    """How many lines the delimiter cuts into one same number of cells."""
    rows = islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 50)
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    return max(widths.values(), default=0)


def _sheet_rows(path: Path, limit_bytes: int) -> list[_Row]:
    import openpyxl

    content = io.BytesIO(read_bytes(path, limit_bytes))
    try:
        with zipfile.ZipFile(content) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limit_bytes * _UNPACKED_PER_BYTE_OF_LIMIT:
            raise InputError(f"{path} unpacks to {unpacked / 1e6:.0f} MB. Save the table as CSV.")
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            cells = sheet.iter_rows(max_col=_SHEET_COLUMNS, values_only=True)
            limited = list(islice(cells, _MOST_SHEET_CELLS // _SHEET_COLUMNS))
            if next(cells, None) is not None and any(limited[-1]):
                raise InputError(f"{path} has more than {len(limited)} rows. Shorten it.")
            rows = [
                (line, [_cell_text(value, path, line, at) for at, value in enumerate(values, 1)])
                for line, values in enumerate(limited, 1)
            ]
            if any(any(texts) for _, texts in rows):
                return rows
    except (zipfile.BadZipFile, KeyError, SyntaxError, OSError) as error:
        raise InputError(f"{path} is not an xlsx workbook ({error}). Save it again.") from error
    return []


def _cell_text(value: object, path: Path, line: int, column: int) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        from openpyxl.utils import get_column_letter

        raise InputError(
            f"{path}, cell {get_column_letter(column)}{line}: the spreadsheet turned this into a "
            f"date or time ({value}). Format the cell as text and type it again."
        )
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def _use_decimal_points(table: Table, path: Path) -> None:
    with_commas = [
        (line, row, index)
        for line, row in zip(table.lines, table.rows, strict=True)
        if "," in "".join(row)
        for index, cell in enumerate(row)
        if has_decimal_comma(cell)
    ]
    certain = any(not may_be_thousands(row[index]) for _, row, index in with_commas)
    for line, row, index in with_commas:
        if not certain:
            raise InputError(
                f"{path}, line {line}, column '{table.columns[index]}': {row[index]} could have a "
                "decimal comma or a thousands separator. Write it with a decimal point, or none."
            )
        row[index] = row[index].replace(",", ".")
