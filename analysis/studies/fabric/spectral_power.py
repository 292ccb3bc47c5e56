"""Relative spectral power (RSP) against each block's baseline."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial, recorded, select_trials, unrepaired
from analysis.epochs.windows import band_powers
from analysis.preprocessing.filters import BandPass
from analysis.recording import Dataset
from analysis.statistics.intervals import half_width
from analysis.unavailable import TooLittleData
from protocols.formats.montage import find_channels, nearest

BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 100)}
SENSORIMOTOR = tuple(row + place for row in ("FC", "C", "CP") for place in "123456z")
_TOTAL = (0.1, 100)
_SEGMENT_S = 2.0
_SETTLING_S = 5.0
Repeats = dict[tuple[str, str], Floats]


class Spectra:
    """Band powers at all but the excluded channels, or at all if that would leave none."""

    def __init__(self, dataset: Dataset, exclude: Sequence[str] = ()) -> None:
        excluded = find_channels(exclude, dataset.channels)
        channels = [name for row, name in enumerate(dataset.channels) if row not in excluded]
        channels = channels or list(dataset.channels)
        self.dataset = dataset
        self.channels = channels
        band_pass = BandPass.of(_TOTAL, dataset.rate_hz, _SETTLING_S)
        self.band_pass = band_pass.with_notch(dataset.line_frequency_hz, 1)
        own = [name for name in channels if name in SENSORIMOTOR]
        near = dict.fromkeys(name for place in SENSORIMOTOR for name in nearest(channels, place, 1))
        self.sensorimotor = own if len(own) >= 3 else list(near) or channels

    def log_powers(self, windows: Sequence[Trial], segment_s: float) -> Floats:
        """Windows by (channel, band)."""
        powers = self._powers(windows, self.sensorimotor, segment_s)
        return np.log(np.array([each[:, :-1].ravel() for each in powers]) + 1e-30)

    def stimulus_powers(self, stimuli: Sequence[Trial]) -> list[Floats]:
        """Each one's channels by bands, with the total last."""
        return list(self._powers(stimuli, self.channels, _SEGMENT_S))

    def _powers(
        self, trials: Sequence[Trial], names: list[str], segment_s: float
    ) -> Iterator[Floats]:
        rows = [self.dataset.channels.index(name) for name in names]
        spans = [(0.0, trial.duration_s) for trial in trials]
        for data in each_filtered(
            trials, spans, lambda eeg: self.band_pass(eeg[rows]), _SETTLING_S
        ):
            yield band_powers(data, self.dataset.rate_hz, segment_s, (*BANDS.values(), _TOTAL))


def relative_power(stimulus: Floats, baseline: Floats, total: str) -> Floats:
    baseline_total = stimulus[:, -1:] if total == "shared" else baseline[:, -1:]
    return stimulus[:, :-1] / np.maximum(stimulus[:, -1:], 1e-30) - baseline[:, :-1] / np.maximum(
        baseline_total, 1e-30
    )


def measure(spectra: Spectra, stimuli: Sequence[Trial], total: str, is_repaired: bool) -> Repeats:
    """By limb and fabric: RSP as blocks by channels by bands."""
    baselines = baselines_of(recorded(stimuli), spectra.dataset)
    usable = [each for each in baselines if each.duration_s >= 0.5]
    if not usable:
        raise TooLittleData("No block has both a whole baseline and a whole stimulus.")
    spans = [*usable, *dict.fromkeys(baselines.values())]
    found = spectra.stimulus_powers(spans if is_repaired else unrepaired(spans))
    powers, repeats = dict(zip(spans, found, strict=True)), defaultdict(list)
    for stimulus in usable:
        limb = stimulus.block.split("-")[0] if spectra.dataset.session else "all"
        repeats[limb, stimulus.label].append(
            relative_power(powers[stimulus], powers[baselines[stimulus]], total)
        )
    return {key: np.array(values) for key, values in sorted(repeats.items())}


def summary(spectra: Spectra, repeats: Repeats) -> dict[str, Any]:
    """By limb, fabric and set of channels: each band's mean and maximum over the channels.

    The maximum is taken in each stimulus, as in the paper, and then averaged over the blocks.
    `max_of_mean` is what cohort models of format 1 were trained on.
    `interval` is Student's 95% for the mean, over the blocks, as lows and highs.
    """
    sets = {
        "all": np.ones(len(spectra.channels), bool),
        "sensorimotor": np.isin(spectra.channels, spectra.sensorimotor),
    }
    stored: dict[str, Any] = defaultdict(lambda: defaultdict(dict))
    for (limb, fabric), values in repeats.items():
        for name, rows in sets.items():
            stored[limb][fabric][name] = {
                "mean": values[:, rows].mean(axis=(0, 1)),
                "max": values[:, rows].max(axis=1).mean(axis=0),
                "max_of_mean": values[:, rows].mean(axis=0).max(axis=0),
                "interval": interval(values[:, rows].mean(axis=1)),
            }
    return stored


def gamma_maps(spectra: Spectra, repeats: Repeats) -> dict[str, dict[str, float]]:
    return {
        ", ".join(key): dict(zip(spectra.channels, values[..., -1].mean(axis=0), strict=True))
        for key, values in repeats.items()
    }


def interval(values: Floats) -> Floats:
    """Student's 95% for the mean along the first axis, or NaN for a single value."""
    if len(values) < 2:
        return np.full((2, *values.shape[1:]), np.nan)
    half = half_width(values)
    return np.array([values.mean(axis=0) - half, values.mean(axis=0) + half])


def baselines_of(stimuli: Sequence[Trial], dataset: Dataset) -> dict[Trial, Trial]:
    """A block that was begun again has several: each stimulus gets the last one before it."""
    if dataset.session is None:
        found = select_trials(dataset, ("baseline",))
    else:
        found = [
            Trial(recording, row.onset, row.duration, "baseline", "baseline", row.block, 0)
            for recording in dataset.recordings
            for row in recording.events
            if row.event == "baseline" and row.status == "done"
        ]
    found = [each for each in recorded(found) if each.duration_s >= 0.5]
    baselines = {}
    for stimulus in stimuli:
        own = [each for each in found if each.block == stimulus.block]
        when = stimulus.recording.number, stimulus.onset_s
        if before := [each for each in own if (each.recording.number, each.onset_s) < when] or own:
            baselines[stimulus] = before[-1]
    return baselines
