"""Fabric: fine touch after stroke (Zhang et al., 2022)."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.cohort.limb_model import LimbModel
from analysis.decoding.centroid import Centroid
from analysis.decoding.decoder import Floats
from analysis.decoding.folds import shuffled_splits
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import split_accuracy
from analysis.options import FabricOptions
from analysis.recording import TooLittleData
from analysis.report.content import Comparison, Section, Share, Table
from analysis.shared_steps import Analysis, Details
from analysis.studies.fabric import spectral_power, tables
from analysis.studies.windows import equal_windows, whole
from analysis.trials import Trial

FABRICS = ("cotton", "nylon", "wool")
_TOTALS = {"shared": "over the total during the stimulus", "own": "each over its own total"}


def find_headline(analysis: Analysis) -> Details:
    options, findings = analysis.options, analysis.findings
    assert isinstance(options, FabricOptions)
    classes = analysis.classes(FABRICS)
    cued = analysis.trials(classes)
    stimuli = [_from_contact(trial) for trial in cued]
    marked = sum(new is not old for new, old in zip(stimuli, cued, strict=True))
    channels = [name for name in analysis.dataset.channels if name not in options.exclude]
    spectra = spectral_power.Spectra(analysis.dataset, channels or list(analysis.dataset.channels))
    if 0 < marked < len(stimuli):
        findings.warnings.append(
            f"Contact was not marked on {len(stimuli) - marked} of {len(stimuli)} stimuli, so they "
            "are taken from their cue."
        )
    unused = ", ".join(name for name in analysis.dataset.channels if name not in spectra.channels)
    findings.methods.append(
        f"EEG from {len(spectra.channels)} channels{unused and f' (not {unused})'} was "
        "band-passed at 0.1–100 Hz and notch-filtered at "
        f"{analysis.dataset.line_frequency_hz:g} ± 1 Hz. {marked} of {len(stimuli)} "
        "stimuli start at a marked contact, the others at their cue. RSP is a band's Welch power "
        "(2 s segments) minus its block's baseline, "
        f"{_TOTALS[options.total]}. "
        f"The classifier takes the log power of five bands at {len(spectra.sensorimotor)} "
        f"sensorimotor channels, in windows of {options.window_s:g} s."
    )
    findings.figures["study"]["total"] = options.total
    windows = [each for stimulus in stimuli for each in equal_windows(stimulus, options.window_s)]
    trials = whole(windows)
    findings.dropped["EEG missing: a gap, NaN, or the recording's edge"] += len(windows) - len(
        trials
    )
    _open_with_rsp(analysis, options, spectra, stimuli)
    analysis.stimulation = None
    try:
        compare: Details | None = _classify(analysis, trials, classes, spectra, options)
    except TooLittleData as reason:
        findings.reason, compare = str(reason), None
    return partial(_add_details, analysis, compare)


def _open_with_rsp(
    analysis: Analysis,
    options: FabricOptions,
    spectra: spectral_power.Spectra,
    stimuli: list[Trial],
) -> None:
    """What the paper measures leads the report, since an accuracy on nine stimuli says little."""
    findings, stored = analysis.findings, analysis.findings.figures["study"]
    with analysis.section("Relative spectral power (RSP)", 0.08, findings.opening) as section:
        repeats = spectral_power.measure(spectra, stimuli, options.total, is_repaired=True)
        stored["rsp"] = spectral_power.summary(spectra, repeats)
        stored["gamma_maps"] = spectral_power.gamma_maps(spectra, repeats)
        if any(recording.unrepaired for recording in analysis.dataset.recordings):
            repeats = spectral_power.measure(spectra, stimuli, options.total, is_repaired=False)
            stored["rsp_as_recorded"] = spectral_power.summary(spectra, repeats)
        tables.relative_power(section, [stored])
    if options.cohort_model:
        with analysis.section("This person in the cohort", 0.12, findings.opening) as section:
            _place(analysis, section, options)
    elif "rsp" in stored:
        section.add(
            "To place this person in a cohort, name the model that 'tactilab cohort' makes."
        )


def _add_details(analysis: Analysis, compare: Details | None) -> None:
    if "gamma_maps" in (stored := analysis.findings.figures["study"]):
        with analysis.section("Gamma RSP on the scalp", 0.3) as section:
            tables.gamma_maps(section, [stored])
    if compare:
        compare()


def _from_contact(trial: Trial) -> Trial:
    """The fabric is lifted on cue, so a late contact shortens the stimulus."""
    end_s = trial.onset_s + trial.duration_s
    for row in trial.recording.events:
        if row.event == "contact" and trial.onset_s - 0.1 <= row.onset < end_s:
            return replace(trial, onset_s=row.onset, duration_s=end_s - row.onset)
    return trial


def _classify(
    analysis: Analysis,
    trials: list[Trial],
    classes: tuple[str, ...],
    spectra: spectral_power.Spectra,
    options: FabricOptions,
) -> Details:
    findings = analysis.findings
    problem = analysis.problem(analysis.undisturbed(trials), classes, block_word="block")
    features_of = partial(spectra.log_powers, segment_s=options.window_s)
    features = features_of(problem.trials)
    units = len(np.unique(problem.design.units))
    if units < 30:
        findings.warnings.append(
            f"For an accuracy, {units} stimuli are few: the windows of one are not independent, so "
            "the interval is wide and only a large effect can reach significance."
        )
    findings.classified = "windows"
    findings.why_different = (
        "The paper's own classifier tells limbs apart across people, so its figure is in the "
        "cohort report."
    )
    learner = Centroid("band power in short windows")
    analysis.general_windows = dict.fromkeys(("rhythms", "evoked"), (0.0, options.window_s))
    analysis.lead(learner, features, problem, features_of, [*spectral_power.BANDS.values()])
    return partial(
        _compare, analysis, learner, features, problem, analysis.general_comparison(problem)
    )


def _compare(
    analysis: Analysis, learner: Centroid, features: Floats, problem: Problem, add_general: Details
) -> None:
    findings, labels = analysis.findings, problem.design.labels
    shuffled = split_accuracy(learner, features, labels, shuffled_splits(labels, 6, 10))
    findings.comparisons.append(
        Comparison(
            learner.method,
            "6 x 10 shuffled folds of windows",
            shuffled,
            1 / len(problem.classes),
            None,
            False,
        )
    )
    add_general()


def _place(analysis: Analysis, section: Section, options: FabricOptions) -> None:
    try:
        model = LimbModel.load(Path(options.cohort_model))
    except ValueError as error:
        analysis.findings.warnings.append(str(error))
        raise TooLittleData(str(error)) from error
    places = model.place(analysis.findings.figures["study"].get("rsp", {}), options.total)
    rows = [(limb, nearest, *map(Share, shares)) for limb, (nearest, shares) in places.items()]
    columns = (
        "forearm",
        "classified as",
        *(f"share of {group} below it" for group in model.groups),
    )
    caption = (
        f"By the lab's cohort of {len(model.labels)} limbs, on {model.describe()}. For research, "
        "not diagnosis."
    )
    section.add(Table("cohort-place", caption, columns, rows))
    if model.simulated:
        section.add("That cohort was simulated.")
    analysis.findings.figures["study"]["cohort_place"] = {
        limb: place[0] for limb, place in places.items()
    }
