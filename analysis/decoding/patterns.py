"""What the headline's classifier used: where on the scalp, when, and in which band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.arrays import Band, Floats, Ints
from analysis.decoding.classifier import Decoded
from analysis.decoding.covariance import covariances, strongest_directions
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.csp import Csp
from analysis.decoding.decoder import Decoder
from analysis.decoding.lda import ShrinkageLda
from analysis.decoding.scoring import balanced_accuracy, held_out
from analysis.epochs.cutting import band_epochs, cut
from analysis.epochs.trials import Trial, with_eeg
from analysis.preprocessing.filters import band_text, butterworth, filtfilt, within_reach
from analysis.recording import Recording, Signal

_BANDS = ((4, 8), (8, 13), (13, 20), (20, 30), (30, 45), (65, 95))
_WAVEFORM, _LOCKED_BELOW_HZ = (1, 12), 4
_MOST_PARTS, _SHORTEST_PART_S = 6, 0.13
_MOST_COMPONENTS = 32


def haufe_patterns(measures: Floats, evidence: Floats, validation: CrossValidation) -> Floats:
    """Classes by measures: each one's covariance with the standardised score for that class.

    A weight can be large only to cancel noise. This says where the decoded signal is (Haufe et al.,
    2014). Each fold has its own classifier and drift, so means are taken out fold by fold.
    """
    evidence = evidence - evidence.mean(axis=1, keepdims=True)
    for _, test in validation.splits():
        evidence[test] -= evidence[test].mean(axis=0)
        evidence[test] /= evidence[test].std(axis=0) + 1e-30
    return np.tensordot(evidence, measures, (0, 0)) / len(measures)


@dataclass(frozen=True)
class Patterns:
    """`values` are classes by channels. `clearness` is their largest correlation.

    They are of the EEG at `time_s`, in µV, or else of the band's power, in dB.
    """

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    values: Floats
    band: Band
    time_s: float | None
    clearness: float


@dataclass(frozen=True)
class TimeAndBand:
    """For each band, the held-out accuracy between each two of `edges_s`."""

    edges_s: Floats
    accuracy: dict[str, list[float]]
    chance: float


class Explanation(NamedTuple):
    patterns: Patterns
    time_and_band: TimeAndBand


def explain(decoded: Decoded) -> Explanation:
    return Explanation(find_patterns(decoded), accuracy_by_time_and_band(decoded))


def find_patterns(decoded: Decoded) -> Patterns:
    """In whichever of the classifier's bands they are clearest."""
    rate_hz = decoded.problem.trials[0].recording.eeg.rate_hz
    bands = [band for band in decoded.bands if band[0] < 0.45 * rate_hz] or decoded.bands[:1]
    return max((_patterns_in(decoded, band) for band in bands), key=lambda found: found.clearness)


def _patterns_in(decoded: Decoded, band: Band) -> Patterns:
    problem = decoded.problem
    evidence = decoded.score.evidence
    assert evidence is not None
    eeg = problem.trials[0].recording.eeg
    start_s, stop_s = decoded.window
    epochs = band_epochs(problem.trials, decoded.window, band, _stride(band, eeg.rate_hz))
    band = within_reach(band, eeg.rate_hz)
    if isinstance(decoded.learner, Decoder) and band[0] < _LOCKED_BELOW_HZ:
        limit = 4 * 1.48 * np.median(np.abs(epochs), axis=(0, 2))[:, None]
        waves = haufe_patterns(epochs.clip(-limit, limit), evidence, problem.validation)
        at = int(np.square(waves).sum(axis=(0, 1)).argmax())
        time_s = start_s + (stop_s - start_s) * at / epochs.shape[2]
        return Patterns(problem.classes, eeg.names, waves[..., at], band, time_s, clearness=1)
    decibels = 10 * np.log10(np.square(epochs).mean(axis=2, dtype=float) + 1e-30)
    values = haufe_patterns(decibels, evidence, problem.validation)
    clearness = float(np.abs(values / (decibels.std(axis=0) + 1e-30)).max())
    return Patterns(problem.classes, eeg.names, values, band, None, clearness)


def accuracy_by_time_and_band(decoded: Decoded) -> TimeAndBand:
    """One quick classifier for every cell, so that the cells compare with one another."""
    trials = _on_components(decoded.problem.trials)
    validation = decoded.problem.validation
    rate_hz = trials[0].recording.eeg.rate_hz
    window = min(decoded.window[0], 0), decoded.window[1]
    if decoded.is_cut_from_stimuli:
        parts = 1
        edges_s, scored = _by_time_in_stimulus(trials)
    else:
        parts = int(np.clip((window[1] - window[0]) / _SHORTEST_PART_S, 1, _MOST_PARTS))
        edges_s = np.linspace(*window, parts + 1)
        scored = [np.arange(len(trials))]
    accuracy = {}
    for band in reversed(_BANDS if decoded.is_cut_from_stimuli else (_WAVEFORM, *_BANDS)):
        if band[1] >= rate_hz / 2:
            continue
        apply = filtfilt(butterworth(band, rate_hz, order=2))
        epochs = cut(trials, window, apply, 0.5, _stride(band, rate_hz))
        if epochs.shape[2] < parts:
            continue
        cells = []
        for part in np.array_split(epochs, parts, axis=2):
            predicted = _predicted(part, band, rate_hz, validation)
            cells += [balanced_accuracy(validation.labels[own], predicted[own]) for own in scored]
        accuracy["waveform" if band is _WAVEFORM else f"{band_text(band)} Hz"] = cells
    return TimeAndBand(edges_s, accuracy, decoded.score.chance)


def _stride(band: Band, rate_hz: float) -> int:
    return max(int(rate_hz / (3 * band[1])), 1)


def _predicted(epochs: Floats, band: Band, rate_hz: float, validation: CrossValidation) -> Ints:
    if band is _WAVEFORM:
        halves = np.array_split(epochs, min(2, epochs.shape[2]), axis=2)
        means = np.hstack([each.mean(axis=2, dtype=float) for each in halves])
        return held_out(ShrinkageLda(""), means, validation)(validation.labels).argmax(axis=1)
    decoder = Csp(rate_hz, (0, 0), (band,), 2)
    return held_out(decoder, covariances(epochs), validation)(validation.labels).argmax(axis=1)


def _by_time_in_stimulus(trials: Sequence[Trial]) -> tuple[Floats, list[Ints]]:
    """Edges in seconds, and the rows of the trials between each two."""
    starts_s = {trial.stimulus: trial.onset_s for trial in reversed(trials)}
    since_s = np.array([trial.onset_s - starts_s[trial.stimulus] for trial in trials])
    edges_s = np.unique(
        np.quantile(since_s, np.linspace(0, 1, _MOST_PARTS + 1)[:-1], method="lower")
    )
    part = edges_s.searchsorted(since_s, "right") - 1
    last_s = since_s.max() + trials[-1].duration_s
    return np.append(edges_s, last_s), [np.flatnonzero(part == n) for n in range(len(edges_s))]


def _on_components(trials: Sequence[Trial]) -> Sequence[Trial]:
    """A dense cap is cut down to its strongest components, found without labels."""
    if len(trials[0].recording.eeg.names) <= _MOST_COMPONENTS:
        return trials
    sample = band_epochs(trials[:: len(trials) // 20 + 1], (0, 0.5), (4, 45))
    basis = strongest_directions(covariances(sample).mean(axis=0), _MOST_COMPONENTS)

    def reduced(recording: Recording) -> Signal:
        names = tuple(map(str, range(basis.shape[1])))
        return replace(
            recording.eeg, names=names, data=basis.T.astype(np.float32) @ recording.eeg.data
        )

    return with_eeg(trials, reduced)
