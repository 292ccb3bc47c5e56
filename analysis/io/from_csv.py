"""The contents of text recordings: muse-lsl's CSV layout and its like, and the OpenBCI GUI's."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.io.contents import Contents, require_within_limits
from analysis.io.sample_times import SampleTimes, nominal_rate_hz, regularise, true_rate_hz
from analysis.io.text_columns import TextColumns
from protocols.errors import InputError
from protocols.formats.channels import counter_among
from protocols.formats.counters import read_counter
from protocols.reading.delimited import Row, delimited_rows
from protocols.reading.numbers import number_in
from protocols.reading.tables import Table, open_table
from protocols.reading.text import read_lines

_LIMIT_BYTES = 500_000_000
_LONG_LOSS_S = 0.3
# What each name's numbers are, in seconds.
_TIME_COLUMNS = {
    **dict.fromkeys(
        ("timestamps", "timestamp", "time", "times", "time (s)", "time_s", "seconds"), 1.0
    ),
    **dict.fromkeys(("time (ms)", "time_ms"), 0.001),
}


def read_csv(path: Path) -> Contents:
    remarks = list(
        takewhile(lambda line: line.startswith("%"), islice(read_lines(path, _LIMIT_BYTES), 20))
    )
    if "openbci" in "".join(remarks).casefold():
        return _read_openbci(path, remarks)
    return _read_timed(path)


def _read_timed(path: Path) -> Contents:
    table = open_table(path, _LIMIT_BYTES, _TIME_COLUMNS, spare_cells=1)
    time = next(
        (n for n, name in enumerate(table.columns) if name.casefold() in _TIME_COLUMNS), None
    )
    if time is None:
        raise InputError(
            f"{path} is not a recording: it needs a column 'timestamps' and rows of samples. Its "
            f"columns are {', '.join(table.columns[:10])}."
        )
    notes: list[str] = []
    columns = _columns_of(path, table, time, notes)
    stamps_s = columns.exact * _TIME_COLUMNS[table.columns[time].casefold()]
    stamps_s -= stamps_s[0]
    lag = min(2000, len(stamps_s) // 2)
    period_s = float(np.median(stamps_s[lag:] - stamps_s[:-lag])) / lag
    if not 1e-5 < period_s < 0.1:
        raise InputError(
            f"{path}: its times advance by {period_s:g} per row. They must be seconds, with all "
            "their decimals; a spreadsheet may have rounded them."
        )
    rate_hz = nominal_rate_hz(1 / period_s)
    contents = columns.contents(rate_hz, regularise(stamps_s, rate_hz))
    contents.notes += notes
    if (counter := counter_among([each.label for each in contents.declared])) is not None:
        contents.times = regularise(stamps_s, rate_hz, contents.values[:, counter])
    # Lost rows make the first guess too low.
    contents.rate_hz = true_rate_hz(rate_hz, contents.times)
    return contents


def _read_openbci(path: Path, remarks: list[str]) -> Contents:
    """Its stamps come in bursts, so times are counted. Its first column shows lost samples."""
    stated = re.search(r"(?i)sample rate *= *(\d+(?:\.\d+)?)", "".join(remarks))
    count = re.search(r"(?i)number of channels *= *(\d{1,4})", "".join(remarks))
    notes: list[str] = []
    delimiter, rows = delimited_rows(
        ("\n" if line.startswith("%") else line for line in read_lines(path, _LIMIT_BYTES)), path
    )
    rows = (row for row in rows if any(row[1]))
    if not stated or (first := next(rows, None)) is None:
        raise InputError(
            f"{path} lacks OpenBCI's line '%Sample Rate', or its samples. Copy it whole."
        )
    names = first[1]
    if names[0][:1].isdecimal():
        # Before version 5, the GUI wrote no row of names.
        electrodes = (
            int(count[1]) if count else max(n for n in (0, 4, 8, 16) if n < len(names) - 3 or not n)
        )
        labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(electrodes))]
        names = [*labels, *(f"Other {n}" for n in range(len(labels), len(names)))][: len(names)]
        rows = chain([first], rows)
    rate_hz = float(stated[1])
    require_within_limits(path, rate_hz=rate_hz)
    kept = [n for n, name in enumerate(names) if "formatted" not in name.casefold()]
    padded = ((line, cells + [""] * (len(names) - len(cells))) for line, cells in rows)
    stamped = next((n for n in kept if names[n].casefold() == "timestamp"), None)
    stamps_s: list[float] = []

    def noted(cells: list[str]) -> list[str]:
        if stamped is not None:
            stamps_s.append(number_in(cells[stamped]) or np.nan)
        return [cells[index] for index in kept]

    table = Table(
        tuple(names[n] for n in kept), ((line, noted(cells)) for line, cells in padded), delimiter
    )
    columns = _columns_of(path, table, 0, notes)
    contents = columns.contents(
        rate_hz, _counted_times(columns.exact, np.array(stamps_s[: len(columns.exact)]), rate_hz)
    )
    if not notes and not _ends_its_line(path):
        notes.append(f"{path.name} ends within a line, so it may be cut short.")
    contents.notes += notes
    return contents


def _columns_of(path: Path, table: Table, exact: int, notes: list[str]) -> TextColumns:
    """A last line without its end is left out, unless it is as full as the one before it."""

    def rows() -> Iterator[Row]:
        before = last = None
        for row in table.rows:
            if last:
                yield last
            before, last = last, row
        if (
            before
            and last
            and not _ends_its_line(path)
            and not all(
                last[1][n] for n, cell in enumerate(before[1][: len(table.columns)]) if cell
            )
        ):
            notes.append(f"{path.name} is cut short within its last line, which is not used.")
        elif last:
            yield last

    return TextColumns(path, replace(table, rows=rows()), exact)


def _ends_its_line(path: Path) -> bool:
    return deque(read_lines(path, _LIMIT_BYTES), 1)[0].endswith("\n")


def _counted_times(counter: Floats, stamps_s: Floats, rate_hz: float) -> SampleTimes:
    numbers = read_counter(counter).numbers
    if len(stamps_s) == len(numbers) and np.isfinite(stamps_s).all():
        # The counter goes round within a second, so only the stamps show a long loss.
        stamped = regularise(stamps_s - stamps_s[0], rate_hz, counter)
        if stamped.kept is None:
            unseen = np.rint(np.diff(stamped.times_s) * rate_hz - np.diff(numbers))
            numbers[1:] += np.cumsum(np.where(unseen > _LONG_LOSS_S * rate_hz, unseen, 0))
    times_s = numbers / rate_hz
    before_a_loss = np.flatnonzero(np.diff(numbers) > 1)
    gaps_s = tuple((float(times_s[at]), float(times_s[at + 1])) for at in before_a_loss)
    return SampleTimes(times_s, rate_hz, gaps_s)
