"""The response that follows each wrist's modulation: proof of the stimulus, and a feature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Ints, Window
from analysis.decoding.classifier import Classifier
from analysis.decoding.comparison import Comparison
from analysis.decoding.csp import Csp, fit_csp_lda, log_variances
from analysis.decoding.decoder import Arrays, Learner
from analysis.decoding.problem import Problem
from analysis.epochs.cutting import cut
from analysis.studies.selective.options import SelectiveOptions
from analysis.unavailable import TooLittleData
from protocols.formats.montage import nearest

_NEIGHBOURS_HZ = np.array([-2, -1.5, -1, 1, 1.5, 2])
# Noise alone passes this about once in a hundred sessions.
CLEAR_RATIO = 7.0
_SAME_LINE_HZ = 1.0


@dataclass(frozen=True)
class _CspWithAmplitudes(Learner):
    """Each input is a flattened covariance, followed by one amplitude per wrist."""

    csp: Csp

    @property
    def method(self) -> str:
        return "CSP with the steady-state amplitudes added, LDA"

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        size = round((features.shape[1] - 2) ** 0.5)
        filters = self.csp.filters(features[:, :-2].reshape(-1, size, size), labels)
        return {"filters": filters} | fit_csp_lda(_joined(filters, features), labels)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        return super().decide(fitted, _joined(fitted["filters"], features))


def _joined(filters: Floats, features: Floats) -> Floats:
    return np.hstack([log_variances(filters, features[:, :-2]), features[:, -2:]])


@dataclass(frozen=True)
class Wrist:
    """What the opposite hemisphere shows of one wrist's modulation.

    `ratio` is its power over its neighbours'. `found` is `response`, `pickup` or `nothing`.
    """

    side: str
    frequency_hz: float
    channels: list[str]
    amplitude_uv: float
    ratio: float
    found: str
    spectrum_hz: Floats
    spectrum_uv: Floats
    trials_uv: Floats


def measure_wrists(
    problem: Problem, window: Window, options: SelectiveOptions, pickup_hz: Sequence[float]
) -> list[Wrist]:
    eeg = problem.trials[0].recording.eeg
    highest_hz = max(options.left_hz, options.right_hz) + _NEIGHBOURS_HZ.max()
    if not nearest(eeg.names, "C3", 1) or highest_hz >= eeg.rate_hz / 2:
        raise TooLittleData("It needs channels of known place, at a high enough sampling rate.")
    spectrum_hz = np.arange(15, min(35, eeg.rate_hz / 2), 0.1)
    wrists = []
    for side, frequency_hz, place in (
        ("left", options.left_hz, "C4"),
        ("right", options.right_hz, "C3"),
    ):
        channels = nearest(eeg.names, place, 3)
        weights = np.isin(eeg.names, channels) / len(channels)
        waves = np.array([weights @ cut([trial], window)[0] for trial in problem.trials])
        waves -= waves.mean(axis=-1, keepdims=True)
        average = waves.mean(axis=0)
        peak, *around = _amplitudes_uv(
            average, frequency_hz + np.append(0, _NEIGHBOURS_HZ), eeg.rate_hz
        )
        ratio = float(peak**2 / max(np.mean(np.square(around)), 1e-30))
        found = "response" if ratio >= CLEAR_RATIO else "nothing"
        if any(abs(line_hz - frequency_hz) < _SAME_LINE_HZ for line_hz in pickup_hz):
            found = "pickup"
        wrist = Wrist(
            side=side,
            frequency_hz=frequency_hz,
            channels=channels,
            amplitude_uv=float(peak),
            ratio=ratio,
            found=found,
            spectrum_hz=spectrum_hz,
            spectrum_uv=_amplitudes_uv(average, spectrum_hz, eeg.rate_hz),
            trials_uv=_amplitudes_uv(waves, np.array([frequency_hz]), eeg.rate_hz),
        )
        wrists.append(wrist)
    return wrists


def with_amplitudes(decoder: Csp, own: Classifier, wrists: Sequence[Wrist]) -> Comparison:
    """The study's classifier, with each trial's two amplitudes as further features."""
    reduced = decoder.project(decoder.adapt(own.inputs), own.inputs)
    inputs = np.hstack([reduced.reshape(len(reduced), -1), *(wrist.trials_uv for wrist in wrists)])
    score = replace(own, learner=_CspWithAmplitudes(decoder), inputs=inputs).evaluate()
    return replace(Comparison.of(score), is_held_out=reduced is own.inputs)


def _amplitudes_uv(waves: Floats, frequencies_hz: Floats, rate_hz: float) -> Floats:
    """Along the last axis, under a Hann window."""
    count = waves.shape[-1]
    sinusoids = np.exp(-2j * np.pi * np.outer(np.arange(count) / rate_hz, frequencies_hz))
    return 4 / count * np.abs((waves * np.hanning(count)) @ sinusoids)
