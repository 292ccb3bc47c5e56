"""The rows of a text table, whatever separates its cells. They are read as they are needed."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from protocols.errors import InputError

_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 20_000

# The line on which it begins, and its cells.
Row = tuple[int, list[str]]


def delimited_rows(lines: Iterable[str], path: Path) -> tuple[str, Iterator[Row]]:
    """The separator, and the rows."""
    lines = iter(lines)
    head = list(islice(lines, _SAMPLE_LINES))
    if head and (declared := re.fullmatch(r'(?i)"?sep=([^"\n])"?[;,\t]*\n', head[0])):
        delimiter, head[0] = declared[1], "\n"
    else:
        sample = [line[:_SAMPLE_CHARACTERS] for line in head]
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(sample, candidate))
        if not _regularity(sample, delimiter)[0]:
            delimiter = ","
    return delimiter, _rows(chain(head, lines), delimiter, path)


def _regularity(sample: list[str], delimiter: str) -> tuple[int, bool]:
    """How many lines the delimiter cuts into one same number of cells.

    Commas lose a tie, since they may be decimal commas.
    """
    rows = (next(csv.reader([line], delimiter=delimiter)) for line in sample)
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    return max(widths.values(), default=0), delimiter != ","


def _rows(lines: Iterator[str], delimiter: str, path: Path) -> Iterator[Row]:
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    reader, first = csv.reader(noted(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if len(taken) > 1 or (cells and cells[-1].endswith("\n")) or _is_left_open(taken[0]):
                # A cell may hold line ends, but a stray quote would swallow rows in the same way.
                next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield first, list(map(str.strip, cells))
            first = reader.line_num + 1
            taken.clear()
    except csv.Error as error:
        raise InputError(
            f"{path}, line {first}: a quote is opened here, and is not closed where its cell ends "
            f"({error}). Close it, or remove it."
        ) from error


def _is_left_open(last_line: str) -> bool:
    return not last_line.endswith("\n") and last_line.count('"') % 2 == 1
