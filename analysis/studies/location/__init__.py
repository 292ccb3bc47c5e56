"""Location: where on the forearm (Wang et al., 2015)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.decoding.centroid import Centroid
from analysis.decoding.decoder import Floats
from analysis.decoding.entropy import BASELINE_S, Entropy
from analysis.epochs import both_ways, butterworth, cut, each_filtered
from analysis.options import LocationOptions
from analysis.report.content import Comparison, Section
from analysis.shared_steps import Analysis, Details, Problem, describe
from analysis.studies.location import published, waveforms
from analysis.trials import Trial, recorded, select_trials

CLASSES = ("L2", "L1", "R1", "R2")
_JUST_BEFORE_S = 0.02
# Stricter than usual, since every session runs this test and a false alarm would discredit it.
_ARTEFACT_P = 0.01


def find_headline(analysis: Analysis) -> Details:
    spec, options, findings = analysis.dataset.spec, analysis.options, analysis.findings
    assert isinstance(options, LocationOptions)
    window, band = spec.window_s or (0.5, 0.6), spec.band_hz or (25, 32)
    span = (BASELINE_S, max(published.EPOCH[1], window[1]))
    classes = analysis.classes(CLASSES)
    everything = analysis.trials(classes, span)
    trials = _within_limit(everything, options.reject_uv)
    findings.dropped[f"beyond ±{options.reject_uv:g} µV"] += len(everything) - len(trials)
    findings.figures["study"]["share_kept"] = len(trials) / len(everything)
    problem = analysis.problem(trials, classes, block_word="block")
    channels = min(options.channels, len(analysis.dataset.channels))
    decoder = Entropy(
        analysis.dataset.rate_hz,
        (BASELINE_S, window[1]),
        (band,),
        window[1] - window[0],
        channels,
        options.wavelet,
    )
    findings.methods.append(
        f"Trials beyond ±{options.reject_uv:g} µV at 4–40 Hz were rejected, which kept "
        f"{len(trials) / len(everything):.0%}. With zero-phase Butterworth filters of order 4 at "
        f"{describe(replace(decoder, window=window))}, each channel's feature was its "
        f"wavelet-packet entropy ({options.wavelet}, two levels) minus that of the 100 ms before "
        f"the onset. The {channels} channels whose class averages changed most went, "
        "standardised, to a linear SVM."
    )
    features = decoder.inputs(problem.trials)
    analysis.general_windows = {"rhythms": (0.0, 0.8)}
    analysis.lead(decoder, features, problem)
    return partial(_add_details, analysis, options, decoder, features, problem)


def _add_details(
    analysis: Analysis,
    options: LocationOptions,
    decoder: Entropy,
    features: Floats,
    problem: Problem,
) -> None:
    with analysis.section("Control: the solenoids' field", 0.3) as section:
        _artefact_control(analysis, section, problem, options.control_ms / 1000)
    with analysis.section("When and at what frequency the places differ", 0.36) as section:
        waveforms.report_differences(section, problem)
    with analysis.section("Windows and bands", 0.45) as section:
        published.report_windows(analysis, section, decoder, problem)
    with analysis.section("Channels", 0.6) as section:
        published.report_channels(section, decoder, features, problem)
    with analysis.section("Training share, as published", 0.68) as section:
        published.report_splits(analysis, section, decoder, features, problem)
    with analysis.section("Touch against catch", 0.74) as section:
        _touch_against_catch(analysis, section, decoder, problem, options)
    with analysis.section("Eye movements", 0.8) as section:
        waveforms.report_eog(section, problem)
    analysis.on_progress(0.82, "General decoders")
    analysis.compare_general(problem)


def _within_limit(trials: Sequence[Trial], limit_uv: float) -> list[Trial]:
    if not trials:
        return []
    apply = both_ways(butterworth(published.BROAD, trials[0].recording.eeg.rate_hz))
    epochs = each_filtered(trials, [published.EPOCH] * len(trials), apply, settling_s=0.7)
    return [t for t, epoch in zip(trials, epochs, strict=True) if np.abs(epoch).max() <= limit_uv]


def _artefact_control(
    analysis: Analysis, section: Section, problem: Problem, length_s: float
) -> None:
    before = cut(problem.trials, (-_JUST_BEFORE_S, 0)).mean(axis=2)
    change = cut(problem.trials, (0, length_s)).mean(axis=2) - before
    score = analysis.score(Centroid("unfiltered EEG"), change.astype(float), problem, with_p=True)
    p_value = score.p_value or 1
    is_tripped = p_value < _ARTEFACT_P
    analysis.findings.figures["study"]["artefact_control"] = {
        "accuracy": score.accuracy,
        "p_value": p_value,
        "tripped": is_tripped,
    }
    section.add(
        f"The cortex has not yet responded in the first {1000 * length_s:g} ms. From that "
        f"unfiltered EEG the place is decoded at {score.accuracy:.1%} (chance {score.chance:.1%}, "
        f"p = {p_value:.3f}). The control warns below p = {_ARTEFACT_P:g}."
    )
    if is_tripped:
        analysis.findings.warnings.append(
            f"The place can be decoded from the first {1000 * length_s:g} ms "
            f"({score.accuracy:.0%}), before the brain responds. A solenoid artefact reaches the "
            "electrodes, and the accuracy may be due to it. Move or shield the solenoids and "
            "their cables."
        )


def _touch_against_catch(
    analysis: Analysis,
    section: Section,
    decoder: Entropy,
    problem: Problem,
    options: LocationOptions,
) -> None:
    found = select_trials(analysis.dataset, (options.catch,))
    catches = _within_limit(
        recorded(found, (BASELINE_S, max(0.8, decoder.window[1]))), options.reject_uv
    )
    labelled = [replace(t, label="touch") for t in problem.trials] + [
        replace(t, label="catch") for t in catches
    ]
    labelled.sort(key=lambda trial: (trial.recording.number, trial.onset_s))
    trials = [replace(trial, stimulus=index) for index, trial in enumerate(labelled)]
    detection = analysis.problem(trials, ("catch", "touch"), block_word="block")
    score = analysis.score(decoder, decoder.inputs(trials), detection)
    analysis.findings.comparisons.append(
        replace(Comparison.of(score), method="Touch against catch, same classifier")
    )
    analysis.findings.figures["study"]["touch_against_catch"] = score.accuracy
    section.add(
        f"{len(problem.trials)} touches are told from {len(catches)} catch trials with a held-out "
        f"balanced accuracy of {score.accuracy:.1%} (chance 50%, AUC {score.auc:.2f})."
    )
