"""Recordings in muse-lsl's CSV layout: a column of times, channels in microvolts, and markers."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.reading.assembly import recording_of, with_outside_events
from analysis.reading.sample_times import regularise
from analysis.recording import Recording
from protocols.errors import InputError
from protocols.formats.channels import ChannelOverrides, DeclaredChannel, describe_channels
from protocols.reading.tables import Table, read_table

_LIMIT_BYTES = 500_000_000
_NUMBER = re.compile(r"[-+.]*\d")
_TIME_COLUMNS = ("timestamps", "timestamp", "time")


def read_csv(path: Path) -> Recording:
    table = read_table(path, _LIMIT_BYTES)
    folded = [column.casefold() for column in table.columns]
    time = next((index for index, name in enumerate(folded) if name in _TIME_COLUMNS), None)
    if time is None or len(table.rows) < 3:
        raise InputError(
            f"{path} is not a recording: it needs a column 'timestamps' and rows of samples. Its "
            f"columns are {', '.join(table.columns[:10])}."
        )
    markers = [index for index, name in enumerate(folded) if name.startswith("marker")]
    signals = [index for index in range(len(folded)) if index != time and index not in markers]
    remarks = [i for i in signals if not any(_NUMBER.match(row[i]) for row in table.rows)]
    signals = [index for index in signals if index not in remarks]
    stamps_s = _numbers(table, [time], path)[:, 0]
    rate_hz = _rate_hz(stamps_s, table, path)
    times = regularise(stamps_s - stamps_s[0], rate_hz)
    declared = [DeclaredChannel(table.columns[index], unit="microvolts") for index in signals]
    channels, _ = describe_channels(declared, ChannelOverrides())
    recording = recording_of(path, _numbers(table, signals, path), channels, times, rate_hz)
    rows = table.rows if times.kept is None else [table.rows[i] for i in np.flatnonzero(times.kept)]
    marks = [
        (time_s, 0.0, name)
        for time_s, row in zip(times.times_s, rows, strict=True)
        for index in markers
        if (name := _marker(row[index]))
    ]
    unused = [
        f"'{table.columns[i]}' in {path.name} holds no numbers, and is unused." for i in remarks
    ]
    return with_outside_events(recording, marks, (), unused)


def _marker(cell: str) -> str:
    whole, point, decimals = cell.partition(".")
    name = whole if point and whole.lstrip("-").isdecimal() and not decimals.strip("0") else cell
    return "" if name == "0" else name


def _numbers(table: Table, columns: list[int], path: Path) -> NDArray[np.float64]:
    values = np.empty((len(table.rows), len(columns)))
    for position, (line, row) in enumerate(zip(table.lines, table.rows, strict=True)):
        for place, index in enumerate(columns):
            try:
                values[position, place] = float(row[index] or "nan")
            except ValueError:
                raise InputError(
                    f"{path}, line {line}, column '{table.columns[index]}': '{row[index][:40]}' is "
                    "not a number. Correct it, or leave the cell empty."
                ) from None
    return values


def _rate_hz(stamps_s: NDArray[np.float64], table: Table, path: Path) -> float:
    if not np.isfinite(stamps_s).all():
        line = table.lines[int(np.argmin(np.isfinite(stamps_s)))]
        raise InputError(
            f"{path}, line {line}: the time is missing. Fill it in, or remove the row."
        )
    lag = min(2000, len(stamps_s) // 2)
    period_s = float(np.median(stamps_s[lag:] - stamps_s[:-lag])) / lag
    if not 1e-5 < period_s < 0.1:
        raise InputError(
            f"{path}: its times advance by {period_s:g} per row. They must be seconds, with all "
            "their decimals; a spreadsheet may have rounded them."
        )
    # The file does not give its nominal rate, so take the usual one that it is near.
    usual = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 1200, 2000, 2048)
    nearest = min(usual, key=lambda rate_hz: abs(rate_hz * period_s - 1))
    return float(nearest if abs(nearest * period_s - 1) < 0.01 else round(1 / period_s))
