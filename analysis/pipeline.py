"""The stages of an analysis, in their order. No other module orders them.

Read, preprocess, select epochs, decode, write the headline, run the controls, compute, and render.
Each stage takes what earlier ones returned, and changes none of it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from analysis.audit.heading import heading_of
from analysis.audit.record import record_part, with_audit
from analysis.controls.running import ControlResult, run_controls, run_controls_between_classes
from analysis.datasets import (
    CHANGED,
    answers_dataset,
    is_as_planned,
    read_for_a_cohort,
    read_session,
    recordings_dataset,
    recordings_digest,
    session_digest,
    spec_of,
)
from analysis.decoding.classifier import Decoded, decode, score_general
from analysis.decoding.general import GENERAL
from analysis.decoding.learning_curve import LearningCurve, learning_curve
from analysis.decoding.patterns import explain
from analysis.decoding.problem import without_small_classes
from analysis.decoding.scoring import Score
from analysis.earlier import report as earlier_report
from analysis.earlier.finding import (
    LearnFrom,
    Source,
    asked_by_session,
    require_a_learner,
)
from analysis.earlier.learning import Analysed, Learnt, Pupil
from analysis.earlier.rounds import joined_rounds, read_earlier_rounds
from analysis.epochs.selection import Epochs, select_epochs, without_eeg
from analysis.io.choices import choices_of
from analysis.io.files import files_in
from analysis.live.calibration import calibrate
from analysis.live.online import Online, score_online
from analysis.measures.of_eeg import measure_eeg
from analysis.method import Prepared, Result, leading, method_named
from analysis.methods.behaviour import method as behaviour
from analysis.options import EegOptions
from analysis.parallel import in_the_background
from analysis.preprocessing.cleaning import Cleaned, clean
from analysis.preprocessing.derivation import derive
from analysis.recording import Dataset
from analysis.registry import check_spec, info_of
from analysis.report import figures
from analysis.report.classifier import (
    explanation_part,
    general_part,
    validation_part,
)
from analysis.report.content import Report, ReportPart, joined
from analysis.report.controls import controls_part
from analysis.report.folder import complete_results, make_report_folder
from analysis.report.learning_curve import learning_curve_part
from analysis.report.live import model_part, online_part
from analysis.report.measures import measures_part
from analysis.report.writing import write_report
from analysis.unavailable import TooLittleData, Unavailable, attempt, not_used, required
from protocols.errors import InputError
from protocols.formats.events import STIMULUS
from protocols.model.analysis_spec import AnalysisSpec

OnProgress = Callable[[float, str], None]
HEADLINE_READY = "The headline is ready"
# These take a second to load, which a headline that does not use them is spared.
_LOADED_LATE = ("analysis.decoding.evoked", "sklearn.linear_model", "sklearn.svm")
_NO_CLASSIFIER = Unavailable("This analysis has no classifier.")


def unheard(fraction: float, text: str) -> None:
    """The default for `on_progress`."""


def analyze_session(
    folder: str | Path,
    *,
    out: str | Path | None = None,
    changes: Mapping[str, Any] | None = None,
    learn_from: str | Path | None = None,
    on_progress: OnProgress = unheard,
) -> dict[str, Any]:
    """Analyse a session into `out`, or its own folder, and return what `results.json` holds.

    `changes` replaces keys of the protocol's `analysis` section, which the report then points out.
    `learn_from` has earlier participants, in place of any that the session itself names.
    """
    folder = Path(folder)
    out = Path(out or folder)
    if out.resolve() != folder.resolve():
        make_report_folder(out)
    on_progress(0, "Reading the recording")
    stored = digests_of(folder)
    dataset = read_session(folder, changes)
    earlier = complete_results(out) or {}
    if (
        dataset.missing_recordings
        and earlier
        and earlier.get("recordings_digest") != stored["recordings_digest"]
    ):
        raise InputError(
            f"{folder / dataset.missing_recordings[0]} is missing or empty, so the earlier report "
            "is kept. Restore it from a copy, or analyse what is left into another folder, with "
            "--out."
        )
    asked = asked_by_session(folder, dataset, learn_from)
    was_fixed = is_as_planned(changes) and (asked is None or asked.is_planned)
    if not was_fixed and CHANGED not in dataset.warnings:
        dataset = replace(dataset, warnings=(*dataset.warnings, CHANGED))
    return _analyze(dataset, out, on_progress, stored, was_fixed, asked, folder)


def analyze_for_a_cohort(
    folder: Path, out: Path, spec: AnalysisSpec, cells_by: Sequence[str]
) -> dict[str, Any]:
    """With another analysis than its own, and so into another folder."""
    make_report_folder(out)
    stored = digests_of(folder)
    with figures.undrawn():
        return _analyze(
            read_for_a_cohort(folder, spec, cells_by), out, unheard, stored, was_fixed=False
        )


def digests_of(folder: Path) -> dict[str, str]:
    return {
        "session_digest": session_digest(folder),
        "recordings_digest": recordings_digest(folder),
    }


def analyze_files(
    paths: Sequence[str | Path],
    *,
    analysis: str,
    classes: Sequence[str] = (),
    out: str | Path,
    changes: Mapping[str, Any] | None = None,
    stream: str | None = None,
    line_frequency_hz: float | None = None,
    exclude: Sequence[str] = (),
    markers: str | None = None,
    trigger_mask: int | None = None,
    unit: str | None = None,
    rig: Any = None,
    learn_from: str | Path | None = None,
    on_progress: OnProgress = unheard,
) -> dict[str, Any]:
    """Analyse outside recordings, each file one run, and return what `results.json` holds.

    A path may be a BIDS folder. `rig` is a `hardware.Rig`, whose `eeg` section then applies.
    `learn_from` is a folder of earlier participants.
    """
    spec = spec_of({"name": analysis, "classes": list(classes), **(changes or {})})
    if spec.event != (STIMULUS,):
        raise InputError("In an outside recording, the classes name the events. Leave 'event' out.")
    if learn_from is not None:
        require_a_learner(spec)
    on_progress(0, "Reading the recordings")
    files = [Path(path) for path in paths]
    asked = None
    if dataset := answers_dataset(files, spec):
        reading = {
            "stream": stream,
            "line frequency": line_frequency_hz,
            "exclude": exclude,
            "markers": markers,
            "trigger mask": trigger_mask,
            "unit": unit,
            "rig": rig,
        }
        unused = [not_used(name, "a table has no EEG") for name, given in reading.items() if given]
        dataset = replace(dataset, warnings=(*dataset.warnings, *unused))
    else:
        choices = choices_of(stream, exclude, markers, trigger_mask, unit, rig, spec.classes)
        line_hz = line_frequency_hz or (rig and rig.line_frequency)
        reference = getattr(rig and rig.eeg, "reference", None) or ""
        dataset = recordings_dataset(files, spec, choices, line_hz, reference)
        if learn_from is not None:
            asked = LearnFrom(Path(learn_from), files=files_in(files), choices=choices)
    make_report_folder(Path(out))
    return _analyze(dataset, Path(out), on_progress, {}, was_fixed=False, asked=asked)


def headline_of(dataset: Dataset, with_p: bool = True) -> Score | str:
    """The headline alone, or the reason that there is none. Nothing is written."""
    decoded = prepare(preprocess(dataset).dataset, with_p).decoded
    return decoded.reason if isinstance(decoded, Unavailable) else decoded.score


def accuracy_so_far(folder: Path) -> tuple[Score, LearningCurve | Unavailable] | Unavailable:
    """Of a session that is still running, as its report would have them, but with no p-value."""
    cleaned = preprocess(read_session(folder))
    with threadpool_limits(1):
        decoded = prepare(cleaned.dataset, with_p=False).decoded
        if isinstance(decoded, Unavailable):
            return decoded
        if asked := asked_by_session(folder, cleaned.dataset):
            decoded, _ = with_earlier_participants(asked, cleaned, decoded, 0, unheard)
        return decoded.score, attempt(learning_curve, decoded)


def preprocess(dataset: Dataset) -> Cleaned:
    """Clean the EEG, and then correct the eyes, interpolate and re-reference as the options say."""
    cleaned = clean(dataset)
    options = check_spec(dataset.spec)
    if not isinstance(options, EegOptions):
        return cleaned
    classifies = info_of(dataset.spec.name).classifies
    with threadpool_limits(1):
        return derive(cleaned, options.reference, options.eye_correction, classifies)


def prepare(dataset: Dataset, with_p: bool = True) -> Prepared:
    """Select the epochs of a cleaned dataset, and decode them if the method has a classifier."""
    method = method_named(dataset.spec.name)
    if not info_of(dataset.spec.name).needs_eeg:
        return Prepared(without_eeg(dataset, _classes_of(dataset)), _NO_CLASSIFIER)
    selected = _select(dataset)
    if method.classifier is None or not selected.epochs.complete:
        return selected
    return _decode(selected.epochs, with_p)


def _classes_of(dataset: Dataset) -> Sequence[str]:
    spec = dataset.spec
    return method_named(spec.name).classes(spec.classes or info_of(spec.name).usual_classes)


def _select(dataset: Dataset) -> Prepared:
    method = method_named(dataset.spec.name)
    options = check_spec(dataset.spec)
    epochs = select_epochs(dataset, _classes_of(dataset), options.only)
    try:
        _require_eeg(epochs)
        epochs = method.select(epochs, options)
        _require_eeg(epochs)
    except TooLittleData as reason:
        # Nothing can be computed, so no trial may be left to look as if it had been used.
        unusable = replace(epochs.keeping([], str(reason)), complete=[])
        return Prepared(unusable, Unavailable(str(reason)))
    return Prepared(epochs, _NO_CLASSIFIER)


def _decode(selected: Epochs, with_p: bool) -> Prepared:
    dataset = selected.dataset
    classifier = method_named(dataset.spec.name).classifier
    assert classifier
    options = check_spec(dataset.spec)
    epochs = without_small_classes(selected)
    permutations = options.permutations if with_p else 0
    decoded = attempt(lambda: decode(classifier(epochs, options), dataset, permutations))
    if isinstance(decoded, Decoded):
        epochs = decoded.narrowed(epochs)
    return Prepared(epochs, decoded)


def with_earlier_participants(
    asked: LearnFrom,
    cleaned: Cleaned,
    usual: Decoded,
    permutations: int | None,
    on_progress: OnProgress,
) -> tuple[Decoded, Learnt]:
    """`usual` has no p-value yet. It gets one, and stays the headline, if nobody can teach."""
    pupil = Pupil(asked, cleaned, usual, _as_far_as_the_controls)
    learnt = pupil.learn(lambda text: on_progress(0.1, text))
    if learnt.teaching:
        return pupil.taught(learnt, permutations), learnt
    return decode(usual.own, cleaned.dataset, permutations), learnt


def _as_far_as_the_controls(dataset: Dataset) -> Analysed:
    cleaned = preprocess(dataset)
    prepared = prepare(cleaned.dataset, with_p=False)
    controls = run_controls(cleaned.dataset, prepared.decoded, with_removal=False)
    return Analysed(cleaned, prepared.epochs.stimuli, prepared.decoded, controls)


def _require_eeg(epochs: Epochs) -> None:
    if not epochs.dataset.recordings:
        raise TooLittleData("No EEG was recorded.")
    if not epochs.dataset.channels:
        raise TooLittleData("Every EEG channel is flat, railing or otherwise bad.")
    if not epochs.complete:
        raise TooLittleData("There is no finished trial with its EEG to analyse.")


def _analyze(
    dataset: Dataset,
    out: Path,
    on_progress: OnProgress,
    stored: dict[str, Any],
    was_fixed: bool,
    asked: LearnFrom | None = None,
    session_folder: Path | None = None,
) -> dict[str, Any]:
    on_progress(0.05, "Checking the signal")
    classifies = info_of(dataset.spec.name).classifies
    cleaned = preprocess(dataset)
    dataset = cleaned.dataset
    feedback = dataset.session.feedback if dataset.session else None
    online = attempt(score_online, dataset, feedback) if feedback else None
    online_score = online.score if isinstance(online, Online) and online.is_headline else None

    on_progress(0.1, "Calibrating the classifier" if classifies else "Selecting the trials")
    learnt = None
    teaching = ReportPart()
    # With feedback, the earlier participants are for the next round's model.
    to_learn_from = None if feedback else asked
    # The matrices are small, and their own threads would spend longer waiting than working.
    with threadpool_limits(1):
        prepared = prepare(dataset, with_p=online_score is None and to_learn_from is None)
        if to_learn_from and isinstance(prepared.decoded, Decoded):
            permutations = check_spec(dataset.spec).permutations
            taught, learnt = with_earlier_participants(
                to_learn_from, cleaned, prepared.decoded, permutations, on_progress
            )
            prepared = replace(prepared, decoded=taught)
            teaching = earlier_report.headline_part(learnt, taught)
    decoded = prepared.decoded
    report = Report(
        heading=heading_of(dataset),
        headline=online_score or (decoded.score if isinstance(decoded, Decoded) else decoded),
        body=joined(record_part(cleaned, prepared.epochs, stored, out), teaching),
        classifies=classifies,
        classified=decoded.classified if isinstance(decoded, Decoded) else "trials",
        was_fixed=was_fixed,
    )
    if online and feedback:
        report = replace(report, body=joined(report.body, online_part(online, feedback.bar)))
    if isinstance(report.headline, Score):
        _write_headline(report, report.headline, out, on_progress)

    with threadpool_limits(1), figures.styled():
        answers = behaviour.part_beside_another(dataset)
        if classifies:
            own = _after_the_headline(prepared, learnt, online_score is None, on_progress)
            if feedback and session_folder:
                own = joined(own, _next_round_part(session_folder, cleaned, asked, on_progress))
            own = joined(own, _measures_part(prepared.epochs))
        else:
            on_progress(0.2, "Running the controls")
            controls = _controls_without_a_classifier(prepared.epochs)
            on_progress(0.4, "Computing the result")
            result = _compute(replace(prepared, controls=controls))
            own = joined(_part_of(dataset, result), _measures_part(prepared.epochs))
            own = leading(joined(own, controls_part(controls, None)))
            report = replace(report, headline=result if isinstance(result, Unavailable) else None)
        on_progress(0.95, "Writing the report")
        body = with_audit(cleaned, prepared.epochs, report.body, own, answers)
    results = write_report(replace(report, body=body), out)
    if asked and asked.is_planned and session_folder and learnt and isinstance(decoded, Decoded):
        on_progress(0.98, "Keeping what this session teaches, for the next participant")
        pupil = Pupil(asked, cleaned, decoded.without_others or decoded, _as_far_as_the_controls)
        with threadpool_limits(1):
            pupil.lesson_from(Source("", "", (session_folder,), True), lambda text: None)
    return results


def _write_headline(report: Report, score: Score, out: Path, on_progress: OnProgress) -> None:
    """The experimenter is waiting for it. But an earlier whole report is worth more."""
    if complete_results(out):
        on_progress(0.2, f"Accuracy {score.accuracy:.1%}. The earlier report stays until the end")
    else:
        write_report(replace(report, is_complete=False), out)
        on_progress(0.2, HEADLINE_READY)


def _after_the_headline(
    prepared: Prepared, learnt: Learnt | None, is_headline: bool, on_progress: OnProgress
) -> ReportPart:
    """The controls, the method's own result, the general decoders and the live model."""
    dataset = prepared.epochs.dataset
    decoded = prepared.decoded
    if isinstance(decoded, Unavailable):
        prepared = replace(prepared, controls=run_controls(dataset, decoded))
        return joined(ReportPart(controls=prepared.controls), _part_of(dataset, _compute(prepared)))
    names = [name for name in GENERAL if name != dataset.spec.lead]
    if decoded.own.general_windows is None:
        names = []
    # The stages are pure, so another thread can take those that do not need each other.
    with in_the_background() as beside:
        on_progress(0.25, "Running the controls")
        explanation = beside.submit(attempt, explain, decoded)
        controls = run_controls(dataset, decoded)
        # Two threads that import at once can each be handed a half-made module.
        for library in _LOADED_LATE if names or decoded.own.learner.is_recentred else ():
            import_module(library)
        on_progress(0.35, "Computing the study's tables")
        general = [beside.submit(attempt, score_general, name, decoded.own) for name in names]
        result = _compute(replace(prepared, controls=controls))
        # After feedback, the model is trained on the earlier rounds too, and needs no curve.
        is_a_calibration = not (dataset.session and dataset.session.feedback)
        if is_a_calibration:
            calibrated = beside.submit(attempt, calibrate, dataset, decoded)
            curve = beside.submit(attempt, learning_curve, decoded)
        on_progress(0.7, "Drawing the figures")
        validation = validation_part(decoded, is_headline)
        part = joined(
            controls_part(controls, decoded.score),
            replace(validation, methods=()),
            explanation_part(explanation.result()),
            _part_of(dataset, result),
            ReportPart(methods=validation.methods),
            *map(general_part, names, (scored.result() for scored in general)),
            earlier_report.teaching_part(learnt, decoded) if learnt else ReportPart(),
        )
        if not is_a_calibration:
            return part
        return joined(part, learning_curve_part(curve.result()), model_part(calibrated.result()))


def _next_round_part(
    folder: Path, cleaned: Cleaned, asked: LearnFrom | None, on_progress: OnProgress
) -> ReportPart:
    """A new model, from a feedback session together with the sessions that led up to it."""
    on_progress(0.8, "Training a model for the next round")
    present = cleaned.dataset
    datasets, warnings = read_earlier_rounds(folder, present)
    rounds = [_select(preprocess(each).dataset).epochs for each in datasets.values()]
    part = ReportPart(warnings=warnings)
    try:
        epochs = joined_rounds([*rounds, _select(present).epochs])
        decoded = required(_decode(epochs, with_p=False).decoded)
        if asked:
            cleaned = replace(cleaned, dataset=epochs.dataset)
            decoded, learnt = with_earlier_participants(asked, cleaned, decoded, 0, on_progress)
            part = joined(part, earlier_report.next_round_part(learnt, decoded))
        sessions = (*datasets, folder.resolve().name)
        calibrated = replace(calibrate(epochs.dataset, decoded), sessions=sessions)
    except TooLittleData as reason:
        return joined(part, model_part(Unavailable(str(reason))))
    return joined(part, model_part(calibrated))


def _controls_without_a_classifier(epochs: Epochs) -> list[ControlResult]:
    if not epochs.trials:
        return []
    method = method_named(epochs.dataset.spec.name)
    options = check_spec(epochs.dataset.spec)
    pair = method.pair(epochs, options)
    return run_controls_between_classes(epochs, pair, method.stimulator(epochs, options))


def _measures_part(epochs: Epochs) -> ReportPart:
    method = method_named(epochs.dataset.spec.name)
    options = check_spec(epochs.dataset.spec)
    if not isinstance(options, EegOptions) or not epochs.trials:
        return ReportPart()
    measured = measure_eeg(epochs, options, method.usual_measures(epochs), method.selects_waveforms)
    return measures_part(measured, method.selects_waveforms)


def _compute(prepared: Prepared) -> Result | Unavailable:
    spec = prepared.epochs.dataset.spec
    if info_of(spec.name).needs_eeg and not prepared.epochs.complete:
        assert isinstance(prepared.decoded, Unavailable)
        return prepared.decoded
    return attempt(method_named(spec.name).compute, prepared, check_spec(spec))


def _part_of(dataset: Dataset, result: Result | Unavailable) -> ReportPart:
    return method_named(dataset.spec.name).report_part(check_spec(dataset.spec), result)
