"""The location study's epochs, its held-out classifier and its published method."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.decoding.classifier import Classifier, StimulatorTraits, classifier_of
from analysis.decoding.comparison import Comparison, Paper, Published
from analysis.decoding.entropy import BASELINE_S, Entropy
from analysis.decoding.problem import as_recorded, problem_of
from analysis.decoding.scoring import Score
from analysis.epochs.cutting import each_filtered
from analysis.epochs.selection import Epochs, select_epochs
from analysis.epochs.trials import Trial, unrepaired
from analysis.method import Prepared, Result
from analysis.preprocessing.filters import BandPass
from analysis.recording import Dataset
from analysis.studies.location import waveforms
from analysis.studies.location.options import CLASSES, LocationOptions
from analysis.studies.location.published import BROAD, EPOCH, Channels, Study, Windows
from analysis.unavailable import Unavailable, attempt, numbers_of, required

# The mean of its Table III.
_PAPER = Paper("Wang et al. (2015)", 0.9325, 10)


class LocationResult(Result):
    """`share_kept` is of the classifier's trials, and `papers_share_kept` by the paper's rule."""

    decoder: Entropy
    chance: float
    share_kept: float
    papers_share_kept: float
    artefact_control: dict[str, Any]
    differences: Floats | Unavailable
    splits: dict[str, float] | Unavailable
    windows: Windows | Unavailable
    channels: Channels | Unavailable
    detection: Score | Unavailable
    eog: dict[str, dict[str, Floats]] | Unavailable

    def stored(self) -> dict[str, Any]:
        numbers = numbers_of(
            self.windows,
            self.channels,
            share_kept=self.papers_share_kept,
            artefact_control=self.artefact_control,
            differences=self.differences,
            splits=self.splits,
            eog=self.eog,
        )
        if isinstance(self.detection, Score):
            numbers["touch_against_catch"] = self.detection.accuracy
        return {"study": numbers}


def select(epochs: Epochs, options: LocationOptions) -> Epochs:
    decoder = _decoder(epochs.dataset, options)
    calm = epochs.in_window((BASELINE_S, max(EPOCH[1], decoder.window[1]))).undisturbed()
    kept = _within_limit(calm.trials, options.reject_uv)
    epochs = calm.after_rejection(kept, f"beyond ±{options.reject_uv:g} µV")
    return replace(epochs, band_pass=BandPass.of(decoder.bands[0], decoder.rate_hz))


def classifier(epochs: Epochs, options: LocationOptions) -> Classifier:
    problem = problem_of(epochs.trials, epochs.classes, "block")
    return replace(
        classifier_of(_decoder(epochs.dataset, options), problem),
        stimulator=StimulatorTraits(too_soon_s=options.control_ms / 1000),
        general_windows={"rhythms": (0.0, 0.8)},
    )


def compute(prepared: Prepared, options: LocationOptions) -> LocationResult:
    epochs = prepared.epochs
    own = required(prepared.decoded).own
    decoder = _decoder(epochs.dataset, options)
    kept = unrepaired(epochs.complete)
    if kept != list(epochs.trials):
        kept = _within_limit(kept, options.reject_uv)
    study = attempt(_as_published, decoder, own, kept)
    detection = attempt(_touch_against_catch, epochs, decoder, options)
    comparisons = []
    if isinstance(detection, Score):
        comparisons.append(Comparison.of(detection, "Touch against catch, same classifier"))
    control = prepared.control("stimulator").to_json()
    return LocationResult(
        comparisons=comparisons,
        published=_published(study, decoder, epochs.classes) if isinstance(study, Study) else None,
        decoder=decoder,
        chance=1 / len(epochs.classes),
        share_kept=len(epochs.trials) / len(epochs.complete),
        papers_share_kept=len(kept) / len(epochs.complete),
        artefact_control={key: control[key] for key in ("accuracy", "p_value", "tripped")},
        differences=attempt(waveforms.differences, own.problem),
        splits=attempt(lambda: required(study).splits()),
        windows=attempt(lambda: required(study).windows()),
        channels=attempt(lambda: required(study).channels()),
        detection=detection,
        eog=attempt(waveforms.eog_averages, own.problem),
    )


def _decoder(dataset: Dataset, options: LocationOptions) -> Entropy:
    start_s, stop_s = dataset.spec.window_s or (0.5, 0.6)
    return Entropy(
        rate_hz=dataset.rate_hz,
        window=(BASELINE_S, stop_s),
        bands=(dataset.spec.band_hz or (25, 32),),
        length_s=stop_s - start_s,
        channels=min(options.channels, len(dataset.channels)),
        wavelet=options.wavelet,
    )


def _within_limit(trials: Sequence[Trial], limit_uv: float) -> list[Trial]:
    if not trials:
        return []
    broad = BandPass.of(BROAD, trials[0].recording.eeg.rate_hz, settling_s=0.7)
    epochs = each_filtered(trials, [EPOCH] * len(trials), broad, broad.settling_s)
    return [t for t, epoch in zip(trials, epochs, strict=True) if np.abs(epoch).max() <= limit_uv]


def _as_published(decoder: Entropy, own: Classifier, trials: Sequence[Trial]) -> Study:
    papers = as_recorded(trials, own.problem)
    return Study(
        decoder, papers, own.inputs if papers is own.problem else decoder.inputs(papers.trials)
    )


def _published(study: Study, decoder: Entropy, classes: Sequence[str]) -> Published:
    comparison = Comparison(
        f"{decoder.method} with C = 1, by vote",
        "10 x 10 shuffled folds",
        accuracy=study.shuffled(),
        chance=1 / len(classes),
        is_held_out=False,
    )
    why_different = (
        "The published method ranks the channels on all trials, test trials included, and trains "
        "on their neighbours in time."
    )
    return Published(why_different, comparison, _PAPER if set(classes) == set(CLASSES) else None)


def _touch_against_catch(epochs: Epochs, decoder: Entropy, options: LocationOptions) -> Score:
    catches = select(select_epochs(epochs.dataset, [options.catch], options.only), options)
    labelled = [replace(trial, label="touch") for trial in epochs.trials]
    labelled += [replace(trial, label="catch") for trial in catches.trials]
    labelled.sort(key=lambda trial: (trial.recording.number, trial.onset_s))
    trials = [replace(trial, stimulus=index) for index, trial in enumerate(labelled)]
    return classifier_of(decoder, problem_of(trials, ("catch", "touch"), "block")).evaluate()
