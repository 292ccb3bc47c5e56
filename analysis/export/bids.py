"""A session as BIDS, added to a dataset."""

import re
import unicodedata
import warnings
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import mne
import mne_bids
import numpy as np

from analysis.datasets import read_session
from analysis.export.bids_physio import write_physio
from analysis.export.bids_tables import (
    read_participants,
    read_tsv,
    update_json,
    write_participants,
    write_tsv,
)
from analysis.preprocessing.bad_channels import find_bad_channels
from analysis.recording import Dataset, Recording
from protocols.errors import InputError
from protocols.formats.events import EventRow, as_cell
from protocols.formats.saving import write_atomically
from protocols.formats.session_info import RecordingFile, SessionInfo
from protocols.formats.tsv import MISSING, Cell, format_cell, format_row

_MOST_DAYS = 50_000
_EVENT_COLUMNS = {
    "trial_type": "The event and its condition. The status comes first unless it is 'done'.",
    "event": "The step of the protocol, or what the experimenter did.",
    "condition": "The trial's condition.",
    "block": "The block of the protocol; 'practice' is not for analysis.",
    "trial": "The trial's number through the session.",
    "code": "The trigger code that was sent.",
    "status": "What became of the trial. Only 'done' is for analysis.",
    "note": "The experimenter's note, an alarm's text, or a prediction.",
    "value": "The participant's answer, or a key that was none.",
    "response_time": "Seconds from the start of the question to the answer.",
    "correct": "1 if the answer was the right one, and 0 if not.",
    "level": "The stimulus's peak, or for an answer its level: a fraction of the rig's cap, or mA "
    "for a current.",
    "response_type": "answer, missing, early, late, wrong_key or extra.",
    "question": "The step that asked.",
    "staircase": "The staircase that the trial belongs to.",
    "staircase_level": "The level that its staircase had come to.",
}
# Said of every file that has force or trigger channels, or that is not a copy of another.
_EXPECTED = (
    r"Converting data files|Encountered|No events found|The unit for channel|Writing of electrodes"
)


def export_bids(
    session: str | Path,
    root: str | Path,
    *,
    subject: str | None = None,
    overwrite: bool = False,
    shift_days: int = 0,
    with_notes: bool = True,
) -> Path:
    """Write each part of a session as one run, and return the session's folder in the dataset.

    `shift_days` moves its date back. Without notes, nothing that an experimenter typed is written.
    """
    dataset = read_session(Path(session))
    assert dataset.session
    visit = f"{started_of(dataset.session, shift_days):%Y%m%dT%H%M%S}"
    return write_session(Path(session), dataset, Path(root), subject, visit, overwrite, with_notes)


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
    is_filled = root.is_dir() and any(root.iterdir())
    if root.is_file() or (is_filled and not (root / "dataset_description.json").exists()):
        raise InputError(f"{root} is neither empty nor a BIDS dataset. Choose another folder.")


def write_session(
    session: Path,
    dataset: Dataset,
    root: Path,
    subject: str | None,
    visit: str,
    overwrite: bool,
    with_notes: bool,
) -> Path:
    """`subject` and `visit` are its labels. With no `subject`, that is made from the ID."""
    info = dataset.session
    assert info
    dataset = dataset if with_notes else _without_notes(dataset)
    has_eeg = any(part.eeg for part in info.parts)
    if not (dataset.recordings if has_eeg else dataset.logged_events):
        raise InputError(f"{session} holds no {'EEG' if has_eeg else 'events'} to export.")
    require_empty_or_bids(root)
    path = mne_bids.BIDSPath(
        root=root,
        subject=label_of(subject or info.participant),
        session=visit,
        task=task_of(info),
        datatype="eeg" if has_eeg else "beh",
    )
    people = read_participants(root)
    known = people.get(f"sub-{path.subject}", {}).get("tactilab_id", MISSING)
    if subject is None and known not in (MISSING, format_cell(info.participant)):
        raise InputError(
            f"sub-{path.subject} in {root} is '{known}', and this is '{info.participant}'. Give a "
            "label of its own with --subject."
        )
    for other in people:
        if other != f"sub-{path.subject}" and other.casefold() == f"sub-{path.subject}".casefold():
            raise InputError(
                f"{root} has {other}, and on most computers sub-{path.subject} would be the same "
                "folder. If it is one person, mend the ID with 'tactilab correct'. If not, give a "
                "label of its own with --subject."
            )
    if not overwrite and any(path.directory.glob(f"*_task-{path.task}_*")):
        raise InputError(
            f"{path.directory} already holds this session. Add --overwrite to replace it."
        )
    bad, is_new = find_bad_channels(dataset), not (root / "dataset_description.json").exists()
    if people:
        # mne-bids reads this table too, and only as plain UTF-8.
        write_tsv(root / "participants.tsv", list(people.values()))
    for run, recording in enumerate(dataset.recordings, 1):
        _write_run(recording, info, bad, path.copy().update(run=f"{run:02d}"))
        eeg, stem = recording.eeg, path.directory / f"{path.basename}_run-{run:02d}"
        stored_s = np.arange(len(eeg.times_s)) / eeg.rate_hz
        on_clock: Any = partial(np.interp, xp=stored_s, fp=eeg.times_s)
        write_physio(Path(session), _part(info, recording.number), stem, stored_s[-1], on_clock)
    if not has_eeg:
        _write_behaviour(Path(session), dataset, path)
    write_participants(root, people, f"sub-{path.subject}", info)
    if is_new:
        update_json(
            root / "dataset_description.json", Name=f"{dataset.title}, recorded with Tactilab"
        )
    return path.directory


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
        return f"x{zlib.crc32(text.encode()):08x}{label}"
    if not label:
        raise InputError(
            f"'{text}' has no letter or digit for a BIDS label. Give one with --subject."
        )
    return label


def _as_raw(recording: Recording) -> tuple[Any, dict[str, str]]:
    """Volts for EEG and EOG; the other channels as they are, with their units by name."""
    eeg = recording.eeg
    units: dict[str, str] = {}
    names: list[str] = []
    kinds, rows = [], []
    for signal, kind in ((eeg, "eeg"), (recording.eog, "eog"), (recording.other, "misc")):
        if signal:
            names += signal.names
            kinds += [
                "stim" if name in recording.trigger_channels else kind for name in signal.names
            ]
            rows.append(signal.data.astype(float) * (1 if kind == "misc" else 1e-6))
            units |= dict.fromkeys(signal.names, MISSING) if kind == "misc" else {}
    if force := recording.force:
        for axis, values in zip(force.names, force.data, strict=True):
            # Fz is an electrode's name too.
            name, is_force = (
                (f"Force{axis[1].upper()}", True)
                if axis[0] == "F"
                else (f"Torque{axis[1].upper()}", False)
            )
            names.append(name)
            kinds.append("misc")
            rows.append(
                np.interp(eeg.times_s, force.times_s, values)[None] * (1 if is_force else 1e-3)
            )
            units[name] = "N" if is_force else "N*m"
    raw = mne.io.RawArray(
        np.vstack(rows), mne.create_info(names, eeg.rate_hz, kinds), verbose="error"
    )
    return raw, units


def _write_run(recording: Recording, info: SessionInfo, bad: dict[str, str], path: Any) -> None:
    raw, units = _as_raw(recording)
    raw.info["line_freq"] = info.line_frequency_hz
    raw.info["bads"] = [name for name, why in bad.items() if why != "line noise"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _EXPECTED)
        mne_bids.write_raw_bids(
            raw, path, allow_preload=True, format="BrainVision", overwrite=True, verbose="error"
        )

    def file(suffix: str, extension: str) -> Path:
        return path.copy().update(suffix=suffix, extension=extension).fpath

    update_json(
        file("eeg", ".json"),
        EEGReference=info.reference or MISSING,
        SoftwareVersions=f"Tactilab {info.software.get('tactilab', '')}",
        RecordingType="discontinuous" if recording.eeg.gaps_s else "continuous",
        **_said_if_simulated(info),
    )
    channels = read_tsv(file("channels", ".tsv"))
    for channel in channels:
        channel["units"] = units.get(channel["name"], channel["units"])
        channel["status_description"] = bad.get(channel["name"], MISSING)
    write_tsv(file("channels", ".tsv"), channels)
    write_atomically(file("events", ".tsv"), _events(recording))
    update_json(file("events", ".json"), **_described(_EVENT_COLUMNS))


def _write_behaviour(session: Path, dataset: Dataset, path: Any) -> None:
    """Each part's events, timed from its first; and a table of its answers with their values."""
    info = dataset.session
    assert info and dataset.table
    values: dict[int | None, Mapping[str, str]] = {
        number: row.values for number, row in dataset.table.rows.items()
    }
    path.directory.mkdir(parents=True, exist_ok=True)
    if not (path.root / "dataset_description.json").exists():
        mne_bids.make_dataset_description(path=path.root, name=dataset.title, verbose="error")
        write_atomically(path.root / "README", f"{dataset.title}, recorded with Tactilab.\n")
    about = {"TaskName": path.task, **_said_if_simulated(info)}
    for run, (_, group) in enumerate(groupby(dataset.logged_events, lambda row: row.recording), 1):
        rows, stem = sorted(group, key=lambda row: row.onset), f"{path.basename}_run-{run:02d}"
        timed = [(round(row.onset - rows[0].onset, 6), row.duration, *_cells(row)) for row in rows]
        table = [("onset", "duration", *_EVENT_COLUMNS), *timed]
        write_atomically(path.directory / f"{stem}_events.tsv", "".join(map(format_row, table)))
        update_json(path.directory / f"{stem}_events.json", **about, **_described(_EVENT_COLUMNS))
        length_s = max(row.onset + row.duration for row in rows) - rows[0].onset
        part, on_clock = _part(info, rows[0].recording), partial(np.add, rows[0].onset)
        write_physio(session, part, path.directory / stem, length_s, on_clock)
        if answers := [row for row in rows if row.response_type]:
            names = dict.fromkeys(name for row in answers for name in values.get(row.trial, ()))
            own = {
                name: "A value of the trial."
                for name in names
                if name not in (*_EVENT_COLUMNS, "onset", "duration")
            }
            cells = [
                (*_cells(r), *(_as_value(values.get(r.trial, {}).get(n)) for n in own))
                for r in answers
            ]
            table = [(*_EVENT_COLUMNS, *own), *cells]
            write_atomically(path.directory / f"{stem}_beh.tsv", "".join(map(format_row, table)))
            update_json(
                path.directory / f"{stem}_beh.json", **about, **_described(_EVENT_COLUMNS | own)
            )


def _said_if_simulated(info: SessionInfo) -> dict[str, str]:
    devices = ", ".join(info.simulated_devices)
    return {"TaskDescription": f"Simulated: {devices}."} if devices else {}


def _described(columns: dict[str, str]) -> dict[str, dict[str, str]]:
    return {name: {"Description": text} for name, text in columns.items()}


def _cells(row: EventRow) -> list[Cell]:
    name = row.marker if row.status == "done" else f"{row.status}_{row.event}"
    return [name, *(as_cell((key, getattr(row, key))) for key in list(_EVENT_COLUMNS)[1:])]


def _as_value(text: str | None) -> Cell:
    return as_cell(("value", text))


def _events(recording: Recording) -> str:
    """Onsets count stored samples, so they stay true across gaps and whatever the real rate."""
    eeg = recording.eeg
    rows: list[tuple[Any, ...]] = [
        (
            eeg.index_at(end_s) / eeg.rate_hz,
            0.0,
            "BAD_boundary",
            *[None] * 6,
            f"{end_s - start_s:.3f} s are missing here",
            *[None] * (len(_EVENT_COLUMNS) - 8),
        )
        for start_s, end_s in eeg.gaps_s
    ]
    for row in recording.events:
        start, stop = eeg.index_at(row.onset), eeg.index_at(row.onset + row.duration)
        timing = start / eeg.rate_hz, min(row.duration, (stop - start + 1) / eeg.rate_hz)
        rows.append((*timing, *_cells(row)))
    header = format_row(("onset", "duration", *_EVENT_COLUMNS))
    return header + "".join(map(format_row, sorted(rows, key=lambda row: row[0])))
