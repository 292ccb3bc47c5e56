"""From a session or outside files to results, a report and a model."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from analysis import behaviour, controls, explanation
from analysis.cleaning import clean
from analysis.decoding.general import load_general_decoders
from analysis.decoding.scoring import Score
from analysis.live.calibration import calibration, discard_model
from analysis.live.online import report_online
from analysis.marks import ENDING
from analysis.options import KINDS, check_names, check_spec
from analysis.reading import sidecars
from analysis.reading.answer_tables import answer_tables_in, read_answers
from analysis.reading.choices import choices_of
from analysis.reading.files import files_in, read_files
from analysis.reading.session import read_session
from analysis.recording import Dataset, TooLittleData
from analysis.report import audit, figures
from analysis.report.content import Findings, listed
from analysis.report.methods import add_methods
from analysis.report.timing import timing_section
from analysis.report.writing import write_report
from analysis.shared_steps import Analysis, Details
from analysis.trials import require_events
from protocols.errors import InputError
from protocols.formats.events import STIMULUS, unsaved
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.document import Document
from protocols.reading.loading import load_as_run
from protocols.reading.text import naming_assumed_encodings
from protocols.reading.validation import validate

OnProgress = Callable[[float, str], None]
_USUAL_MAINS_HZ = 50
_CHANGED = "The analysis was changed after the data were seen, so its p-value is optimistic."
HEADLINE_READY = "The headline is ready"


def _unheard(fraction: float, text: str) -> None:
    pass


def analyze_session(
    folder: str | Path,
    *,
    out: str | Path | None = None,
    changes: Mapping[str, Any] | None = None,
    on_progress: OnProgress = _unheard,
) -> dict[str, Any]:
    """Analyse a session into `out`, or its own folder, and return what `results.json` holds.

    `changes` replaces keys of the protocol's `analysis` section, which the report then points out.
    """
    folder, out = Path(folder), Path(out or folder)
    if out.resolve() != folder.resolve():
        make_report_folder(out)
    on_progress(0, "Reading the recording")
    digest = session_digest(folder)
    dataset, was_fixed = read_session(folder), True
    if changes:
        fields = dataset.spec.model_dump()
        if changes.get("name", fields["name"]) != fields["name"]:
            fields = {key: fields[key] for key in ("classes", "event")}
        options = {**fields.get("options", {}), **changes.get("options", {})}
        dataset = replace(dataset, spec=_spec({**fields, **changes, "options": options}))
        assert dataset.plan
        check_names(load_as_run(folder), dataset.plan, dataset.spec)
        if set(changes) != {"options"} or set(changes["options"]) != {"cohort_model"}:
            dataset, was_fixed = replace(dataset, warnings=(*dataset.warnings, _CHANGED)), False
    return _analyze(dataset, out, on_progress, {"session_digest": digest}, was_fixed)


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
    on_progress: OnProgress = _unheard,
) -> dict[str, Any]:
    """Analyse outside recordings, each file one run, and return what `results.json` holds.

    A path may be a BIDS folder. `rig` is a `hardware.Rig`, whose `eeg` section then applies.
    """
    spec, out = _spec({"name": analysis, "classes": list(classes), **(changes or {})}), Path(out)
    if spec.event != (STIMULUS,):
        raise InputError("In an outside recording, the classes name the events. Leave 'event' out.")
    on_progress(0, "Reading the recordings")
    tables = answer_tables_in([*map(Path, paths)]) if spec.name == "behaviour" else []
    assumed: list[str] = []
    with naming_assumed_encodings(assumed.append):
        rows = tuple(row for table in tables for row in read_answers(table))
    if rows:
        make_report_folder(out)
        title = listed((each.name for each in tables), 4)
        dataset = Dataset((), spec, warnings=tuple(assumed), title=title, answer_rows=rows)
        return _analyze(dataset, out, on_progress, {}, was_fixed=False)
    if tables and not spec.classes:
        raise InputError(
            f"{tables[0]} has no row with an answer: a column correct, response or rt."
        )
    least = 2 if KINDS[spec.name].classifies else 1
    if len(set(spec.classes)) < max(len(spec.classes), least) or not paths:
        wanted = (
            "two different classes or more, as in T1,T2" if least > 1 else "the events to analyse"
        )
        raise InputError(f"Give one file or more, and {wanted}.")
    files = files_in([Path(path) for path in paths])
    choices = choices_of(stream, exclude, markers, trigger_mask, unit, rig, spec.classes)
    recordings = read_files(files, choices)
    stated_hz = rig.line_frequency if rig is not None else sidecars.line_frequency_hz(files[0])
    line_frequency_hz = line_frequency_hz or stated_hz or _USUAL_MAINS_HZ
    dataset = Dataset(recordings, spec, line_frequency_hz=line_frequency_hz)
    require_events(dataset, spec.classes)
    make_report_folder(out)
    return _analyze(dataset, out, on_progress, {}, was_fixed=False)


def headline_of(dataset: Dataset, with_p: bool = True) -> Score | str:
    """The headline alone, or the reason that there is none. Nothing is written."""
    findings = up_to_headline(dataset, with_p).findings
    return findings.headline or findings.reason


def up_to_headline(dataset: Dataset, with_p: bool = True) -> Analysis:
    findings, options = Findings("", figures={"study": {}}), check_spec(dataset.spec)
    analysis = Analysis(clean(dataset).dataset, options, findings, tests_significance=with_p)
    _find_headline(analysis)
    return analysis


def make_report_folder(out: Path) -> None:
    if (out / "session.json").exists():
        raise InputError(f"{out} is a session, whose report would be replaced. Choose another.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out} cannot be made ({error.strerror}). Choose another.") from error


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


def _spec(fields: dict[str, Any]) -> AnalysisSpec:
    spec = validate(AnalysisSpec, fields, Document("The analysis", {}))
    check_spec(spec)
    return spec


def _analyze(
    dataset: Dataset, out: Path, on_progress: OnProgress, stored: dict[str, Any], was_fixed: bool
) -> dict[str, Any]:
    on_progress(0.05, "Checking the signal")
    cleaned = clean(dataset)
    dataset, findings = cleaned.dataset, _introduce(cleaned.dataset)
    findings.was_fixed = was_fixed
    findings.figures |= {"analysis": dataset.spec.name, "study": {}, **stored}
    audit.warn_of_quality(cleaned, findings)

    analysis = Analysis(dataset, check_spec(dataset.spec), findings, on_progress)
    discard_model(out)
    # The matrices are small, and threads would spend longer waiting than working.
    with figures.styled(), threadpool_limits(1):
        findings.classifies = KINDS[dataset.spec.name].classifies
        if dataset.session and dataset.session.feedback:
            report_online(analysis)
        if findings.classifies:
            _classify(analysis, out)
        else:
            with _unless_too_little(findings):
                if dataset.spec.name != "behaviour":
                    _require_eeg(dataset)
                import_module(KINDS[dataset.spec.name].module).report(analysis)
        if dataset.spec.name != "behaviour":
            findings.sections[:0] = behaviour.sections_of(analysis)
        on_progress(0.98, "Writing the report")
        findings.sections += (
            audit.quality_section(cleaned, findings),
            timing_section(dataset, findings),
        )
    add_methods(cleaned, findings)
    findings.is_complete = True
    return write_report(findings, out)


def _classify(analysis: Analysis, out: Path) -> None:
    findings = analysis.findings
    if add_details := _find_headline(analysis):
        write_report(findings, out)
        analysis.on_progress(0.2, HEADLINE_READY)
    if analysis.ahead.has_work:
        # Two threads that import at once can each be handed a half-made module.
        load_general_decoders()
    save_model = calibration(analysis, out) if findings.headline else None
    with analysis.ahead.working():
        _examine(analysis)
        if add_details:
            with _unless_too_little(findings):
                add_details()
        if save_model:
            save_model()


def _examine(analysis: Analysis) -> None:
    """Where the headline's accuracy comes from."""
    findings, leader = analysis.findings, analysis.leader
    if leader is None:
        findings.controls = controls.run_controls(analysis)
        return
    with analysis.section("Does the accuracy come from the brain?", 0.21) as section:
        findings.controls = controls.run_controls(analysis)
        controls.report(section, findings.controls, leader.score.accuracy)
    with analysis.section("What the classifier used", 0.24) as section:
        explanation.report_patterns(section, leader, findings)
        explanation.report_time_and_band(section, leader, findings)


def _find_headline(analysis: Analysis) -> Details | None:
    with _unless_too_little(analysis.findings):
        _require_eeg(analysis.dataset)
        return import_module(KINDS[analysis.dataset.spec.name].module).find_headline(analysis)
    return None


def _require_eeg(dataset: Dataset) -> None:
    if not dataset.recordings:
        raise TooLittleData("No EEG was recorded.")
    if not dataset.channels:
        raise TooLittleData("Every EEG channel is flat, railing or otherwise bad.")


@contextmanager
def _unless_too_little(findings: Findings) -> Iterator[None]:
    try:
        yield
    except TooLittleData as reason:
        findings.reason = str(reason)


def _introduce(dataset: Dataset) -> Findings:
    name, info = dataset.spec.name, dataset.session
    if info is None:
        files = listed((recording.name for recording in dataset.recordings), 4) or dataset.title
        findings = Findings(f"{name.capitalize().replace('Csp', 'CSP')} analysis", {"Files": files})
        if any(recording.is_simulated for recording in dataset.recordings):
            findings.simulated = "These recordings come from Tactilab's virtual participant."
        return findings
    facts = {
        "Participant": info.participant,
        "Started": info.started[:16].replace("T", " "),
        "Seed": str(info.seed),
    }
    about = {
        key.replace("_", " ").capitalize(): value for key, value in info.about_participant.items()
    }
    if named := [f"{name} is {label}" for name, label in dataset.labels.items() if label != name]:
        about["Conditions"] = ", ".join(named[:8]) + ", ..." * (len(named) > 8)
    title = dataset.title + (", with feedback" if info.feedback else "")
    findings = Findings(title, facts | about)
    if info.simulated and info.effect is None:
        findings.simulated = (
            "This signal comes from BrainFlow's synthetic board, which responds to no stimulus. "
            "It says nothing about people."
        )
    elif info.simulated:
        what = "This EEG comes" if info.rig.get("eeg") else "These answers come"
        findings.simulated = (
            f"{what} from a virtual participant, whose responses have the strength "
            f"{info.effect:g} (1 is typical, 0 is none)."
            " It says nothing about people, and reproduces no paper's result."
        )
    elif felt := [device for device in info.simulated_devices if device != "triggers"]:
        real = "The EEG is from a real stream" if info.rig.get("eeg") else "The answers are real"
        findings.simulated = f"{real}, but these were simulated: {', '.join(felt)}."
    return findings
