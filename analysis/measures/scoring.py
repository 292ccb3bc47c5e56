"""Each kind of measure, from one cell's trials to a value and its error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Band, Floats, Window
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial
from analysis.epochs.wavelets import Wavelets
from analysis.epochs.windows import band_powers
from analysis.measures.peaks import find_peaks
from analysis.statistics.measurement_error import by_bootstrap, of_a_mean

SEGMENT_S = 1.0
# For each trial, its channels that are measured.
Rows = Sequence[Sequence[int]]


class Scored(NamedTuple):
    value: float | None
    sme: float | None


def mean_of(values: Floats) -> Scored:
    """Of one number for each trial."""
    return Scored(float(values.mean()), of_a_mean(values))


def peak_of(waves: Floats, times_s: Floats, window: Window, sign: int, is_latency: bool) -> Scored:
    """Of the average of trials by samples. A resample with no peak gives its extreme value."""

    def score(averages: Floats) -> Floats:
        samples, _ = find_peaks(averages, times_s, window, sign)
        return times_s[samples] if is_latency else averages[np.arange(len(averages)), samples]

    average = waves.mean(axis=0, keepdims=True)
    if not find_peaks(average, times_s, window, sign)[1][0]:
        return Scored(None, None)
    return Scored(float(score(average)[0]), by_bootstrap(waves, score))


def trial_powers(trials: Sequence[Trial], rows: Rows, window: Window, band: Band) -> Floats:
    """Each trial's power in µV², as the mean of its channels. The band holds both its ends."""
    rate_hz = trials[0].recording.eeg.rate_hz
    closed = (band[0] - 1e-9, band[1] + 1e-9)
    epochs = each_filtered(trials, [window] * len(trials), None, 0)
    return np.array(
        [
            band_powers(epoch[list(own)], rate_hz, SEGMENT_S, [closed]).mean()
            for epoch, own in zip(epochs, rows, strict=True)
        ]
    )


def powers_and_baselines(
    trials: Sequence[Trial], rows: Rows, window: Window, baseline: Window, wavelets: Wavelets
) -> Floats:
    """Trials by the window and the baseline by channels by frequencies."""
    during, before = map(wavelets.samples_to_average, (window, baseline))
    count = len(during)
    powers = wavelets.each_power(trials, np.array([*during, *before]), rows)
    return np.array(
        [(p[..., :count].mean(axis=2), p[..., count:].mean(axis=2)) for p in powers], float
    )


def percent_change(powers: Floats) -> Scored:
    """Of `powers_and_baselines`: the trials are averaged first, and each frequency counts alike."""

    def score(averages: Floats) -> Floats:
        return 100 * (averages[:, 0] / (averages[:, 1] + 1e-30) - 1).mean(axis=(1, 2))

    return Scored(float(score(powers.mean(axis=0, keepdims=True))[0]), by_bootstrap(powers, score))
