"""An earlier participant's EEG, read for the present participant's analysis."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.datasets import read_for_a_cohort, recordings_dataset
from analysis.earlier.finding import (
    LearnFrom,
    Source,
    find_sources,
    refuse_if_all_are_unfit,
    require_a_learner,
)
from analysis.epochs.trials import UnknownEventError
from analysis.io.event_names import class_of
from analysis.recording import Dataset
from protocols.errors import InputError
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.loading import load_as_run


class OtherClassesError(InputError):
    """An earlier participant's protocol or recordings lack a class of the present one."""


def read_source(source: Source, spec: AnalysisSpec, asked: LearnFrom, line_hz: float) -> Dataset:
    """`spec` names the classes."""
    _require_classes(source, spec.classes)
    if source.is_session:
        return read_for_a_cohort(source.paths[0], spec, ())
    choices = replace(asked.choices, classes=spec.classes)
    try:
        return recordings_dataset(source.paths, spec, choices, line_hz)
    except UnknownEventError as error:
        raise OtherClassesError(f"the classes differ: {error}") from error


def require_a_fitting_folder(asked: LearnFrom, spec: AnalysisSpec, may_be_empty: bool) -> None:
    """Before a session. `may_be_empty` is for the study's own folder, at its first participant."""
    require_a_learner(spec)
    if may_be_empty and not any(asked.folder.glob("*/session.json")):
        return
    judged = []
    for source in find_sources(asked):
        if source.why_left_out or not spec.classes:
            judged.append(source)
            continue
        try:
            _require_classes(source, spec.classes)
            if not source.is_session:
                read_source(source, spec, asked, line_hz=50)
        except InputError as error:
            why = str(error).rstrip(".")
            judged.append(replace(source, why_left_out=why, is_unfit=True))
        else:
            return
    if not may_be_empty:
        refuse_if_all_are_unfit(judged, asked.folder)


def _require_classes(source: Source, classes: Sequence[str]) -> None:
    if not source.is_session:
        return
    conditions = [condition.name for condition in load_as_run(source.paths[0]).conditions]
    known = {class_of(name, classes, exact=True) for name in conditions}
    if lacking := [name for name in classes if name not in known]:
        raise OtherClassesError(
            f"the classes differ: it has no '{lacking[0]}', but {', '.join(conditions[:12])}"
        )
