"""The format of `events.tsv`, which the runner writes and the analysis reads."""

from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Literal, cast, get_args

from protocols.errors import InputError
from protocols.formats.tsv import MISSING, format_row, parse_text

PRACTICE = "practice"
STIMULUS = "stimulus"
# Rows that were not planned, and yet share their trial's status.
OF_THE_TRIAL = ("contact", "prediction")

# `open` rows belong to a trial under way; any that a crash leaves behind count as interrupted.
# `fault` and `flagged` trials ran to their end, but the analysis leaves them out.
Status = Literal["open", "done", "interrupted", "repeated", "skipped", "flagged", "fault"]
FINISHED: tuple[Status, ...] = ("done", "flagged", "fault")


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

    @property
    def marker(self) -> str:
        """The text sent over LSL. Notes stay out of it, since the network can read it."""
        return f"{self.event}/{self.condition}" if self.condition else self.event

    def line(self) -> str:
        return format_row(round(v, 6) + 0 if isinstance(v, float) else v for v in astuple(self))


COLUMNS = tuple(field.name for field in fields(EventRow))
HEADER = format_row(COLUMNS)


def unsaved(path: Path) -> Path:
    """Where the rows go if a session ends while its events.tsv cannot be written."""
    return path.with_suffix(".unsaved.tsv")


def read_events(path: Path) -> list[EventRow]:
    """Every whole row. A last line that a crash cut short is left out."""
    path = unsaved(path) if unsaved(path).exists() else path
    try:
        header, *lines = path.read_text(encoding="utf-8-sig").split("\n")
    except FileNotFoundError as error:
        raise InputError(f"{path} is missing. Copy the session folder again, whole.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is no longer UTF-8 text. Restore it from a copy.") from error
    rows = []
    for number, line in enumerate(lines[:-1], start=2):
        if not line.strip():
            continue
        try:
            rows.append(_parse(dict(zip(header.split("\t"), line.split("\t"), strict=True))))
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{path}, line {number}: not a row of events ({error}). Undo the edit, or restore "
                "the file from a copy."
            ) from error
    return rows


def _parse(cells: dict[str, str]) -> EventRow:
    def number(column: str) -> float | None:
        return None if cells[column] == MISSING else float(cells[column])

    def count(column: str) -> int | None:
        return None if cells[column] == MISSING else int(cells[column])

    if cells["status"] not in get_args(Status):
        raise ValueError(f"unknown status '{cells['status']}'")
    return EventRow(
        onset=float(cells["onset"]),
        duration=float(cells["duration"]),
        event=parse_text(cells["event"]),
        condition=parse_text(cells["condition"]),
        block=parse_text(cells["block"]),
        trial=count("trial"),
        planned=number("planned"),
        code=count("code"),
        status=cast(Status, cells["status"]),
        recording=int(cells["recording"]),
        trigger_delay=number("trigger_delay"),
        note=parse_text(cells["note"]),
    )
