"""The texture study's strokes, its held-out classifier and its published method."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.decoding.classifier import Classifier, LiveCandidate
from analysis.decoding.comparison import Comparison, Paper, Published
from analysis.decoding.decoder import Arrays
from analysis.decoding.general import GENERAL
from analysis.decoding.lda import ShrinkageLda
from analysis.decoding.power import Power
from analysis.decoding.problem import as_recorded, problem_of
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial, recorded, undisturbed
from analysis.method import Prepared, Result
from analysis.preprocessing.filters import BandPass
from analysis.studies.texture.features import (
    compute_features,
    factors_of,
    mu_and_beta,
    normalised,
    wide_filter,
)
from analysis.studies.texture.movements import Touch, cut_into_strokes, describe_touches
from analysis.studies.texture.options import SURFACES, TextureOptions
from analysis.studies.texture.published import ByChannel, Study, Variants
from analysis.unavailable import TooLittleData, Unavailable, attempt, numbers_of, required

_PAPER = Paper("Eldeeb et al. (2020)", 0.84, 12)
_LIVE_WINDOW = (1.0, 3.0)
_GENERAL_WINDOW = (0.0, 0.45)


@dataclass(frozen=True)
class _OnMuAndBeta(ShrinkageLda):
    """Its inputs are all the features, so that the published method can take them too."""

    def adapt(self, inputs: Floats) -> Arrays:
        return super().adapt(mu_and_beta(inputs))

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return super().project(adapted, mu_and_beta(inputs))


class TextureResult(Result):
    band_pass: BandPass
    touches: list[Touch] | Unavailable
    by_channel: ByChannel | Unavailable
    variants: Variants | Unavailable
    subsets: dict[str, list[float]] | Unavailable

    def stored(self) -> dict[str, Any]:
        numbers = numbers_of(self.by_channel, self.variants, subsets=self.subsets)
        if not isinstance(self.touches, Unavailable):
            numbers["movements"] = {t.condition: (*t.means, t.strokes) for t in self.touches}
        return {"study": numbers}


def surfaces_among(named: Sequence[str]) -> list[str]:
    """Whole conditions, such as rough/tap/fast, are classified by their surface."""
    return list(dict.fromkeys(name.split("/")[0] for name in named))


def select(epochs: Epochs, options: TextureOptions) -> Epochs:
    band_pass = wide_filter(epochs.dataset.rate_hz, epochs.dataset.line_frequency_hz)
    return replace(cut_into_strokes(epochs).in_window(None).undisturbed(), band_pass=band_pass)


def classifier(epochs: Epochs, options: TextureOptions) -> Classifier:
    if all(len(factors_of(trial)) == 3 for trial in epochs.trials):
        problem = problem_of(epochs.trials, epochs.classes, "movement-and-rate cell", _cell_of)
    else:
        problem = problem_of(epochs.trials, epochs.classes)

    line_hz = epochs.dataset.line_frequency_hz
    inputs_of = partial(compute_features, options=options, line_hz=line_hz)
    return Classifier(
        learner=_OnMuAndBeta("mu and beta power at all channels"),
        problem=problem,
        inputs=inputs_of(problem.trials),
        inputs_of=inputs_of,
        bands=(options.mu_hz, options.beta_hz),
        live=attempt(_live_candidate, epochs, options),
        stimulator=None,
        general_windows=dict.fromkeys(GENERAL, _GENERAL_WINDOW),
    )


def compute(prepared: Prepared, options: TextureOptions) -> TextureResult:
    epochs = prepared.epochs
    own = required(prepared.decoded).own
    problem = own.problem
    line_hz = epochs.dataset.line_frequency_hz
    result = partial(
        TextureResult,
        band_pass=wide_filter(epochs.dataset.rate_hz, line_hz),
        touches=attempt(describe_touches, epochs.stimuli),
    )
    try:
        papers = as_recorded(epochs.complete, problem)
        features = own.inputs if papers is problem else own.inputs_of(papers.trials)
        study = Study(papers, normalised(features), epochs.dataset.channels)
        by_channel = study.by_channel()
    except TooLittleData as reason:
        lacking = Unavailable(str(reason))
        return result(by_channel=lacking, variants=lacking, subsets=lacking)
    return result(
        published=_published(by_channel, problem.classes),
        by_channel=by_channel,
        variants=attempt(study.variants, by_channel.best_channels),
        subsets=attempt(study.subsets, by_channel.best_channels),
    )


def _live_candidate(epochs: Epochs, options: TextureOptions) -> LiveCandidate:
    """Live there are no strokes yet, so it decides once, early in a touch.

    It learns from every such stretch of the calibration's touches.
    """
    decoder = Power(epochs.dataset.rate_hz, _LIVE_WINDOW, (options.mu_hz, options.beta_hz))
    start_s, stop_s = _LIVE_WINDOW
    windows = [
        replace(touch, onset_s=touch.onset_s + at_s)
        for touch in epochs.stimuli
        for at_s in np.arange(0, touch.duration_s - stop_s + 1e-6, stop_s - start_s).tolist()
        if touch.label in epochs.classes
    ]
    windows = undisturbed(recorded(windows, _LIVE_WINDOW), _LIVE_WINDOW)
    return LiveCandidate(decoder, problem_of(windows, epochs.classes, "cell", _cell_of))


def _cell_of(trial: Trial) -> Hashable:
    return factors_of(trial)[1:] if len(factors_of(trial)) == 3 else trial.block


def _published(by_channel: ByChannel, classes: Sequence[str]) -> Published:
    comparison = Comparison(
        f"SVM of degree 2 on mu and beta, best channel ({by_channel.best_channels['surface']})",
        "ten shuffled folds per condition",
        accuracy=float(by_channel.problems["surface"]),
        chance=1 / len(classes),
        is_held_out=False,
    )
    why_different = (
        "The published method tests on strokes from the same minute as its training strokes, so it "
        "also learns whatever drifted between the minutes. It picks the best channel afterwards."
    )
    return Published(why_different, comparison, _PAPER if set(classes) == set(SURFACES) else None)
