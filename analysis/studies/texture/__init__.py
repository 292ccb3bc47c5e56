"""Texture: active touch (Eldeeb et al., 2020)."""

from functools import partial

from analysis.decoding.centroid import Centroid
from analysis.decoding.decoder import Floats
from analysis.options import TextureOptions
from analysis.shared_steps import Analysis, Details, Problem
from analysis.studies.texture import movements, published
from analysis.studies.texture.features import MU_AND_BETA, compute_features, factors_of
from analysis.studies.windows import whole
from analysis.trials import Trial

SURFACES = ("flat", "medium", "rough")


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
        "FIR of 8–60 Hz. Power is the logarithm of Welch's estimate with segments of "
        f"{options.segment_s:g} s. The study's held-out classifier is regularised LDA on mu and "
        "beta at all channels, clipped at 3 SD."
    )
    problem = analysis.problem(
        trials, classes, cell, "movement-and-rate cell" if has_cells else "run"
    )
    analysis.on_progress(0.1, "Computing features")
    features = compute_features(problem.trials, options, analysis.dataset.line_frequency_hz)
    inputs = features[:, :, MU_AND_BETA].reshape(len(features), -1)
    analysis.general_windows = {"rhythms": (0.0, 0.45), "evoked": (0.0, 0.45)}
    analysis.lead(Centroid("mu and beta power at all channels"), inputs, problem)
    return partial(_add_details, analysis, stimuli, strokes, features, problem)


def _add_details(
    analysis: Analysis,
    stimuli: list[Trial],
    strokes: list[Trial],
    features: Floats,
    problem: Problem,
) -> None:
    with analysis.section("Movements", 0.25) as section:
        movements.report(section, stimuli, strokes, analysis.findings)
    study = published.Study(problem, features, analysis.dataset.channels)
    with analysis.section("Surface, movement and rate, as published", 0.3) as section:
        published.report_problems(analysis, section, study)
    with analysis.section("Kernels, pooling and chance", 0.5) as section:
        published.report_kernels(analysis, section, study)
    with analysis.section("Feature subsets", 0.62) as section:
        published.report_subsets(analysis, section, study)
    analysis.on_progress(0.9, "General decoders")
    analysis.compare_general(problem)
