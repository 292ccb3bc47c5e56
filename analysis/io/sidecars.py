"""BIDS: the recordings in a dataset's folder, and the tables that stand beside a recording."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from analysis.io.contents import MOST_EVENTS, EventSource, Marker, require_within_limits
from analysis.io.event_names import name_of
from protocols.errors import InputError
from protocols.formats.channels import DeclaredChannel, is_known_unit, kind_of, normalise_name
from protocols.formats.tsv import MISSING, parse_text
from protocols.reading.numbers import number_in
from protocols.reading.tables import open_table
from protocols.reading.text import read_text

_LIMIT_BYTES = 100_000_000
_SUFFIXES = (".vhdr", ".edf", ".bdf", ".set")
_NAME_COLUMNS = ("trial_type", "value", "event_type", "type", "event", "condition", "code")


def recordings_in(folder: Path) -> list[Path]:
    """Those of a dataset, or of one of its folders. They must be of one person and one task."""
    found = sorted(
        path
        for depth in ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
        for path in folder.glob(f"{depth}sub-*_eeg.*")
        if path.suffix.casefold() in _SUFFIXES
    )
    if not found:
        raise InputError(
            f"{folder} is not a session folder, nor a BIDS dataset with EEG. Choose one that holds "
            "session.json or dataset_description.json, or give the recordings' files."
        )
    for key, what, fix in (("sub", "people", "one's folder"), ("task", "tasks", "one's files")):
        labels = sorted({m[1] for p in found if (m := re.search(f"(?:^|_){key}-([^_]+)", p.name))})
        if len(labels) > 1:
            listed = ", ".join(f"{key}-{label}" for label in labels[:8])
            raise InputError(
                f"{folder} holds {len(labels)} {what} ({listed}), which are not analysed as one. "
                f"Give {fix}."
            )
    return found


def read_json(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(read_text(path, _LIMIT_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Correct it.") from error
    if not isinstance(fields, dict):
        raise InputError(f"{path} must hold keys and their values, inside {{ }}. Correct it.")
    return fields


def _described(recording: Path) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for path in reversed(_sidecars(recording, "eeg.json")):
        fields |= read_json(path)
    return fields


def all_sidecars(recording: Path) -> list[Path]:
    endings = ("eeg.json", "events.tsv", "channels.tsv")
    return [path for ending in endings for path in _sidecars(recording, ending)]


def is_simulated(recording: Path) -> bool:
    """Whether Tactilab exported it from a session whose EEG was simulated."""
    described = _described(recording).get("TaskDescription")
    return isinstance(described, str) and bool(re.match(r"Simulated: (.*, )?eeg[,.]", described))


def reference_of(recording: Path) -> str:
    stated = _described(recording).get("EEGReference")
    return stated.strip() if isinstance(stated, str) and stated != MISSING else ""


def line_frequency_hz(recording: Path) -> float | None:
    stated = _described(recording).get("PowerLineFrequency")
    stated = number_in(stated) if isinstance(stated, str) else stated
    return float(stated) if isinstance(stated, int | float) and stated >= 16 else None


def event_table(recording: Path, start_s: float, notes: list[str]) -> list[EventSource]:
    """`trial_type` names the events. Other columns that could, such as `value`, are spare."""
    path = next(iter(_sidecars(recording, "events.tsv")), None)
    if path is None:
        # A bare events.tsv belongs to a folder's only recording. A session's has other times.
        alone = len(list(recording.parent.glob(f"*{recording.suffix}"))) == 1 + (
            recording.suffix == ".tsv"
        )
        path = recording.with_name("events.tsv")
        if (
            not (alone and path.is_file())
            or path == recording
            or path.with_name("session.json").exists()
        ):
            return []
    marks: dict[str, list[Marker]] = {column: [] for column in _NAME_COLUMNS}
    untimed = 0
    for count, (line, row) in enumerate(_rows(path, "onset"), 1):
        if count > MOST_EVENTS:
            require_within_limits(path, events=count)
        onset_s, duration_s = (_seconds(row, key, path, line) for key in ("onset", "duration"))
        if row["onset"].casefold() == MISSING:
            untimed += 1
            continue
        if math.isnan(onset_s):
            raise InputError(
                f"{path}, line {line}: the onset is missing. Fill it in, or remove the row."
            )
        for column in (each for each in marks if row.get(each, MISSING) not in (MISSING, "")):
            name = name_of(parse_text(row[column]))
            marks[column].append(
                Marker(start_s + onset_s, duration_s if duration_s > 0 else 0, name)
            )
    if untimed:
        notes.append(f"{path.name} gives n/a as the onset of {untimed} events, which are not used.")
    first, *others = [column for column in marks if marks[column]] or [_NAME_COLUMNS[0]]
    return [
        EventSource("events.tsv", marks[first]),
        *(EventSource(f"events.tsv {column}", marks[column], is_spare=True) for column in others),
    ]


def with_channel_table(
    recording: Path, declared: Sequence[DeclaredChannel], notes: list[str]
) -> list[DeclaredChannel]:
    """`channels.tsv` has the types that the file itself may lack, and marks bad channels."""
    if (path := next(iter(_sidecars(recording, "channels.tsv")), None)) is None:
        return list(declared)
    rows = {normalise_name(row["name"]).casefold(): row for _, row in _rows(path, "name")}
    described, bad = [], []
    for channel in declared:
        row = rows.get(normalise_name(channel.label).casefold(), {})
        kind, unit = row.get("type", MISSING), row.get("units", "")
        if row.get("status", "").casefold() == "bad":
            was_eeg = kind_of(channel.label, "" if kind == MISSING else kind) == "eeg"
            channel = replace(channel, is_bad_eeg=was_eeg)
            kind = "misc"
            bad.append(channel.label)
        channel = channel if kind in (MISSING, "") else replace(channel, type=kind)
        is_stated = is_known_unit(channel.unit) or not is_known_unit(unit)
        described.append(channel if is_stated else replace(channel, unit=unit))
    if bad:
        notes.append(f"{path.name} marks as bad, so they are unused: {', '.join(bad)}.")
    return described


def _sidecars(recording: Path, ending: str) -> list[Path]:
    """Those that apply to it by BIDS's inheritance principle, the nearest first.

    One applies if it is in the recording's folder or one above it within the dataset, and its name
    has no entity that the recording's lacks.
    """
    stem = recording.stem.removesuffix("_eeg")
    own = recording.with_name(f"{stem}_{ending}")
    if not stem.startswith("sub-"):
        return [own] if own.is_file() else []
    entities = set(stem.split("_"))
    found = []
    for folder in (recording.parent.resolve() / recording.name).parents:
        applying = {
            path: named
            for path in folder.glob(f"*{ending}")
            if (named := set(path.name.split("_")[:-1])) <= entities
            and path.name.rpartition("_")[2] == ending
            # A bare events.tsv may be a session's, or another recording's.
            and (named or ending != "events.tsv")
        }
        ordered = sorted(applying, key=lambda path: -len(applying[path]))
        for first, second in pairwise(ordered):
            if not applying[second] < applying[first]:
                raise InputError(
                    f"Both {first} and {second.name} apply to {recording.name}, which BIDS does "
                    "not allow. Keep one."
                )
        found += ordered
        if not re.fullmatch(r"eeg|(sub|ses)-.+", folder.name):
            break
    return found


def _rows(path: Path, needed: str) -> Iterator[tuple[int, dict[str, str]]]:
    table = open_table(path, _LIMIT_BYTES, (needed,))
    if needed not in (columns := [column.casefold() for column in table.columns]):
        raise InputError(f"{path} needs a column '{needed}'. Add it, or move the file away.")
    return ((line, dict(zip(columns, cells, strict=True))) for line, cells in table.rows)


def _seconds(row: dict[str, str], column: str, path: Path, line: int) -> float:
    cell = row.get(column, "")
    try:
        seconds = math.nan if cell.casefold() in (MISSING, "") else float(cell.replace(",", "."))
    except ValueError:
        seconds = math.inf
    if math.isinf(seconds):
        raise InputError(
            f"{path}, line {line}, column '{column}': '{cell[:40]}' is not a number of seconds. "
            "Correct it."
        )
    return seconds
