"""The epochs of a time-frequency analysis: their window, their baseline and their wavelets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.arrays import Band, Window
from analysis.epochs.cutting import samples_between
from analysis.epochs.selection import Epochs, grouped
from analysis.epochs.trials import Trial
from analysis.epochs.waveforms import without_artefact
from analysis.epochs.wavelets import Wavelets
from analysis.methods.averaging import without_tiny_groups
from analysis.methods.time_frequency.options import TimeFrequencyOptions
from analysis.options import WantedMeasure
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData
from protocols.formats.montage import nearest

RHYTHMS: dict[str, Band] = {"mu": (8, 13), "beta": (14, 30)}
_BAND = (4.0, 40.0)
_BEFORE_S = 1.0
# A wavelet spreads a response backwards by about this much.
_SPREAD_S = 0.2
_SHORTEST_AFTER_S, _LONGEST_AFTER_S = 1.0, 4.0
# Power takes about this long to fall.
_RISE_S = 0.5


def wavelets_of(dataset: Dataset) -> Wavelets:
    return Wavelets.of(dataset.spec.band_hz or _BAND, dataset.rate_hz)


def select(epochs: Epochs, options: TimeFrequencyOptions) -> Epochs:
    """By default the window starts with the baseline, and ends with the stimulus."""
    dataset = epochs.dataset
    window = dataset.spec.window_s
    baseline = options.baseline_s or _usual_baseline(window)
    window = window or (min(baseline[0], 0), _usual_end_s(epochs.trials))
    if not samples_between(baseline, dataset.rate_hz):
        raise TooLittleData("The baseline holds no sample. Make baseline_s longer.")
    warnings = _of_the_baseline(epochs, baseline)
    epochs = epochs.in_window(wavelets_of(dataset).around(window, baseline)).undisturbed()
    epochs = without_artefact(epochs, options.artefact_s)
    epochs = replace(epochs, window=window, power_baseline=baseline).with_warnings(*warnings)
    return without_tiny_groups(grouped(epochs, options.by))


def _usual_baseline(window: Window | None) -> Window:
    if window and window[0] < -2 * _SPREAD_S and window[1] > 0:
        return window[0], -_SPREAD_S
    return -_BEFORE_S, -_SPREAD_S


def _usual_end_s(trials: Sequence[Trial]) -> float:
    duration_s = float(np.percentile([trial.duration_s for trial in trials], 10))
    return round(float(np.clip(duration_s, _SHORTEST_AFTER_S, _LONGEST_AFTER_S)), 1)


def _of_the_baseline(epochs: Epochs, baseline: Window) -> list[str]:
    pairs = [(a, b) for a, b in pairwise(epochs.trials) if a.recording is b.recording]
    gaps_s = np.array([b.onset_s - a.onset_s for a, b in pairs])
    lengths_s = np.array([a.duration_s for a, _ in pairs])
    if epochs.dataset.session is None:
        # A marker that has no duration of its own is taken to last until the next.
        lengths_s[np.isclose(lengths_s, gaps_s, atol=1e-6, rtol=0)] = 0
    if pairs and (gaps_s + baseline[0] < np.maximum(lengths_s, _SHORTEST_AFTER_S)).mean() > 0.25:
        return [
            f"The events are only {np.median(gaps_s):.2g} s apart, so the baseline holds the "
            "response to the one before. A change of power is then too small, or has the wrong "
            "sign."
        ]
    return []


def response_window(epochs: Epochs) -> Window:
    """Where the maps and the usual measures are taken: after the onset, and the baseline."""
    start_s, stop_s = epochs.shared_window
    assert epochs.power_baseline
    if epochs.power_baseline[1] < stop_s:
        start_s = max(start_s, epochs.power_baseline[1])
    if stop_s > 0:
        start_s = max(start_s, _RISE_S if stop_s >= 4 * _RISE_S else 0)
    return start_s, stop_s


def rhythms_within(wavelets: Wavelets) -> dict[str, Band]:
    """Mu and beta as far as the analysis's band holds them, or else that band itself."""
    low_hz, high_hz = wavelets.frequencies_hz[[0, -1]].tolist()
    bands = {name: (max(low, low_hz), min(high, high_hz)) for name, (low, high) in RHYTHMS.items()}
    held = {name: band for name, band in bands.items() if band[0] < band[1]}
    return held or {"power": (low_hz, max(high_hz, low_hz + 0.5))}


def usual_measures(epochs: Epochs) -> list[WantedMeasure]:
    """Mu and beta over each hand area."""
    channels = epochs.dataset.channels
    over_the_hands = dict.fromkeys(n for place in ("C3", "C4") for n in nearest(channels, place, 1))
    return [
        WantedMeasure(
            name=f"{rhythm} at {channel}",
            channels=(channel,),
            window_s=response_window(epochs),
            kind="power",
            band_hz=band,
        )
        for rhythm, band in rhythms_within(wavelets_of(epochs.dataset)).items()
        for channel in over_the_hands
    ]
