"""A session as BIDS, added to a dataset."""

import logging
import re
import unicodedata
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from analysis.datasets import read_session
from analysis.export.bids_eeg import write_run
from analysis.export.bids_events import EVENT_COLUMNS, cells_of, described
from analysis.export.bids_physio import write_physio
from analysis.export.bids_tables import (
    add_fields,
    add_participant,
    read_participants,
    set_row,
    write_table,
)
from analysis.preprocessing.bad_channels import find_bad_channels
from analysis.recording import Dataset
from protocols.errors import InputError
from protocols.formats.aside import ASIDE, Aside, writing_aside
from protocols.formats.events import EventRow
from protocols.formats.session_info import RecordingFile, SessionInfo
from protocols.formats.tsv import MISSING, format_cell

DESCRIPTION = "dataset_description.json"
# MNE can hold no date before 1902.
_MOST_DAYS = 45_000
_log = logging.getLogger(__name__)


def export_bids(
    session: str | Path,
    root: str | Path,
    *,
    subject: str | None = None,
    overwrite: bool = False,
    shift_days: int = 0,
    with_notes: bool = True,
    on_warning: Callable[[str], object] = _log.warning,
) -> Path:
    """Write each part of a session as one run, and return the session's folder in the dataset.

    `shift_days` moves its date back. Without notes, nothing that an experimenter typed is written.
    """
    dataset = read_session(Path(session))
    assert dataset.session
    visit = f"{started_of(dataset.session, shift_days):%Y%m%dT%H%M%S}"
    require_empty_or_bids(Path(root))
    with writing_aside(Path(root)) as aside:
        folder = write_session(
            Path(session), dataset, aside, subject, visit, overwrite, shift_days, with_notes
        )
        known = read_participants(aside)[folder.parts[0]].get("tactilab_id", MISSING)
    if known not in (MISSING, format_cell(dataset.session.participant)):
        on_warning(f"{folder.parts[0]} now holds both {known} and {dataset.session.participant}.")
    for warning in warnings_of(dataset):
        on_warning(warning)
    return Path(root) / folder


def warnings_of(dataset: Dataset) -> list[str]:
    """What was lost or assumed in reading its recordings."""
    return [warning for recording in dataset.recordings for warning in recording.warnings]


def started_of(info: SessionInfo, shift_days: int) -> datetime:
    """In the time zone that it was recorded in."""
    if not 0 <= shift_days <= _MOST_DAYS:
        raise InputError(
            f"Dates are moved back by 0 to {_MOST_DAYS} days, so that none is in the future."
        )
    return datetime.fromisoformat(info.started) - timedelta(days=shift_days)


def task_of(info: SessionInfo) -> str:
    return label_of(info.protocol) + ("feedback" if info.feedback else "")


def require_empty_or_bids(root: Path) -> None:
    is_filled = root.is_dir() and any(path.name != ASIDE for path in root.iterdir())
    is_half_swapped = (root / ASIDE / "whole").exists()
    if root.is_file() or (is_filled and not (root / DESCRIPTION).exists() and not is_half_swapped):
        raise InputError(f"{root} is neither empty nor a BIDS dataset. Choose another folder.")


def write_session(
    session: Path,
    dataset: Dataset,
    aside: Aside,
    subject: str | None,
    visit: str,
    overwrite: bool,
    shift_days: int,
    with_notes: bool,
) -> Path:
    """`subject` and `visit` are its labels. With no `subject`, that is made from the ID.

    Returns its folder within the dataset.
    """
    info = dataset.session
    assert info
    dataset = dataset if with_notes else _without_notes(dataset)
    has_eeg = any(part.eeg for part in info.parts)
    if dataset.missing_recordings:
        raise InputError(
            f"{session / dataset.missing_recordings[0]} is missing or empty. Restore it from a "
            "copy."
        )
    if not (dataset.recordings if has_eeg else dataset.logged_events):
        raise InputError(f"{session} holds no {'EEG' if has_eeg else 'events'} to export.")
    label = f"sub-{label_of(subject or info.participant)}"
    _require_own_label(aside, label, None if subject else info.participant)
    folder = Path(label, f"ses-{visit}", "eeg" if has_eeg else "beh")
    if not overwrite and any((aside.root / folder).glob(f"*_task-{task_of(info)}_*")):
        raise InputError(
            f"{aside.root / folder} already holds this session. Add --overwrite to replace it."
        )
    add_participant(aside, label, info)
    stem = folder / f"{label}_ses-{visit}_task-{task_of(info)}"
    devices = ", ".join(info.simulated_devices)
    about = {"TaskName": task_of(info)} | (
        {"TaskDescription": f"Simulated: {devices}."} if devices else {}
    )
    write = _write_eeg if has_eeg else _write_behaviour
    started = f"{started_of(info, shift_days).astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
    for run, name in enumerate(write(session, dataset, aside, stem, about), 1):
        # Only the first part's time of day is known.
        scan = {"filename": f"{folder.name}/{name}", "acq_time": started if run == 1 else MISSING}
        set_row(aside, folder.parent / f"{label}_ses-{visit}_scans.tsv", "filename", scan)
    if not aside.current(DESCRIPTION).exists():
        title = f"{dataset.title}, recorded with Tactilab"
        add_fields(
            aside, DESCRIPTION, {"Name": title, "BIDSVersion": "1.9.0", "DatasetType": "raw"}
        )
        aside.new("README").write_bytes(f"{title}.\n".encode())
    return folder


def _require_own_label(aside: Aside, label: str, participant: str | None) -> None:
    people = read_participants(aside)
    known = people.get(label, {}).get("tactilab_id", MISSING)
    if participant and known not in (MISSING, format_cell(participant)):
        raise InputError(
            f"{label} in {aside.root} is '{known}', and this is '{participant}'. Give a label of "
            "its own with --subject."
        )
    for other in people:
        if other != label and other.casefold() == label.casefold():
            raise InputError(
                f"{aside.root} has {other}, and on most computers {label} would be the same "
                "folder. If it is one person, mend the ID with 'tactilab correct'. If not, give a "
                "label of its own with --subject."
            )


def _without_notes(dataset: Dataset) -> Dataset:
    def without(rows: Sequence[EventRow]) -> tuple[EventRow, ...]:
        return tuple(replace(row, note="") for row in rows if row.event != "note")

    recordings = tuple(replace(each, events=without(each.events)) for each in dataset.recordings)
    return replace(dataset, recordings=recordings, logged_events=without(dataset.logged_events))


def _part(info: SessionInfo, number: int) -> RecordingFile:
    return next((p for p in info.parts if p.number == number), RecordingFile(number=number))


def label_of(text: str) -> str:
    """BIDS allows only ASCII letters and digits, so a name in another script becomes a checksum."""
    label = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))
    if not re.search("[A-Za-z]", label) and any(map(str.isalpha, text)):
        return f"x{zlib.crc32(unicodedata.normalize('NFC', text).encode()):08x}{label}"
    if not label:
        raise InputError(
            f"'{text}' has no letter or digit for a BIDS label. Give one with --subject."
        )
    return label


def _write_eeg(
    session: Path, dataset: Dataset, aside: Aside, stem: Path, about: Mapping[str, str]
) -> list[str]:
    """Each part as a run. Returns the names of their headers."""
    info = dataset.session
    assert info
    bad = find_bad_channels(dataset)
    relabelled = {each.trial for each in dataset.corrections if each.action == "condition"}
    headers = []
    for run, recording in enumerate(dataset.recordings, 1):
        own = Path(f"{stem}_run-{run:02d}")
        part = _part(info, recording.number)
        marked = dict.fromkeys(recording.marked_channels, "marked by hand")
        write_run(aside, own, recording, part, info, bad | marked, about, relabelled)
        eeg = recording.eeg
        stored_s = np.arange(len(eeg.times_s)) / eeg.rate_hz
        on_clock: Any = partial(np.interp, xp=stored_s, fp=eeg.times_s)
        write_physio(session, part, aside.new(own), stored_s[-1], on_clock)
        headers.append(f"{own.name}_eeg.vhdr")
    return headers


def _write_behaviour(
    session: Path, dataset: Dataset, aside: Aside, stem: Path, about: Mapping[str, str]
) -> list[str]:
    """Each part's events, timed from its first; and a table of its answers with their values."""
    info = dataset.session
    assert info and dataset.table
    values: dict[int | None, Mapping[str, str]] = {
        number: row.values for number, row in dataset.table.rows.items()
    }
    tables = []
    for run, (_, group) in enumerate(groupby(dataset.logged_events, lambda row: row.recording), 1):
        rows = sorted(group, key=lambda row: row.onset)
        own = Path(f"{stem}_run-{run:02d}")
        timed = [
            (round(row.onset - rows[0].onset, 6), row.duration, *cells_of(row)) for row in rows
        ]
        write_table(
            aside,
            f"{own}_events.tsv",
            [("onset", "duration", *EVENT_COLUMNS), *timed],
            by=("event", "onset"),
        )
        add_fields(aside, f"{own}_events.json", {**about, **described(EVENT_COLUMNS)})
        tables.append(f"{own.name}_events.tsv")
        length_s = max(row.onset + row.duration for row in rows) - rows[0].onset
        on_clock = partial(np.add, rows[0].onset)
        write_physio(session, _part(info, rows[0].recording), aside.new(own), length_s, on_clock)
        if answers := [row for row in rows if row.response_type]:
            names = dict.fromkeys(name for row in answers for name in values.get(row.trial, ()))
            others = {
                name: "A value of the trial."
                for name in names
                if name not in (*EVENT_COLUMNS, "onset", "duration")
            }
            cells = [
                (*cells_of(row), *map(values.get(row.trial, {}).get, others)) for row in answers
            ]
            write_table(aside, f"{own}_beh.tsv", [(*EVENT_COLUMNS, *others), *cells])
            add_fields(aside, f"{own}_beh.json", {**about, **described(EVENT_COLUMNS | others)})
    return tables
