"""The epochs of an average: their window, their groups and their rejection."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analysis.arrays import Window
from analysis.epochs.selection import Epochs, grouped
from analysis.epochs.trials import Trial
from analysis.epochs.waveforms import as_waveforms
from analysis.methods.average.options import AverageOptions
from analysis.methods.averaging import without_tiny_groups

_BEFORE_S, _AFTER_S = 0.1, 0.8
# A later measure is most likely in milliseconds by mistake, and must not cost every trial.
_LATEST_S = 5
# A peak at the end of a measure's window is known as one only from what follows it.
_BEYOND_A_MEASURE_S = 0.06


def select(epochs: Epochs, options: AverageOptions) -> Epochs:
    spec = epochs.dataset.spec
    window = spec.window_s or _holding_the_measures(_usual_window(epochs.trials), options)
    epochs = as_waveforms(epochs, window, spec.band_hz, options.baseline_s, options.artefact_s)
    epochs = grouped(epochs, options.by)
    if limit_uv := options.reject_uv:
        swings_uv = (np.ptp(epoch, axis=1).max() for epoch in epochs.each())
        kept = [trial for trial, uv in zip(epochs.trials, swings_uv, strict=True) if uv <= limit_uv]
        epochs = epochs.after_rejection(kept, f"a swing of over {limit_uv:g} µV")
    return without_tiny_groups(epochs)


def _usual_window(trials: Sequence[Trial]) -> Window:
    """It ends before the next event's baseline begins."""
    gaps_s = [b.onset_s - a.onset_s for a, b in pairwise(trials) if a.recording is b.recording]
    gap_s = max(float(np.median(gaps_s)), 0.1) if gaps_s else np.inf
    before_s = round(min(_BEFORE_S, 0.2 * gap_s), 3)
    return -before_s, round(min(_AFTER_S, gap_s - before_s), 3)


def _holding_the_measures(window: Window, options: AverageOptions) -> Window:
    start_s, stop_s = window
    for measure in (measure for measure in options.measures if measure.kind != "power"):
        start_s = min(start_s, max(measure.window_s[0], -_LATEST_S))
        if window[1] < measure.window_s[1] <= _LATEST_S:
            stop_s = max(stop_s, round(measure.window_s[1] + _BEYOND_A_MEASURE_S, 3))
    return start_s, stop_s
