"""Texture: active touch (Eldeeb et al., 2020)."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from analysis.decoding.centroid import Centroid
from analysis.decoding.folds import design_for
from analysis.decoding.power import Power
from analysis.decoding.problem import Problem
from analysis.options import TextureOptions
from analysis.recording import TooLittleData
from analysis.report.content import Comparison, Findings
from analysis.shared_steps import Analysis, Details, LiveCandidate, as_recorded
from analysis.studies.texture import movements, published, tables
from analysis.studies.texture.features import compute_features, factors_of, mu_and_beta, normalised
from analysis.studies.windows import whole
from analysis.trials import Trial, codes_of, recorded, undisturbed

SURFACES = ("flat", "medium", "rough")
_LIVE_WINDOW = (1.0, 3.0)


def find_headline(analysis: Analysis) -> Details:
    options, findings = analysis.options, analysis.findings
    assert isinstance(options, TextureOptions)
    # Whole conditions, such as rough/tap/fast, are classified by their surface.
    classes = tuple(dict.fromkeys(name.split("/")[0] for name in analysis.classes(SURFACES)))
    stimuli = analysis.trials(classes)
    strokes = movements.cut_trials(stimuli, findings)
    trials = whole(strokes)
    findings.dropped["EEG missing: a gap, NaN, or the recording's edge"] += len(strokes) - len(
        trials
    )
    has_cells = all(len(factors_of(trial)) == 3 for trial in trials)
    cell = (lambda trial: factors_of(trial)[1:]) if has_cells else (lambda trial: trial.block)
    findings.methods.append(
        f"EEG was notch-filtered at {analysis.dataset.line_frequency_hz:g} ± 2 Hz and "
        "band-passed at 2–62 Hz. Theta (3–6 Hz), mean amplitude and P300 (the largest value from "
        "250 to 400 ms) were taken there; "
        f"mu ({options.mu_hz[0]:g}–{options.mu_hz[1]:g} Hz), beta "
        f"({options.beta_hz[0]:g}–{options.beta_hz[1]:g} Hz) and gamma (30–60 Hz) after a Kaiser "
        "FIR of 8–60 Hz. Power is Welch's estimate with segments of "
        f"{options.segment_s:g} s. The published method takes each band's share of the power at "
        "2–62 Hz, from the EEG as recorded. The study's held-out classifier is regularised LDA on "
        "the logarithms of mu and beta power at all channels, clipped at 3 SD."
    )
    problem = analysis.problem(
        analysis.undisturbed(trials),
        classes,
        cell,
        "movement-and-rate cell" if has_cells else "run",
    )
    analysis.on_progress(0.1, "Computing features")
    features_of = partial(
        compute_features, options=options, line_hz=analysis.dataset.line_frequency_hz
    )
    features = features_of(problem.trials)
    analysis.general_windows = {"rhythms": (0.0, 0.45), "evoked": (0.0, 0.45)}
    analysis.stimulation = None
    analysis.lead(
        Centroid("mu and beta power at all channels"),
        mu_and_beta(features),
        problem,
        lambda some: mu_and_beta(features_of(some)),
        (options.mu_hz, options.beta_hz),
    )

    analysis.live = _live_candidate(analysis, stimuli, problem.classes)

    @cache
    def study() -> published.Study:
        papers = as_recorded(trials, problem)
        own = features if papers is problem else features_of(papers.trials)
        return published.Study(papers, normalised(own), analysis.dataset.channels)

    by_channel = analysis.ahead.add(lambda: study().by_channel())
    pooled = analysis.ahead.add(lambda: by_channel() | study().pooled_and_permuted())
    subsets = analysis.ahead.add(lambda: by_channel() | study().subsets())
    add_general = analysis.general_comparison(problem)

    def add_details() -> None:
        stored = findings.figures["study"]
        with analysis.section("Movements", 0.25) as section:
            movements.report(section, stimuli, strokes, findings)
        with analysis.section("Surface, movement and rate, as published", 0.3) as section:
            stored |= by_channel()
            _set_published(findings, problem)
            tables.problems(section, [stored])
        add_general()
        if findings.published:
            with analysis.section("Kernels, pooling and chance", 0.91) as section:
                stored |= pooled()
                tables.kernels(section, [stored])
            with analysis.section("Feature subsets", 0.92) as section:
                stored |= subsets()
                tables.subsets(section, [stored])

    return add_details


def _live_candidate(
    analysis: Analysis, stimuli: list[Trial], classes: tuple[str, ...]
) -> LiveCandidate | None:
    """Live there are no strokes yet, so it decides once, early in a touch.

    It learns from every such stretch of the calibration's touches.
    """
    options = analysis.options
    assert isinstance(options, TextureOptions)
    decoder = Power(analysis.dataset.rate_hz, _LIVE_WINDOW, (options.mu_hz, options.beta_hz))
    start_s, stop_s = _LIVE_WINDOW
    windows = [
        replace(touch, onset_s=touch.onset_s + at_s)
        for touch in stimuli
        for at_s in np.arange(0, touch.duration_s - stop_s + 1e-6, stop_s - start_s).tolist()
        if touch.label in classes
    ]
    windows = undisturbed(recorded(windows, _LIVE_WINDOW), _LIVE_WINDOW)
    try:
        design = design_for(
            codes_of(windows, classes),
            classes,
            [*map(_cell_of, windows)],
            [t.stimulus for t in windows],
            "cell",
        )
    except TooLittleData as reason:
        analysis.findings.methods.append(f"There is no live model. {reason}")
        return None
    return LiveCandidate(decoder, Problem(windows, classes, design))


def _cell_of(trial: Trial) -> Hashable:
    return factors_of(trial)[1:] if len(factors_of(trial)) == 3 else trial.block


def _set_published(findings: Findings, problem: Problem) -> None:
    stored = findings.figures["study"]
    findings.published = Comparison(
        f"SVM of degree 2 on mu and beta, best channel ({stored['best_channels']['surface']})",
        "ten shuffled folds per condition",
        float(stored["problems"]["surface"]),
        1 / len(problem.classes),
        None,
        False,
    )
    findings.paper = tables.PAPER if set(problem.classes) == set(SURFACES) else None
    findings.why_different = (
        "The published method tests on strokes from the same minute as its training strokes, so it "
        "also learns whatever drifted between the minutes. It picks the best channel afterwards."
    )
