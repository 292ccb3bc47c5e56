"""The format of `events.tsv`, which the runner writes and the analysis reads."""

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal, cast, get_args

from protocols.errors import InputError
from protocols.formats.tsv import MISSING, Cell, format_row, parse_text, unquoted
from protocols.reading.delimited import delimited_rows
from protocols.reading.text import decode, read_bytes

_MOST_BYTES = 500_000_000
# A spreadsheet keeps fewer of an onset's decimals.
_ROUNDING_S = 0.01
_log = logging.getLogger(__name__)
PRACTICE = "practice"
STIMULUS = "stimulus"
RESPONSE = "response"
# What a step waited for has come, or its deadline has.
AWAITED = "awaited"
OUTSIDE_PULSE = "outside_pulse"
ARMED, DISARMED = "stimulator_armed", "stimulator_disarmed"
# How the note of a `stop` row begins, if it was not the experimenter who stopped.
STOPPED_BY_RULE = "A rule of the protocol stopped the session"
PEAK_NOTE = "the peak of a stimulus at level "
MASKING = "masking"
INSTRUCTIONS = "instructions"
CONFIRMATION = "confirmation"
# The experimenter's mark. Where its step is timed from it, its duration is the time on the skin.
CONTACT = "contact"
# The note of such a step, if an experimenter was there and made no mark.
UNMARKED = "contact was not marked"
# What the force sensor showed of a trial's touch.
TOUCH_MEASURED = "touch_measured"
# Its level is the peak that an electrical stimulator's monitor showed, in mA.
CURRENT_MEASURED = "current_measured"
# Rows that were not planned, and yet share their trial's status.
OF_THE_TRIAL = (CONTACT, "prediction", RESPONSE, AWAITED, TOUCH_MEASURED)

# `open` rows belong to a trial under way; any that a crash leaves behind count as interrupted.
# `fault` and `flagged` trials ran to their end, but the analysis leaves them out.
Status = Literal["open", "done", "interrupted", "repeated", "skipped", "flagged", "fault"]
FINISHED: tuple[Status, ...] = ("done", "flagged", "fault")
# Each question gets one `answer` or `missing`. The others are presses that did not count.
ResponseType = Literal["", "answer", "missing", "early", "late", "wrong_key", "extra"]


@dataclass(frozen=True)
class EventRow:
    """One row. Times are seconds on the LSL clock of the part numbered `recording`."""

    onset: float
    duration: float
    event: str
    condition: str = ""
    block: str = ""
    trial: int | None = None
    planned: float | None = None
    code: int | None = None
    status: Status = "done"
    recording: int = 1
    trigger_delay: float | None = None
    note: str = ""
    value: str = ""
    response_time: float | None = None
    correct: bool | None = None
    level: float | None = None
    response_type: ResponseType = ""
    question: str = ""
    staircase: str = ""
    staircase_level: float | None = None

    @property
    def settles_question(self) -> bool:
        return self.response_type in ("answer", "missing")

    @property
    def marker(self) -> str:
        """The text sent over LSL. Notes stay out of it, since the network can read it."""
        return f"{self.event}/{self.condition}" if self.condition else self.event

    def line(self) -> str:
        return format_row(map(as_cell, vars(self).values()))


def level_before_ramps(row: EventRow) -> float:
    """What a step asked for. Its row has the lower peak that it reached, and a note."""
    if row.note.startswith(PEAK_NOTE):
        return float(row.note.removeprefix(PEAK_NOTE))
    return row.level or 0


def as_cell(value: Cell) -> Cell:
    if isinstance(value, bool):
        return int(value)
    return round(value, 6) + 0 if isinstance(value, float) else value


COLUMNS = tuple(field.name for field in fields(EventRow))
HEADER = format_row(COLUMNS)
# Formats 1 and 2 end with `note`.
_OF_EVERY_FORMAT = COLUMNS[: COLUMNS.index("note") + 1]


def unsaved(path: Path) -> Path:
    """Where the rows go if a session ends while its events.tsv cannot be written."""
    return path.with_suffix(".unsaved.tsv")


def backup(path: Path) -> Path:
    """The same rows, under a name that no spreadsheet opens."""
    return path.with_suffix(".backup")


def read_events(path: Path, warn: Callable[[str], object] = _log.warning) -> list[EventRow]:
    """Every whole row, also after a spreadsheet saved the file. One cut by a crash is left out.

    If a view from before the session's end was saved over the file, the backup's rows are given.
    """
    if unsaved(path).exists():
        return _rows_in(unsaved(path))
    rows = _rows_in(path)
    if not backup(path).is_file() or path.read_bytes() == backup(path).read_bytes():
        return rows
    kept = _rows_in(backup(path))
    if not _is_earlier_view(rows, kept):
        return rows
    warn(
        f"{path.name} lacks the last events of the session, as when a spreadsheet saves what it "
        f"opened earlier. {backup(path).name} has them all, and was read in its place."
    )
    return kept


def _is_earlier_view(rows: list[EventRow], kept: list[EventRow]) -> bool:
    """Rows that were edited, sorted or deleted from the middle do not make it one."""
    if len(rows) == len(kept):
        return sum(row.status == "open" for row in rows) > sum(row.status == "open" for row in kept)
    if len(rows) > len(kept):
        return False

    def is_like_the_last(row: EventRow) -> bool:
        is_near = abs(row.onset - kept[-1].onset) < _ROUNDING_S
        return is_near and (row.event, row.recording) == (kept[-1].event, kept[-1].recording)

    return sum(map(is_like_the_last, rows)) < sum(map(is_like_the_last, kept))


def _rows_in(path: Path) -> list[EventRow]:
    if not path.is_file():
        raise InputError(f"{path} is missing. Copy the session folder again, whole.")
    raw = read_bytes(path, _MOST_BYTES)
    whole, _, last = raw.rpartition(b"\n")
    # Tactilab ends each row, with a bare newline. A spreadsheet may not end the last.
    is_own = whole.startswith("\t".join(_OF_EVERY_FORMAT).encode()) and b"\r" not in whole
    tabs = whole.partition(b"\n")[0].count(b"\t")
    if is_own and (last.count(b"\t") < tabs or not last.isascii() or _is_cut(last, tabs)):
        raw = whole
    # Unlike `read_text`, this keeps every character that was typed into a note.
    lines = re.split(r"\r\n|\r|\n", decode(raw, path.name).text)
    header: list[str] = []
    rows = []
    for number, cells in _cells(lines, path):
        if not header:
            header = [cell.strip().casefold() for cell in cells]
            continue
        try:
            cells += [MISSING] * (len(header) - len(cells) == 1)
            rows.append(_parse(dict(zip(header, cells, strict=True))))
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{path}, line {number}: not a row of events ({error}). Undo the edit, or restore "
                f"the file from a copy, such as {backup(path).name}."
            ) from error
    return rows


def _is_cut(last: bytes, tabs: int) -> bool:
    """Today's rows end in a level, which would still be a number if a crash had cut it."""
    return tabs == len(COLUMNS) - 1 and not last.endswith(MISSING.encode())


def _cells(lines: list[str], path: Path) -> Iterator[tuple[int, list[str]]]:
    if any("\t" in line for line in lines[:5]):
        rows = ((n, list(map(unquoted, line.split("\t")))) for n, line in enumerate(lines, 1))
        return (row for row in rows if any(map(str.strip, row[1])))
    return (row for row in delimited_rows((f"{line}\n" for line in lines), path)[1] if any(row[1]))


def _parse(cells: dict[str, str]) -> EventRow:
    cells = dict.fromkeys(COLUMNS[len(_OF_EVERY_FORMAT) :], MISSING) | cells

    def number(column: str) -> float | None:
        return None if cells[column] in (MISSING, "") else float(cells[column].replace(",", "."))

    def count(column: str) -> int | None:
        value = number(column)
        if value is not None and not value.is_integer():
            raise ValueError(f"'{column}' must be a whole number")
        return None if value is None else int(value)

    if cells["status"] not in get_args(Status):
        raise ValueError(f"unknown status '{cells['status']}'")
    if (response_type := parse_text(cells["response_type"])) not in get_args(ResponseType):
        raise ValueError(f"unknown response_type '{response_type}'")
    return EventRow(
        onset=float(cells["onset"].replace(",", ".")),
        duration=float(cells["duration"].replace(",", ".")),
        event=parse_text(cells["event"]),
        condition=parse_text(cells["condition"]),
        block=parse_text(cells["block"]),
        trial=count("trial"),
        planned=number("planned"),
        code=count("code"),
        status=cast(Status, cells["status"]),
        recording=count("recording") or 1,
        trigger_delay=number("trigger_delay"),
        note=parse_text(cells["note"]),
        value=parse_text(cells["value"]),
        response_time=number("response_time"),
        correct=None if count("correct") is None else bool(count("correct")),
        level=number("level"),
        response_type=cast(ResponseType, response_type),
        question=parse_text(cells["question"]),
        staircase=parse_text(cells["staircase"]),
        staircase_level=number("staircase_level"),
    )
