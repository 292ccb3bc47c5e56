"""The Morlet map of differences between places, and the eyes' averages, on fixed grids."""

from itertools import combinations

import mne
import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import uniform_filter1d

from analysis.arrays import Floats
from analysis.decoding.decoder import class_means
from analysis.decoding.problem import Problem
from analysis.epochs.cutting import band_epochs, cut
from analysis.epochs.trials import codes_of, recorded
from analysis.preprocessing.filters import within_reach
from analysis.studies.location.published import BROAD, EPOCH
from analysis.unavailable import TooLittleData

CYCLES = 5
FREQUENCIES_HZ = np.arange(BROAD[0], BROAD[1] + 1)
TIMES_S = np.arange(round(100 * EPOCH[0]), round(100 * EPOCH[1]) + 1, 2) / 100
GAZE_TIMES_S = np.arange(-2, 51) / 20
# Five cycles at 4 Hz need this much either side of the epoch.
_PADDED = (EPOCH[0] - 0.7, EPOCH[1] + 0.7)
_GAZE = (float(GAZE_TIMES_S[0]), float(GAZE_TIMES_S[-1]))
_MOST_EOG = 4


def differences(problem: Problem) -> Floats:
    """`FREQUENCIES_HZ` by `TIMES_S`, with NaN where the sampling rate does not reach."""
    trials = recorded(problem.trials, _PADDED)
    if {trial.label for trial in trials} != set(problem.classes):
        raise TooLittleData("Too few trials have EEG on both sides of their epoch.")
    stride = max(int(trials[0].recording.eeg.rate_hz / 125), 1)
    rate_hz = trials[0].recording.eeg.rate_hz / stride
    reached = within_reach(BROAD, rate_hz)[1] >= FREQUENCIES_HZ
    epochs, labels = band_epochs(trials, _PADDED, BROAD, stride), codes_of(trials, problem.classes)
    averages = class_means(epochs, labels)
    # The transform of one impulse gives that of any wave, at just the samples that are shown.
    count, start = averages.shape[2], int((EPOCH[0] - _PADDED[0]) * rate_hz) - 1
    impulse = np.eye(1, 2 * count - 1, count - 1)[None]
    kernels = mne.time_frequency.tfr_array_morlet(
        impulse, rate_hz, FREQUENCIES_HZ[reached], CYCLES, verbose="error"
    )
    lags = np.arange(start, count - start) - np.arange(count)[:, None] + count - 1
    differences = []
    for kernel in kernels[0, 0]:
        parts = (averages.reshape(-1, count) @ part[lags] for part in (kernel.real, kernel.imag))
        evoked = np.sqrt(sum(map(np.square, parts))).reshape(*averages.shape[:2], -1)
        differences.append(np.mean([np.abs(a - b).mean(0) for a, b in combinations(evoked, 2)], 0))
    result = np.full((len(FREQUENCIES_HZ), len(TIMES_S)), np.nan)
    result[reached] = _at(TIMES_S, np.array(differences), _PADDED[0] + start / rate_hz, rate_hz)
    return result


def eog_averages(problem: Problem) -> dict[str, dict[str, Floats]]:
    """By channel and place, at `GAZE_TIMES_S`."""
    eog = problem.trials[0].recording.eog
    if eog is None:
        raise TooLittleData("The rig names no EOG channels.")
    alike = [
        t
        for t in recorded(problem.trials, _GAZE)
        if t.recording.eog and t.recording.eog.names == eog.names
    ]
    if {trial.label for trial in alike} != set(problem.classes):
        raise TooLittleData("Too few trials have EOG until after the signal to look.")
    epochs = np.nan_to_num(cut(alike, _GAZE, source="eog")[:, :_MOST_EOG])
    epochs -= epochs[..., : max(round(0.1 * eog.rate_hz), 1)].mean(axis=-1, keepdims=True)
    averages = class_means(epochs, codes_of(alike, problem.classes))
    # Without this, the mains would alias into the coarser grid.
    smooth = uniform_filter1d(averages, max(round(0.1 * eog.rate_hz), 1))
    by_channel = _at(GAZE_TIMES_S, smooth, _GAZE[0], eog.rate_hz).swapaxes(0, 1)
    return {
        name: dict(zip(problem.classes, each, strict=True))
        for name, each in zip(eog.names, by_channel, strict=False)
    }


def _at(times_s: Floats, values: Floats, start_s: float, rate_hz: float) -> Floats:
    sampled_s = start_s + np.arange(values.shape[-1]) / rate_hz
    return make_interp_spline(sampled_s, values, k=1, axis=values.ndim - 1)(times_s)
