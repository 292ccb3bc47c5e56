"""A BIDS dataset's tables and their descriptions. What a lab has added to them stays."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from analysis.io.sidecars import read_json
from protocols.errors import InputError
from protocols.formats.aside import Aside
from protocols.formats.session_info import SessionInfo
from protocols.formats.tsv import MISSING, Cell, format_cell
from protocols.reading.tables import open_table

PEOPLE, PEOPLE_DESCRIBED = "participants.tsv", "participants.json"
_TABLE_BYTES = 20_000_000
# It stated filters that nobody had set.
_OF_AN_EARLIER_RELEASE = {"low_cutoff", "high_cutoff", "description"}
_HANDS = {"right": "R", "left": "L", "both": "A", "ambidextrous": "A"}
_HAND = {"Description": "Handedness.", "Levels": {"R": "right", "L": "left", "A": "ambidextrous"}}


def read_participants(aside: Aside) -> dict[str, dict[str, str]]:
    path = aside.current(PEOPLE)
    rows = read_rows(aside, PEOPLE)
    if any(not row.get("participant_id") for row in rows):
        raise InputError(f"{path} needs a column 'participant_id', filled in on every row. Add it.")
    people = {row["participant_id"]: row for row in rows}
    if len(people) < len(rows):
        raise InputError(f"{path} lists a participant twice. Keep one row for each.")
    return people


def add_participant(aside: Aside, label: str, info: SessionInfo) -> None:
    people = read_participants(aside)
    usual = {} if people else dict.fromkeys(("age", "sex", "hand"), MISSING)
    row = people.setdefault(label, {"participant_id": label, **usual})
    about = {re.sub(r"\W", "_", key): value for key, value in info.about_participant.items()}
    about |= {"tactilab_id": info.participant, "simulated": str(info.simulated).lower()}
    if about.get("handedness") == "both":
        about["handedness"] = "ambidextrous"
    described: dict[str, Any] = {
        key: {"Description": f"As recorded by Tactilab: {key}."}
        for key in about.keys() - {"handedness", "age", "sex"}
    }
    levels = read_fields(aside, PEOPLE_DESCRIBED).get("hand", _HAND).get("Levels", {})
    if (hand := _HANDS.get(about.get("handedness", "").casefold())) in levels:
        about["hand"] = str(hand)
    if "hand" in about or usual:
        described["hand"] = _HAND
    typed = {key: value for key, value in row.items() if value not in (MISSING, "")}
    row |= {key: format_cell(value) for key, value in about.items()} | typed
    write_rows(aside, PEOPLE, list(people.values()))
    add_fields(aside, PEOPLE_DESCRIBED, described)


def set_row(aside: Aside, name: str | Path, key: str, cells: Mapping[str, str]) -> None:
    """The row that has this `key`'s value gets these cells, and keeps its others."""
    rows = {row.get(key): row for row in read_rows(aside, name)}
    rows[cells[key]] = rows.get(cells[key], {}) | dict(cells)
    write_rows(aside, name, list(rows.values()))


def read_rows(aside: Aside, name: str | Path) -> list[dict[str, str]]:
    """As a spreadsheet may have saved it. A cell cannot keep a tab or a line end in BIDS."""
    if not (path := aside.current(name)).exists():
        return []
    table = open_table(path, _TABLE_BYTES, ("participant_id", "name", "session_id", "filename"))
    columns = [c.casefold() if c.casefold() == "participant_id" else c for c in table.columns]
    return [
        {key: re.sub(r"[\t\n]+", " ", cell) for key, cell in zip(columns, cells, strict=True)}
        for _, cells in table.rows
    ]


def write_rows(aside: Aside, name: str | Path, rows: Sequence[Mapping[str, str]]) -> None:
    """Cells that are text already."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([row.get(column) or MISSING for column in columns] for row in rows)]
    _write_lines(aside, name, lines)


def write_table(
    aside: Aside, name: str | Path, rows: Sequence[Sequence[Cell]], by: Sequence[str] = ()
) -> None:
    """The first row is the header. A lab's own columns stay, in rows matched `by` these."""
    header, *texts = ([format_cell(cell) for cell in row] for row in rows)
    earlier = read_rows(aside, name) if by else []
    added = [column for row in earlier[:1] for column in row if column not in header]
    if set(added) >= _OF_AN_EARLIER_RELEASE:
        added = [column for column in added if column not in _OF_AN_EARLIER_RELEASE]
    known = {tuple(row.get(column) for column in by): row for row in earlier}
    for cells in texts if added else ():
        own = known.get(tuple(cells[header.index(column)] for column in by), {})
        cells += [own.get(column) or MISSING for column in added]
    _write_lines(aside, name, [header + added, *texts])


def _write_lines(aside: Aside, name: str | Path, lines: Sequence[Sequence[str]]) -> None:
    aside.new(name).write_bytes("".join("\t".join(cells) + "\n" for cells in lines).encode())


def read_fields(aside: Aside, name: str | Path) -> dict[str, Any]:
    path = aside.current(name)
    return read_json(path) if path.exists() else {}


def write_fields(aside: Aside, name: str | Path, fields: Mapping[str, Any]) -> None:
    aside.new(name).write_bytes(json.dumps(fields, indent=4).encode() + b"\n")


def add_fields(aside: Aside, name: str | Path, fields: Mapping[str, Any]) -> None:
    """Only those that it lacks. A file that lacks none is not touched."""
    earlier = read_fields(aside, name)
    if new := {key: value for key, value in fields.items() if key not in earlier}:
        write_fields(aside, name, earlier | new)
