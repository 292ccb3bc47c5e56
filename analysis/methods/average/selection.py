"""The epochs of an average: their window, artefact, filter, baseline and rejection."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.arrays import Window
from analysis.epochs.selection import Epochs, grouped
from analysis.epochs.stimulus_artefact import bridged, find_artefact
from analysis.epochs.trials import Trial
from analysis.methods.average.options import AverageOptions
from analysis.options import not_used
from analysis.preprocessing.filters import BandPass
from analysis.unavailable import TooLittleData

# Wide enough for an N20 where the amplifier is fast enough for one.
_BAND = (0.5, 1000.0)
_NOTCH_HZ = 0.5
_BEFORE_S, _AFTER_S = 0.1, 0.8
_FEW_TRIALS, _LEAST_SAMPLES = 6, 4


def select(epochs: Epochs, options: AverageOptions) -> Epochs:
    dataset = epochs.dataset
    window = dataset.spec.window_s or _usual_window(epochs.trials)
    if (window[1] - window[0]) * dataset.rate_hz < _LEAST_SAMPLES:
        raise TooLittleData("The window is shorter than four samples.")
    band = dataset.spec.band_hz or _BAND
    band_pass = BandPass.of(band, dataset.rate_hz, settling_s=float(np.clip(4 / band[0], 3, 10)))
    epochs = replace(epochs, band_pass=band_pass.with_notch(dataset.line_frequency_hz, _NOTCH_HZ))
    epochs = epochs.in_window(window).undisturbed()
    artefact = find_artefact(epochs.trials) if options.artefact_s == "find" else options.artefact_s
    if isinstance(artefact, tuple):
        epochs = replace(epochs, trials=bridged(epochs.trials, artefact), bridged=artefact)
    epochs = grouped(_with_baseline(epochs, options.baseline_s), options.by)
    if limit_uv := options.reject_uv:
        swings_uv = (np.ptp(epoch, axis=1).max() for epoch in epochs.each())
        kept = [trial for trial, uv in zip(epochs.trials, swings_uv, strict=True) if uv <= limit_uv]
        epochs = epochs.after_rejection(kept, f"a swing of over {limit_uv:g} µV")
    # Beside full groups, one of a few trials would be drawn as the largest, and be only noise.
    least = min(_FEW_TRIALS, max(epochs.counts.values(), default=0) / 10)
    return epochs.without_classes(name for name, count in epochs.counts.items() if count < least)


def _usual_window(trials: Sequence[Trial]) -> Window:
    """It ends before the next event's baseline begins."""
    gaps_s = [b.onset_s - a.onset_s for a, b in pairwise(trials) if a.recording is b.recording]
    gap_s = max(float(np.median(gaps_s)), 0.1) if gaps_s else np.inf
    before_s = round(min(_BEFORE_S, 0.2 * gap_s), 3)
    return -before_s, round(min(_AFTER_S, gap_s - before_s), 3)


def _with_baseline(epochs: Epochs, wanted: Window | None) -> Epochs:
    """By default all before the stimulus and its artefact. Only what lies in the window counts."""
    start_s, stop_s = epochs.shared_window
    if wanted is None:
        before_s = min(epochs.bridged[0], 0) if epochs.bridged else 0
        if start_s >= before_s:
            return epochs
        wanted = start_s, before_s
    if not epochs.samples_in(wanted).any():
        return epochs.with_warnings(not_used("baseline_s", "it holds no sample of the window"))
    baseline = max(wanted[0], start_s), min(wanted[1], stop_s)
    if baseline != wanted:
        epochs = epochs.with_warnings(
            f"The baseline reaches outside the window, so only {baseline[0]:g} to {baseline[1]:g} "
            "s is used. Widen the window to use all of it."
        )
    return replace(epochs, baseline=baseline)
