"""From what the user named to a dataset, with the analysis that is to be run on it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.epochs.trials import require_events
from analysis.io import sidecars
from analysis.io.answer_tables import answer_tables_in, read_answers
from analysis.io.contents import Choices
from analysis.io.files import files_in, read_files
from analysis.io.marks import ENDING
from analysis.io.session import read_session
from analysis.recording import Dataset
from analysis.registry import check_names, check_spec, info_of
from analysis.report.content import listed
from protocols.errors import InputError
from protocols.formats.events import unsaved
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.document import Document
from protocols.reading.loading import load_as_run
from protocols.reading.text import naming_assumed_encodings
from protocols.reading.validation import validate

_USUAL_MAINS_HZ = 50
_CHANGED = "The analysis was changed after the data were seen, so its p-value is optimistic."


def session_dataset(folder: Path, changes: Mapping[str, Any] | None) -> Dataset:
    """`changes` replaces keys of the protocol's `analysis` section."""
    dataset = read_session(folder)
    if not changes:
        return dataset
    fields = dataset.spec.model_dump()
    if changes.get("name", fields["name"]) != fields["name"]:
        fields = {key: fields[key] for key in ("classes", "event")}
    options = {**fields.get("options", {}), **changes.get("options", {})}
    dataset = replace(dataset, spec=spec_of({**fields, **changes, "options": options}))
    assert dataset.plan
    check_names(load_as_run(folder), dataset.plan, dataset.spec)
    if is_as_planned(changes):
        return dataset
    return replace(dataset, warnings=(*dataset.warnings, _CHANGED))


def is_as_planned(changes: Mapping[str, Any] | None) -> bool:
    """Naming a cohort's model, which cannot exist before its sessions, changes no result."""
    return not changes or (
        set(changes) == {"options"} and set(changes["options"]) == {"cohort_model"}
    )


def session_digest(folder: Path) -> str:
    """Changes when a session does, so that stored results are known to be stale."""
    digest = hashlib.sha256()
    events = folder / "events.tsv"
    marks = sorted(folder.glob(f"*{ENDING}"))
    for path in (
        folder / "session.json",
        folder / "protocol.yaml",
        events,
        unsaved(events),
        *marks,
    ):
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()


def spec_of(fields: Mapping[str, Any]) -> AnalysisSpec:
    spec = validate(AnalysisSpec, dict(fields), Document("The analysis", {}))
    check_spec(spec)
    return spec


def answers_dataset(paths: Sequence[Path], spec: AnalysisSpec) -> Dataset | None:
    """Of tables of answers. None if the paths are something else, or the analysis needs EEG."""
    tables = [] if info_of(spec.name).needs_eeg else answer_tables_in(paths)
    assumed: list[str] = []
    with naming_assumed_encodings(assumed.append):
        rows = tuple(row for table in tables for row in read_answers(table))
    if rows:
        title = listed((table.name for table in tables), 4)
        return Dataset((), spec, warnings=tuple(assumed), title=title, answer_rows=rows)
    if tables and not spec.classes:
        raise InputError(
            f"{tables[0]} has no row with an answer: a column correct, response or rt."
        )
    return None


def recordings_dataset(
    paths: Sequence[Path], spec: AnalysisSpec, choices: Choices, line_frequency_hz: float | None
) -> Dataset:
    """Of outside recordings, each file one run."""
    least = 1
    wanted = "the events to analyse"
    if info_of(spec.name).classifies:
        least = 2
        wanted = "two different classes or more, as in T1,T2"
    if len(set(spec.classes)) < max(len(spec.classes), least) or not paths:
        raise InputError(f"Give one file or more, and {wanted}.")
    files = files_in(paths)
    recordings = read_files(files, choices)
    line_hz = line_frequency_hz or sidecars.line_frequency_hz(files[0]) or _USUAL_MAINS_HZ
    dataset = Dataset(recordings, spec, line_frequency_hz=line_hz)
    require_events(dataset, spec.classes)
    return dataset
