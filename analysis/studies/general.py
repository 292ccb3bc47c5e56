"""`csp`, `rhythms` and `evoked`, for a lab's own protocols and recordings."""

from functools import partial

import numpy as np

from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder
from analysis.decoding.general import general_decoder
from analysis.decoding.problem import Problem
from analysis.epochs import band_epochs
from analysis.options import CspOptions, EvokedOptions
from analysis.report import figures
from analysis.report.content import Section
from analysis.shared_steps import Analysis, Details, describe
from analysis.studies.trains import report_trains
from analysis.trials import Trial, recorded

_MOST_CLASSES_DRAWN = 6


def find_headline(analysis: Analysis) -> Details:
    classes = analysis.classes()
    trials = analysis.trials(classes)
    decoder = _decoder(analysis, trials)
    trials = recorded(trials, decoder.window, analysis.findings.dropped)
    problem = analysis.problem(analysis.undisturbed(trials, decoder.window), classes)
    analysis.findings.methods.append(
        f"Classifier: {decoder.method}. It used zero-phase Butterworth filters of order 4 at "
        f"{describe(decoder)}."
    )
    if isinstance(decoder, Csp):
        analysis.findings.methods.append(
            f"CSP kept {decoder.filters_per_end} filters from each end."
        )
    analysis.lead(decoder, decoder.inputs(problem.trials), problem, decoder.inputs)
    return partial(_add_details, analysis, decoder, problem)


def _add_details(analysis: Analysis, decoder: Decoder, problem: Problem) -> None:
    if isinstance(analysis.options, EvokedOptions) and analysis.options.trains and analysis.leader:
        with analysis.section("A decision over a train", 0.6) as section:
            report_trains(section, analysis.leader, analysis.findings)
    with analysis.section("What differs between the classes", 0.7) as section:
        draw = _draw_waves if analysis.dataset.spec.name == "evoked" else _draw_power
        draw(section, decoder, problem)


def _decoder(analysis: Analysis, trials: list[Trial]) -> Decoder:
    spec = analysis.dataset.spec
    if isinstance(analysis.options, CspOptions):
        window, band = spec.window_s or (1, 4), spec.band_hz or (8, 26)
        return Csp(analysis.dataset.rate_hz, window, (band,), analysis.options.filters_per_end)
    return general_decoder(spec.name, trials, spec.window_s, spec.band_hz)


def _draw_power(section: Section, decoder: Decoder, problem: Problem) -> None:
    band = decoder.bands[-1]
    epochs = band_epochs(problem.trials, decoder.window, band, decoder.stride(band))
    decibels = 10 * np.log10(np.maximum((epochs.astype(float) ** 2).mean(axis=2), 1e-30))
    maps = {
        name: decibels[problem.design.labels == code].mean(axis=0) - decibels.mean(axis=0)
        for code, name in enumerate(problem.classes[:_MOST_CLASSES_DRAWN])
    }
    caption = f"Power at {band[0]:g}–{band[1]:g} Hz in each class, against that of all trials."
    names = problem.trials[0].recording.eeg.names
    section.add(figures.scalp_maps(maps, names, "Power (dB)", caption, signed=True))


def _draw_waves(section: Section, decoder: Decoder, problem: Problem) -> None:
    band = decoder.bands[0]
    epochs = band_epochs(problem.trials, decoder.window, band, max(decoder.stride(band) // 2, 1))
    labels = problem.design.labels
    medians = np.array([np.median(epochs[labels == code], axis=0) for code in np.unique(labels)])
    contrast = medians.var(axis=0).mean(axis=1) / np.maximum(epochs.var(axis=(0, 2)), 1e-30)
    best = np.argsort(-contrast)[:3]
    figure, axes = figures.panels(1, len(best), sharey=True)
    times_ms = 1000 * np.linspace(*decoder.window, epochs.shape[2], endpoint=False)
    for each, channel in zip(axes, best, strict=True):
        for name, waves in zip(problem.classes[:_MOST_CLASSES_DRAWN], medians, strict=False):
            each.plot(times_ms, waves[channel], label=name)
        each.set(title=problem.trials[0].recording.eeg.names[channel], xlabel="Time (ms)")
    axes[0].set_ylabel("Median EEG (µV)")
    axes[0].legend()
    section.add(
        figures.picture(figure, "The response in the channels where the classes differ most.")
    )
