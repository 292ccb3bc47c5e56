"""A BIDS dataset's tables and their descriptions, which a lab may have added to."""

import json
import re
from pathlib import Path
from typing import Any

from analysis.io.sidecars import read_json
from protocols.errors import InputError
from protocols.formats.saving import write_atomically
from protocols.formats.session_info import SessionInfo
from protocols.formats.tsv import MISSING, format_cell
from protocols.reading.tables import open_table

_TABLE_BYTES = 20_000_000


def read_participants(root: Path) -> dict[str, dict[str, str]]:
    path = root / "participants.tsv"
    rows = read_tsv(path) if path.exists() else []
    if any(not row.get("participant_id") for row in rows):
        raise InputError(f"{path} needs a column 'participant_id', filled in on every row. Add it.")
    people = {row["participant_id"]: row for row in rows}
    if len(people) < len(rows):
        raise InputError(f"{path} lists a participant twice. Keep one row for each.")
    return people


def write_participants(
    root: Path, before: dict[str, dict[str, str]], label: str, info: SessionInfo
) -> None:
    """What a lab has typed into the table stays as it is."""
    people = read_participants(root) | before
    people.setdefault(label, {"participant_id": label})
    about = {re.sub(r"\W", "_", key): value for key, value in info.about_participant.items()}
    about |= {"tactilab_id": info.participant, "simulated": str(info.simulated).lower()}
    if about.get("handedness") == "both":
        about["handedness"] = "ambidextrous"
    typed = {key: value for key, value in people[label].items() if value != MISSING}
    people[label] |= {key: format_cell(value) for key, value in about.items()} | typed
    write_tsv(root / "participants.tsv", list(people.values()))
    described = read_json(path) if (path := root / "participants.json").exists() else {}
    new = {
        key: {"Description": f"As recorded by Tactilab: {key}."}
        for key in about
        if key not in described
    }
    new.pop("handedness", None)
    update_json(root / "participants.json", **new)


def read_tsv(path: Path) -> list[dict[str, str]]:
    """As a spreadsheet may have saved it. A cell cannot keep a tab or a line end in BIDS."""
    table = open_table(path, _TABLE_BYTES, ("participant_id", "name", "session_id"))
    columns = [c.casefold() if c.casefold() == "participant_id" else c for c in table.columns]
    return [
        {key: re.sub(r"[\t\n]+", " ", cell) for key, cell in zip(columns, cells, strict=True)}
        for _, cells in table.rows
    ]


def write_tsv(path: Path, rows: list[dict[str, str]]) -> None:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([row.get(column) or MISSING for column in columns] for row in rows)]
    write_atomically(path, "".join("\t".join(cells) + "\n" for cells in lines))


def update_json(path: Path, **fields: Any) -> None:
    content = (read_json(path) if path.exists() else {}) | fields
    write_atomically(path, json.dumps(content, indent=4) + "\n")
