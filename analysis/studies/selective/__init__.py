"""Selective sensation: attention to one wrist (Yao et al., 2018)."""

from dataclasses import replace
from functools import partial

from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder, Floats
from analysis.decoding.problem import Problem
from analysis.decoding.selection import BestPair, best_pair
from analysis.options import SelectiveOptions
from analysis.report.content import Comparison, Section
from analysis.shared_steps import Analysis, Details, Stimulation, as_recorded, describe
from analysis.studies.selective import oscillations, steady_state, sweep, tables
from analysis.trials import Trial, recorded

CLASSES = ("SS-L", "SS-R", "SS-B", "SS-S")
_BEFORE_CUE = (-2.2, -0.2)


def find_headline(analysis: Analysis) -> Details:
    spec, options, findings = analysis.dataset.spec, analysis.options, analysis.findings
    assert isinstance(options, SelectiveOptions)
    window, band = spec.window_s or (1, 4), spec.band_hz or (8, 26)
    classes = analysis.classes(CLASSES)
    trials = analysis.trials(classes, window)
    problem = analysis.problem(analysis.undisturbed(trials, window), classes)
    decoder = Csp(analysis.dataset.rate_hz, window, (band,), options.filters_per_end)
    findings.methods.append(
        "EEG was filtered with a zero-phase Butterworth filter of order 4 at "
        f"{describe(decoder)}. CSP kept {options.filters_per_end} filters from each end, for each "
        "class against the rest; their log-variances went to one LDA. The published method takes "
        "every trial as it was recorded."
    )
    inputs = decoder.inputs(problem.trials)
    analysis.stimulation = Stimulation((options.left_hz, options.right_hz))
    analysis.lead(decoder, inputs, problem, decoder.inputs)
    if analysis.live and analysis.live.decoder is decoder and len(problem.classes) > 2:
        analysis.live = replace(analysis.live, pair_decoders=(decoder, *_other_bands(decoder)))
    bands = analysis.ahead.add(partial(_by_band, decoder, inputs, problem))
    swept = analysis.ahead.add(lambda: _as_published(bands(), problem, trials))
    best = analysis.ahead.add(lambda: best_pair(bands(), problem.design))
    add_general = analysis.general_comparison(problem)

    def add_details() -> None:
        # The sweep leads the study's sections, but is reported last, since it takes longest.
        at, compared = len(findings.sections), len(findings.comparisons)
        _add_sections(analysis, decoder, inputs, problem)
        with analysis.section("Bands and class sets, as published", 0.82) as section:
            findings.sections.insert(at, findings.sections.pop())
            papers, accuracies = swept()
            findings.paper = tables.PAPER if set(problem.classes) == set(CLASSES) else None
            sweep.report(findings, section, list(bands()), accuracies, papers)
            findings.comparisons.insert(compared, _comparison_of(best(), problem))
            findings.figures["study"]["best_pair_held_out"] = best().accuracy
        add_general()

    return add_details


def _other_bands(decoder: Csp) -> list[Csp]:
    others = (replace(decoder, bands=(each,)) for each in sweep.BANDS if each != decoder.bands[0])
    return [each for each in others if each.bands[0][1] < decoder.rate_hz / 2]


def _by_band(decoder: Csp, inputs: Floats, problem: Problem) -> dict[Decoder, Floats]:
    return {decoder: inputs, **{d: d.inputs(problem.trials) for d in _other_bands(decoder)}}


def _as_published(
    by_band: dict[Decoder, Floats], problem: Problem, trials: list[Trial]
) -> tuple[Problem, Floats]:
    papers = as_recorded(trials, problem)
    own = by_band if papers is problem else {d: d.inputs(papers.trials) for d in by_band}
    return papers, sweep.sweep(own, papers.design.labels)


def _comparison_of(best: BestPair, problem: Problem) -> Comparison:
    names = [problem.classes[code] for code in best.pair]
    method = f"Best pair and band, chosen inside the folds (on all runs: {' and '.join(names)})"
    return Comparison(method, problem.design.description, best.accuracy, 0.5, best.interval)


def _add_sections(analysis: Analysis, decoder: Csp, inputs: Floats, problem: Problem) -> None:
    findings, window, (band,) = analysis.findings, decoder.window, decoder.bands
    with analysis.section("Control: before the cue", 0.35) as section:
        _control(analysis, section, replace(decoder, window=_BEFORE_CUE), problem)
    with analysis.section("ERD and ERS", 0.45) as section:
        clean = oscillations.without_artefacts(problem)
        findings.figures["study"] |= oscillations.power_changes(
            clean, problem.classes, band, window
        )
        tables.power_changes(section, [findings.figures["study"]])
    with analysis.section("Where and when the classes differ", 0.6) as section:
        shares = oscillations.r_squared(oscillations.without_artefacts(problem), problem.classes)
        tables.r_squared(section, shares, analysis.dataset.channels, band, window)
    with analysis.section("Steady-state response", 0.75) as section:
        steady_state.report(analysis, section, decoder, inputs, problem)


def _control(analysis: Analysis, section: Section, decoder: Csp, problem: Problem) -> None:
    early = analysis.problem(recorded(problem.trials, decoder.window), problem.classes)
    score = analysis.score(decoder, decoder.inputs(early.trials), early, with_p=True)
    analysis.findings.figures["study"]["before_cue"] = score.accuracy
    section.add(
        f"From {-decoder.window[0]:g} to {-decoder.window[1]:g} s before the cue, when the class "
        f"is not yet known, the same classifier scores {score.accuracy:.1%} (chance "
        f"{score.chance:.1%}, p = {score.p_value or 1:.3f})."
    )
    if score.p_value is not None and score.p_value < 0.01:
        analysis.findings.warnings.append(
            "The class can be decoded before its cue, so the accuracy may not be due to attention."
        )
