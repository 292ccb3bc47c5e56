"""The selective-sensation study's epochs, its held-out classifier and its published method."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.arrays import Floats
from analysis.controls.judging import LEVEL
from analysis.decoding.best_pair import BestPair, best_pair
from analysis.decoding.classifier import Classifier, LiveCandidate, StimulatorTraits, classifier_of
from analysis.decoding.comparison import Comparison, Paper, Published
from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder
from analysis.decoding.problem import Problem, as_recorded, problem_of, without_small_classes
from analysis.decoding.scoring import Score
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial
from analysis.method import Prepared, Result
from analysis.preprocessing.filters import BandPass, band_text
from analysis.recording import Dataset
from analysis.studies.selective import oscillations
from analysis.studies.selective.options import CLASSES, SelectiveOptions
from analysis.studies.selective.oscillations import PowerChanges
from analysis.studies.selective.steady_state import Wrist, measure_wrists, with_amplitudes
from analysis.studies.selective.sweep import BANDS, class_sets, sweep
from analysis.unavailable import Unavailable, attempt, numbers_of, required

PAPER = Paper("Yao et al. (2018)", 0.594, 12)
BEFORE_CUE = (-2.2, -0.2)


@dataclass(frozen=True)
class Sweep:
    """`sweep` has the accuracies, as bands by sets of classes."""

    bands: list[str]
    class_sets: list[str]
    sweep: Floats


class SelectiveResult(Result):
    """`counts` has the trials of each class that the published method takes."""

    decoder: Csp
    channels: tuple[str, ...]
    counts: list[int]
    sweep: Sweep | Unavailable
    best_pair: BestPair | Unavailable
    before_cue: Score | Unavailable
    power_changes: PowerChanges | Unavailable
    r_squared: dict[tuple[str, str], Floats] | Unavailable
    wrists: list[Wrist] | Unavailable

    def stored(self) -> dict[str, Any]:
        numbers = numbers_of(self.sweep, self.power_changes)
        if isinstance(self.best_pair, BestPair):
            numbers["best_pair_held_out"] = self.best_pair.accuracy
        if isinstance(self.before_cue, Score):
            numbers["before_cue"] = self.before_cue.accuracy
        if not isinstance(self.wrists, Unavailable):
            numbers["steady_state_ratio"] = {wrist.side: wrist.ratio for wrist in self.wrists}
            numbers["steady_state"] = {wrist.side: wrist.found for wrist in self.wrists}
        return {"study": numbers}


def select(epochs: Epochs, options: SelectiveOptions) -> Epochs:
    decoder = _decoder(epochs.dataset, options)
    band_pass = BandPass.of(decoder.bands[0], decoder.rate_hz)
    return replace(epochs.in_window(decoder.window).undisturbed(), band_pass=band_pass)


def classifier(epochs: Epochs, options: SelectiveOptions) -> Classifier:
    decoder = _decoder(epochs.dataset, options)
    problem = problem_of(epochs.trials, epochs.classes)
    pair_decoders = (decoder, *_in_other_bands(decoder)) if len(problem.classes) > 2 else ()
    return replace(
        classifier_of(decoder, problem),
        live=LiveCandidate(decoder, problem, pair_decoders),
        stimulator=StimulatorTraits(steady_hz=(options.left_hz, options.right_hz)),
        general_windows={},
    )


def compute(prepared: Prepared, options: SelectiveOptions) -> SelectiveResult:
    epochs = prepared.epochs
    own = required(prepared.decoded).own
    problem = own.problem
    decoder = _decoder(epochs.dataset, options)
    by_band: dict[Decoder, Floats] = {decoder: own.inputs}
    by_band |= {other: other.inputs(problem.trials) for other in _in_other_bands(decoder)}
    swept = attempt(_as_published, by_band, problem, epochs.complete)
    best = attempt(best_pair, by_band, problem.validation)
    before_cue = attempt(_before_cue, epochs, decoder, options)
    pickup_hz = prepared.control("stimulator").numbers.get("pickup_hz", [])
    wrists = attempt(measure_wrists, problem, decoder.window, options, pickup_hz)
    comparisons = [_comparison_of(best, problem)] if isinstance(best, BestPair) else []
    warnings = []
    if isinstance(before_cue, Score) and (before_cue.p_value or 1) < LEVEL:
        warnings.append(
            "The class can be decoded before its cue, so the accuracy may not be due to attention."
        )
    if not isinstance(wrists, Unavailable):
        comparisons.append(with_amplitudes(decoder, own, wrists))
        warnings += _unproven(wrists, is_session=epochs.dataset.session is not None)
    complete = Counter(trial.label for trial in epochs.complete)
    return SelectiveResult(
        warnings=warnings,
        comparisons=comparisons,
        published=_published(swept, problem.classes) if isinstance(swept, Sweep) else None,
        decoder=decoder,
        channels=epochs.dataset.channels,
        counts=[complete[name] for name in problem.classes],
        sweep=swept,
        best_pair=best,
        before_cue=before_cue,
        power_changes=attempt(
            oscillations.power_changes, problem, decoder.bands[0], decoder.window
        ),
        r_squared=attempt(oscillations.r_squared, problem),
        wrists=wrists,
    )


def _decoder(dataset: Dataset, options: SelectiveOptions) -> Csp:
    bands = (dataset.spec.band_hz or (8, 26),)
    return Csp(dataset.rate_hz, dataset.spec.window_s or (1, 4), bands, options.filters_per_end)


def _in_other_bands(decoder: Csp) -> list[Csp]:
    bands = [band for band in BANDS if band != decoder.bands[0] and band[1] < decoder.rate_hz / 2]
    return [replace(decoder, bands=(band,)) for band in bands]


def _as_published(
    by_band: dict[Decoder, Floats], problem: Problem, trials: Sequence[Trial]
) -> Sweep:
    papers = as_recorded(trials, problem)
    if papers is not problem:
        by_band = {decoder: decoder.inputs(papers.trials) for decoder in by_band}
    sets = class_sets(len(problem.classes))
    return Sweep(
        bands=[band_text(decoder.bands[0]) for decoder in by_band],
        class_sets=[" ".join(problem.classes[code] for code in chosen) for chosen in sets],
        sweep=sweep(by_band, papers.validation.labels),
    )


def _published(swept: Sweep, classes: Sequence[str]) -> Published:
    comparison = Comparison(
        f"CSP with LDA, {swept.bands[0]} Hz",
        "10 x 10 shuffled folds",
        accuracy=swept.sweep[0, -1],
        chance=1 / len(classes),
        is_held_out=False,
    )
    why_different = (
        "The published method shuffles its folds, so it trains on neighbouring trials of the same "
        "run, which a new run would not have."
    )
    return Published(why_different, comparison, PAPER if set(classes) == set(CLASSES) else None)


def _comparison_of(best: BestPair, problem: Problem) -> Comparison:
    names = [problem.classes[code] for code in best.pair]
    method = f"Best pair and band, chosen inside the folds (on all runs: {' and '.join(names)})"
    return Comparison(method, problem.validation.description, best.accuracy, 0.5, best.interval)


def _before_cue(epochs: Epochs, decoder: Csp, options: SelectiveOptions) -> Score:
    early = without_small_classes(epochs.in_window(BEFORE_CUE))
    problem = problem_of(early.trials, early.classes)
    permutations = options.permutations or decoder.permutations
    return classifier_of(replace(decoder, window=BEFORE_CUE), problem).evaluate(permutations)


def _unproven(wrists: Sequence[Wrist], is_session: bool) -> Iterator[str]:
    """An outside recording may have had no such vibration, so there its lack says nothing."""
    for wrist in wrists:
        if wrist.found == "pickup":
            there = "The peak is electrical pickup"
        elif wrist.found == "nothing" and is_session:
            there = "There is no clear response"
        else:
            continue
        yield (
            f"{there} at {wrist.frequency_hz:g} Hz, so nothing in the EEG shows that the "
            f"{wrist.side} wrist was stimulated."
        )
