"""Texture: active touch (Eldeeb et al., 2020)."""

from analysis.decoding.centroid import Centroid
from analysis.options import TextureOptions
from analysis.studies.texture import movements, published
from analysis.studies.texture.features import MU_AND_BETA, compute_features, factors_of
from analysis.studies.windows import whole
from analysis.work import Work

SURFACES = ("flat", "medium", "rough")


def analyse(work: Work) -> None:
    options, findings = work.options, work.findings
    assert isinstance(options, TextureOptions)
    # Whole conditions, such as rough/tap/fast, are classified by their surface.
    classes = tuple(dict.fromkeys(name.split("/")[0] for name in work.classes(SURFACES)))
    stimuli = work.trials(classes)
    strokes = movements.cut_trials(stimuli, findings)
    trials = whole(strokes)
    findings.dropped["EEG missing: a gap, NaN, or the recording's edge"] += len(strokes) - len(
        trials
    )
    has_cells = all(len(factors_of(trial)) == 3 for trial in trials)
    cell = (lambda trial: factors_of(trial)[1:]) if has_cells else (lambda trial: trial.block)
    findings.methods.append(
        f"EEG was notch-filtered at {work.dataset.line_frequency_hz:g} ± 2 Hz and band-passed at "
        "2–62 Hz. Theta (3–6 Hz), mean amplitude and P300 (the largest value from 250 to 400 ms) "
        f"were taken there; mu ({options.mu_hz[0]:g}–{options.mu_hz[1]:g} Hz), beta "
        f"({options.beta_hz[0]:g}–{options.beta_hz[1]:g} Hz) and gamma (30–60 Hz) after a Kaiser "
        "FIR of 8–60 Hz. Power is the logarithm of Welch's estimate with segments of "
        f"{options.segment_s:g} s. The study's held-out classifier is regularised LDA on mu and "
        "beta at all channels, clipped at 3 SD."
    )
    problem = work.problem(trials, classes, cell, "movement-and-rate cell" if has_cells else "run")
    work.on_progress(0.1, "Computing features")
    features = compute_features(problem.trials, options, work.dataset.line_frequency_hz)
    inputs = features[:, :, MU_AND_BETA].reshape(len(features), -1)
    work.general_windows = {"rhythms": (0.0, 0.45), "evoked": (0.0, 0.45)}
    work.lead(Centroid("mu and beta power at all channels"), inputs, problem)
    with work.section("Movements", 0.25) as section:
        movements.report(section, stimuli, strokes, findings)
    study = published.Study(problem, features, work.dataset.channels)
    with work.section("Surface, movement and rate, as published", 0.3) as section:
        published.report_problems(work, section, study)
    with work.section("Kernels, pooling and chance", 0.5) as section:
        published.report_kernels(work, section, study)
    with work.section("Feature subsets", 0.62) as section:
        published.report_subsets(work, section, study)
    work.on_progress(0.9, "General decoders")
    work.compare_general(problem)
