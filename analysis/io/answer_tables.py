"""Another program's table of answers, with one row per trial, such as BIDS or PsychoPy writes."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median

from protocols.errors import InputError
from protocols.formats.events import PRACTICE
from protocols.formats.tsv import parse_text
from protocols.reading.numbers import number_in
from protocols.reading.tables import open_table

_MOST_BYTES, _LONGEST_S = 50_000_000, 60
# Each column's other names, the likeliest first. PsychoPy puts a component's name before its own.
_NAMES = {
    "response_time": ("response_time", "rt", "reaction_time", ".rt"),
    "rt_ms": ("rt_ms", "rt (ms)", "response_time_ms"),
    "correct": ("correct", "corr", "accuracy", "acc", ".corr"),
    "value": ("response", "answer", "rating", "value", ".keys"),
    "condition": ("condition", "trial_type"),
    "level": ("level", "intensity", ".intensity"),
}
_OF_AN_ANSWER = ("response_time", "rt_ms", "correct", "value")
_WORDS = {
    "true": "1",
    "yes": "1",
    "correct": "1",
    "false": "0",
    "no": "0",
    "incorrect": "0",
    "wrong": "0",
}
_NOTHING = ("na", "nan", "none", "[]")


def answer_tables_in(paths: Sequence[Path]) -> list[Path]:
    """With each BIDS folder replaced by its tables. Empty unless all of them are tables."""
    found = [f for p in paths for f in (sorted(p.rglob("*_beh.tsv")) or [p] if p.is_dir() else [p])]
    are_tables = all(each.suffix.casefold() in (".tsv", ".csv", ".xlsx") for each in found)
    return found if are_tables and all(each.is_file() for each in found) else []


def read_answers(path: Path) -> list[dict[str, str]]:
    """Its rows, under the names of `events.tsv`. Empty if it has no column of answers."""
    expected = [name for names in _NAMES.values() for name in names]
    table = open_table(path, _MOST_BYTES, expected)
    columns = [column.casefold() for column in table.columns]
    places = {key: at for key in _NAMES if (at := _place(key, columns, path)) is not None}
    if not places.keys() & set(_OF_AN_ANSWER):
        return []
    rows = []
    for line, cells in table.rows:
        cells = ["" if cell.casefold() in _NOTHING else parse_text(cell) for cell in cells]
        row = {"block": path.name, **dict(zip(columns, cells, strict=True))}
        row |= {key: cells[at] for key, at in places.items()}
        is_left_out = row.get("status", "done") != "done" or row["block"] == PRACTICE
        if not is_left_out and row.get("response_type", "answer"):
            rows.append(_with_numbers(row, f"{path}, line {line}"))
    times_s = [float(row["response_time"]) for row in rows if row.get("response_time")]
    if times_s and median(times_s) > _LONGEST_S:
        raise InputError(
            f"{path}: the response times look like milliseconds. Name their column rt_ms."
        )
    return rows


def _place(key: str, columns: list[str], path: Path) -> int | None:
    for name in _NAMES[key]:
        found = [c for c in columns if c == name or (name[0] == "." and c.endswith(name))]
        if len(found) > 1:
            raise InputError(
                f"{path} has both {' and '.join(found[:2])}. Rename the one to use '{key}'."
            )
        if found:
            return columns.index(found[0])
    return None


def _with_numbers(row: dict[str, str], where: str) -> dict[str, str]:
    for key in ("response_time", "rt_ms", "correct", "level"):
        if text := row.get(key):
            number = number_in(_WORDS.get(text.casefold(), text) if key == "correct" else text)
            if number is None or (key == "correct" and number not in (0, 1)):
                wanted = "1 or 0" if key == "correct" else "a number"
                raise InputError(f"{where}: '{text}' must be {wanted}, as the row's {key}.")
            row |= {"response_time": str(number / 1000)} if key == "rt_ms" else {key: str(number)}
    return row
