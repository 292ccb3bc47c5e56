"""From what the user named to a dataset, with the analysis that is to be run on it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.epochs.trials import require_events
from analysis.io import sidecars
from analysis.io.answers.tables import answer_tables_in, read_answer_tables
from analysis.io.contents import Choices
from analysis.io.files import files_in, read_files
from analysis.io.marks import ENDING
from analysis.io.session import read_as_recorded
from analysis.preprocessing.touches import measure_recorded
from analysis.recording import Dataset
from analysis.registry import baseline_of, check_names, check_spec, info_of
from protocols.errors import InputError
from protocols.formats.corrections import CORRECTIONS
from protocols.formats.events import FINISHED, STIMULUS, TOUCH_MEASURED, unsaved
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.protocol import Protocol
from protocols.reading.document import Document
from protocols.reading.loading import load_as_run
from protocols.reading.text import naming_assumed_encodings
from protocols.reading.validation import validate
from protocols.sentences import listed
from protocols.trial_table.corrected import corrected_rows
from protocols.trial_table.table import session_table
from protocols.trial_table.touch import MeasuredTouch
from protocols.trial_table.verdict import Verdicts

_USUAL_MAINS_HZ = 50
CHANGED = "The analysis was changed after the data were seen, so its p-value is optimistic."


def read_session(folder: Path, changes: Mapping[str, Any] | None = None) -> Dataset:
    """`changes` replaces keys of the protocol's `analysis` section."""
    dataset = read_as_recorded(folder)
    protocol = load_as_run(folder)
    return judged(_changed(dataset, protocol, changes) if changes else dataset, protocol)


def judged(dataset: Dataset, protocol: Protocol) -> Dataset:
    """With the table of trials, and with events that obey each trial's verdict."""
    plan, info, rows = dataset.plan, dataset.session, dataset.events_as_run
    assert plan and info
    baseline = baseline_of(dataset.spec)
    touches = dict(_unmeasured_touches(dataset))
    verdicts = Verdicts(plan, rows, dataset.corrections, baseline, touches).all()
    corrected = corrected_rows(plan, rows, verdicts)
    recordings = []
    for recording in dataset.recordings:
        own = (row for row in corrected if row.recording == recording.number)
        events = tuple(
            replace(timed, status=row.status, condition=row.condition, correct=row.correct)
            for timed, row in zip(recording.events, own, strict=True)
        )
        recordings.append(replace(recording, events=events))
    return replace(
        dataset,
        recordings=tuple(recordings),
        logged_events=tuple(corrected),
        verdicts=verdicts,
        table=session_table(protocol, plan, info, rows, verdicts),
    )


def _unmeasured_touches(dataset: Dataset) -> Iterator[tuple[int, MeasuredTouch]]:
    """A live session records its own measurements. The others are made from the recording."""
    for recording in (each for each in dataset.recordings if each.force):
        finished = [row for row in recording.events if row.trial and row.status in FINISHED]
        measured = {row.trial for row in finished if row.event == TOUCH_MEASURED}
        for row in finished:
            trial = dataset.plan and dataset.plan.trials.get(row.trial or 0)
            asked = trial and trial.stimulus and trial.stimulus.step.touch
            if row.event == STIMULUS and asked and asked.is_moving and row.trial not in measured:
                touch = measure_recorded(recording, row.onset, row.onset + row.duration)
                if touch and row.trial:
                    yield row.trial, touch


def changed_spec(spec: AnalysisSpec, changes: Mapping[str, Any]) -> AnalysisSpec:
    fields = spec.model_dump()
    if changes.get("name", fields["name"]) != fields["name"]:
        fields = {key: fields[key] for key in ("classes", "event")}
    options = {**fields.get("options", {}), **changes.get("options", {})}
    return spec_of({**fields, **changes, "options": options})


def read_for_a_cohort(folder: Path, spec: AnalysisSpec, cells_by: Sequence[str]) -> Dataset:
    """With the cohort's analysis in place of its own. The cohort says how that came about."""
    dataset = replace(read_as_recorded(folder), spec=spec, cells_by=tuple(cells_by))
    protocol = load_as_run(folder)
    assert dataset.plan
    check_names(protocol, dataset.plan, spec, cells_by)
    return judged(dataset, protocol)


def _changed(dataset: Dataset, protocol: Protocol, changes: Mapping[str, Any]) -> Dataset:
    dataset = replace(dataset, spec=changed_spec(dataset.spec, changes))
    assert dataset.plan
    check_names(protocol, dataset.plan, dataset.spec)
    if is_as_planned(changes):
        return dataset
    return replace(dataset, warnings=(*dataset.warnings, CHANGED))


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
        folder / CORRECTIONS,
        *marks,
    ):
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()


def recordings_digest(folder: Path) -> str:
    """Of the recordings themselves, which `session_digest` leaves out for speed."""
    digest = hashlib.sha256()
    for path in sorted(folder.glob("recording-*.xdf")):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def spec_of(fields: Mapping[str, Any]) -> AnalysisSpec:
    spec = validate(AnalysisSpec, dict(fields), Document("The analysis", {}))
    check_spec(spec)
    return spec


def answers_dataset(paths: Sequence[Path], spec: AnalysisSpec) -> Dataset | None:
    """Of tables of answers. None if the paths are something else, or the analysis needs EEG."""
    if info_of(spec.name).needs_eeg:
        return None
    tables = answer_tables_in(paths)
    stated = getattr(check_spec(spec), "columns", {})
    assumed: list[str] = []
    with naming_assumed_encodings(assumed.append):
        answers = read_answer_tables(tables, stated)
    if answers:
        title = listed((table.name for table in tables), 4)
        warnings = (*assumed, *answers.warnings)
        return Dataset((), spec, warnings=warnings, title=title, answers=answers)
    if tables and not spec.classes:
        raise InputError(
            f"{tables[0]} has no row with an answer: a column correct, response or rt. If its "
            "columns have other names, say which is which, as in --set columns.rt=NAME."
        )
    return None


def recordings_dataset(
    paths: Sequence[Path],
    spec: AnalysisSpec,
    choices: Choices,
    line_frequency_hz: float | None,
    reference: str = "",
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
    against = reference or sidecars.reference_of(files[0])
    dataset = Dataset(recordings, spec, line_frequency_hz=line_hz, recorded_reference=against)
    require_events(dataset, spec.classes)
    return dataset
