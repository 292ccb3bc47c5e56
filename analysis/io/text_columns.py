"""The rows of a text recording as numbers and markers.

They are converted a block at a time, so that memory follows the samples and not the text.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.io.contents import Contents, EventSource, Line, Marker, require_within_limits
from analysis.io.event_names import name_of
from analysis.io.sample_times import SampleTimes
from protocols.errors import InputError
from protocols.formats.channels import DeclaredChannel, kind_of
from protocols.reading.delimited import Row
from protocols.reading.numbers import has_decimal_comma, may_be_thousands
from protocols.reading.tables import Table

_BLOCK_CELLS = 50_000
_NUMBER = re.compile(r"[-+.,]*\d")
_MISSING = ("", "nan", "na", "n/a", "null", "none", "#n/a")
_LATE_MARKERS = "Marker"


class TextColumns:
    """`exact` is the one column that keeps all its digits. Markers are kept as their changes."""

    def __init__(self, path: Path, table: Table, exact: int) -> None:
        require_within_limits(path, channels=len(table.columns))
        self._path, self._names, self._exact = path, [*table.columns, _LATE_MARKERS], exact
        self._markers = [n for n, name in enumerate(table.columns) if kind_of(name) == "trigger"]
        self._signals = [n for n in range(len(table.columns)) if n not in (exact, *self._markers)]
        self._changes: dict[int, list[tuple[int, str]]] = {n: [(0, "")] for n in self._markers}
        self._has_numbers: Counter[int] = Counter()
        self._first_text: dict[int, tuple[int, str]] = {}
        self._commas: dict[bool, tuple[int, int, str]] = {}
        self._count = 0
        blocks = [self._numbers(block) for block in _blocks(table.rows, len(self._names))]
        if self._count < 3:
            raise InputError(
                f"{path} has no rows of samples, or only one or two. Check that it is whole."
            )
        self.exact = np.concatenate([each for each, _ in blocks])
        self._values = np.concatenate([each for _, each in blocks])

    def contents(self, rate_hz: float, times: SampleTimes) -> Contents:
        if list(self._commas) == [True]:
            raise self._error(
                *self._commas[True],
                "could have a decimal comma or a thousands separator. Write it with a decimal "
                "point, or none",
            )
        for column, (line, cell) in self._first_text.items():
            if self._has_numbers[column]:
                raise self._error(
                    line, column, cell, "is not a number. Correct it, or leave the cell empty"
                )
        used = [place for place, column in enumerate(self._signals) if self._has_numbers[column]]
        declared = [_declared(self._names[self._signals[n]]) for n in used]
        values = self._values if len(used) == len(self._signals) else self._values[:, used]
        contents = Contents(self._path, values, declared, rate_hz, times)
        contents.notes += [
            f"'{self._names[column]}' in {self._path.name} holds no numbers, and is unused."
            for column in self._signals
            if not self._has_numbers[column]
        ]
        if len(self._names) - 1 in self._changes:
            contents.notes.append(
                f"The rows of {self._path.name} have a cell more than its header. It is "
                "taken as a marker."
            )
        for column, changes in self._changes.items():
            self._add_markers(contents, self._names[column], changes)
        return contents

    def _add_markers(self, contents: Contents, name: str, changes: list[tuple[int, str]]) -> None:
        """Whole numbers are read as a trigger line is, and anything else as names."""
        rows, texts = np.array([row for row, _ in changes]), [text for _, text in changes]
        kept, times_s = contents.times.kept, contents.times.times_s
        rows = rows if kept is None else np.cumsum(kept)[rows] - kept[rows]
        # Where the cells between markers are empty, 0 is a marker too.
        has_class_0 = sum(pair == ("0", "") for pair in pairwise(texts)) > 2
        texts = texts if has_class_0 else ["" if text == "0" else text for text in texts]
        if not has_class_0 and all(re.fullmatch(r"|-1|\d{1,15}", text) for text in texts):
            codes = np.repeat([int(text or 0) for text in texts], np.diff([*rows, len(times_s)]))
            if (codes != 0).mean() > 0.5 or not codes[0]:
                contents.lines.append(Line(name, codes, times_s))
            else:
                # A marker on the first row has no level before it to change from.
                earlier_s = np.concatenate([[2 * times_s[0] - times_s[1]], times_s])
                contents.lines.append(Line(name, np.concatenate([[0], codes]), earlier_s))
            return
        onsets_s = times_s[rows.clip(max=len(times_s) - 1)].tolist()
        marks = [Marker(at_s, 0, text) for at_s, text in zip(onsets_s, texts, strict=True) if text]
        contents.sources.append(EventSource(name, marks))

    def _numbers(self, block: list[Row]) -> tuple[Floats, NDArray[np.float32]]:
        self._note_markers(block)
        exact = self._column(block, self._exact)
        if not (is_usable := np.abs(exact) < 1e18).all():
            line, cells = block[int(is_usable.argmin())]
            raise self._error(
                line,
                self._exact,
                cells[self._exact],
                "is not a number. Fill it in, or remove the row",
            )
        values = np.empty((len(block), len(self._signals)), np.float32)
        with np.errstate(over="ignore"):
            for place, column in enumerate(self._signals):
                values[:, place] = self._column(block, column)
        self._count += len(block)
        return exact, values

    def _note_markers(self, block: list[Row]) -> None:
        """muse-lsl writes its header before the first marker has come, and then a cell more."""
        spare = len(self._names) - 1
        for row, (line, cells) in enumerate(block, self._count):
            if len(cells) > spare and cells[spare] and spare not in self._changes:
                self._changes[spare] = [(0, "")]
            is_marker = len(cells) > spare and _NUMBER.match(cells[spare]) and not self._markers
            if spare in self._changes and not is_marker:
                raise InputError(
                    f"{self._path}, line {line}: its cells do not match the header's, or those of "
                    "the rows above. Put quotes around a cell that holds the separator."
                )
            for column, changes in self._changes.items():
                cell, last = cells[column], changes[-1][1]
                if cell != last and (text := _marker(cell)) != last:
                    changes.append((row, text))
        require_within_limits(self._path, events=sum(map(len, self._changes.values())) // 2)

    def _column(self, block: list[Row], column: int) -> Floats:
        cells = [cells[column] for _, cells in block]
        try:
            numbers = np.array(cells, float)
        except ValueError:
            numbers = np.array(
                [
                    self._number(cell, line, column)
                    for cell, (line, _) in zip(cells, block, strict=True)
                ]
            )
        self._has_numbers[column] += int(np.isfinite(numbers).sum())
        return numbers

    def _number(self, cell: str, line: int, column: int) -> float:
        if has_decimal_comma(cell):
            self._commas.setdefault(may_be_thousands(cell), (line, column, cell))
            cell = cell.replace(",", ".")
        try:
            return float(cell.replace("−", "-"))
        except ValueError:
            if cell.casefold() not in _MISSING:
                self._first_text.setdefault(column, (line, cell))
                # A column of damaged numbers is no column of remarks.
                self._has_numbers[column] += bool(_NUMBER.match(cell)) and ":" not in cell
            return np.nan

    def _error(self, line: int, column: int, cell: str, problem: str) -> InputError:
        return InputError(
            f"{self._path}, line {line}, column '{self._names[column]}': '{cell[:40]}' {problem}."
        )


def _declared(heading: str) -> DeclaredChannel:
    """In microvolts, unless its heading has a unit in brackets."""
    stated = re.search(r"[(\[]([^\d()[\]][^()[\]]*)[)\]]$", heading)
    return DeclaredChannel(heading, unit=stated[1] if stated else "microvolts")


def _blocks(rows: Iterator[Row], width: int) -> Iterator[list[Row]]:
    while block := list(islice(rows, max(_BLOCK_CELLS // width, 1))):
        yield block


def _marker(cell: str) -> str:
    name = name_of(cell.replace(",", ".") if has_decimal_comma(cell) else cell)
    return "" if name.casefold() in _MISSING[:4] else name
