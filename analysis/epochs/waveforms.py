"""Epochs as waveforms: their filter, stimulus artefact and baseline, wherever one is averaged."""

from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.arrays import Band, Window
from analysis.epochs.cutting import samples_between
from analysis.epochs.selection import Epochs
from analysis.epochs.stimulus_artefact import bridged, find_artefact
from analysis.preprocessing.filters import BandPass
from analysis.unavailable import TooLittleData

# Wide enough for an N20 where the amplifier is fast enough for one.
_BAND = (0.5, 1000.0)
_NOTCH_HZ = 0.5
_LEAST_SAMPLES = 4


def as_waveforms(
    epochs: Epochs,
    window: Window,
    band: Band | None = None,
    baseline: Window | None = None,
    artefact: Window | Literal["find", "keep"] = "find",
) -> Epochs:
    """By default the baseline is all of the window that is before the stimulus and its artefact."""
    dataset = epochs.dataset
    if (window[1] - window[0]) * dataset.rate_hz < _LEAST_SAMPLES:
        raise TooLittleData("The window is shorter than four samples.")
    if baseline and not samples_between(baseline, dataset.rate_hz):
        raise TooLittleData("The baseline holds no sample. Make baseline_s longer.")
    band = band or _BAND
    band_pass = BandPass.of(band, dataset.rate_hz, settling_s=float(np.clip(4 / band[0], 3, 10)))
    band_pass = band_pass.with_notch(dataset.line_frequency_hz, _NOTCH_HZ)
    epochs = replace(epochs, band_pass=band_pass, baseline=baseline).in_window(window).undisturbed()
    epochs = without_artefact(epochs, artefact)
    before_s = min(epochs.bridged[0], 0) if epochs.bridged else 0
    before = window[0], min(before_s, window[1])
    if baseline is None and window[0] < before_s and samples_between(before, dataset.rate_hz):
        return replace(epochs, baseline=before)
    return epochs


def without_artefact(epochs: Epochs, artefact: Window | Literal["find", "keep"]) -> Epochs:
    span = find_artefact(epochs.trials) if artefact == "find" else artefact
    if not isinstance(span, tuple) or epochs.bridged:
        return epochs
    return replace(epochs, trials=bridged(epochs.trials, span), bridged=span)
