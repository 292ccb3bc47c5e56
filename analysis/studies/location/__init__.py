"""Location: where on the forearm (Wang et al., 2015)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.decoding.entropy import BASELINE_S, Entropy
from analysis.decoding.problem import Problem
from analysis.epochs import both_ways, butterworth, each_filtered
from analysis.options import LocationOptions
from analysis.report.content import Comparison, Section
from analysis.shared_steps import Analysis, Details, Stimulation, as_recorded, describe
from analysis.studies.location import published, tables, waveforms
from analysis.trials import Trial, recorded, select_trials, undisturbed, unrepaired

CLASSES = ("L2", "L1", "R1", "R2")


def find_headline(analysis: Analysis) -> Details:
    spec, options, findings = analysis.dataset.spec, analysis.options, analysis.findings
    assert isinstance(options, LocationOptions)
    window, band = spec.window_s or (0.5, 0.6), spec.band_hz or (25, 32)
    span = (BASELINE_S, max(published.EPOCH[1], window[1]))
    classes = analysis.classes(CLASSES)
    everything = analysis.trials(classes, span)
    calm = analysis.undisturbed(everything, span)
    trials = _within_limit(calm, options.reject_uv)
    analysis.note_rejected(f"beyond ±{options.reject_uv:g} µV", len(calm) - len(trials), len(calm))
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
        "standardised, to a linear SVM. The published method has C = 1, on the EEG as recorded."
    )
    features = decoder.inputs(problem.trials)
    analysis.general_windows = {"rhythms": (0.0, 0.8)}
    analysis.stimulation = Stimulation(too_soon_s=options.control_ms / 1000)
    analysis.lead(decoder, features, problem, decoder.inputs)
    add_general = analysis.general_comparison(problem)
    return partial(_add_details, analysis, decoder, features, problem, everything, add_general)


def _add_details(
    analysis: Analysis,
    decoder: Entropy,
    features: Floats,
    problem: Problem,
    everything: list[Trial],
    add_general: Details,
) -> None:
    options, stored, study = analysis.options, analysis.findings.figures["study"], None
    assert isinstance(options, LocationOptions)
    chance, control = 1 / len(problem.classes), analysis.findings.control("stimulator").to_json()
    stored["artefact_control"] = {key: control[key] for key in ("accuracy", "p_value", "tripped")}
    with analysis.section("When and at what frequency the places differ", 0.36) as section:
        stored["differences"] = waveforms.differences(problem)
        tables.differences(section, [stored])
    with analysis.section("Training share, as published", 0.42) as section:
        kept = unrepaired(everything)
        kept = kept if kept == problem.trials else _within_limit(kept, options.reject_uv)
        stored["share_kept"], papers = len(kept) / len(everything), as_recorded(kept, problem)
        own = features if papers is problem else decoder.inputs(papers.trials)
        study = published.Study(decoder, papers, own)
        _set_published(analysis, decoder, study.shuffled(), problem)
        stored |= study.splits()
        tables.splits(section, [stored])
    if study:
        with analysis.section("Windows and bands, as published", 0.5) as section:
            stored |= study.windows()
            tables.windows(section, [stored], chance)
        with analysis.section("Channels, as published", 0.66) as section:
            stored |= study.channels()
            tables.channels(section, [stored], chance)
    with analysis.section("Touch against catch", 0.74) as section:
        _touch_against_catch(analysis, section, decoder, problem, options)
    with analysis.section("Eye movements", 0.8) as section:
        stored["eog"] = waveforms.eog_averages(problem)
        tables.eog(section, [stored])
    add_general()


def _set_published(analysis: Analysis, decoder: Entropy, accuracy: float, problem: Problem) -> None:
    findings, chance = analysis.findings, 1 / len(problem.classes)
    findings.published = Comparison(
        f"{decoder.method} with C = 1", "10 x 10 shuffled folds", accuracy, chance, None, False
    )
    findings.paper = tables.PAPER if set(problem.classes) == set(CLASSES) else None
    findings.why_different = (
        "The published method ranks the channels on all trials, test trials included, and trains "
        "on their neighbours in time."
    )


def _within_limit(trials: Sequence[Trial], limit_uv: float) -> list[Trial]:
    if not trials:
        return []
    apply = both_ways(butterworth(published.BROAD, trials[0].recording.eeg.rate_hz))
    epochs = each_filtered(trials, [published.EPOCH] * len(trials), apply, settling_s=0.7)
    return [t for t, epoch in zip(trials, epochs, strict=True) if np.abs(epoch).max() <= limit_uv]


def _touch_against_catch(
    analysis: Analysis,
    section: Section,
    decoder: Entropy,
    problem: Problem,
    options: LocationOptions,
) -> None:
    found = select_trials(analysis.dataset, (options.catch,))
    span = BASELINE_S, max(0.8, decoder.window[1])
    catches = _within_limit(undisturbed(recorded(found, span), span), options.reject_uv)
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
