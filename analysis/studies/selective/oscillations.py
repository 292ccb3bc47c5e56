"""ERD and ERS curves and maps, and R-squared between classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from analysis.arrays import Band, Floats, Window
from analysis.decoding.problem import Problem
from analysis.epochs.cutting import band_epochs, each_filtered
from analysis.epochs.trials import Trial, codes_of, recorded, undisturbed
from analysis.parallel import map_ahead
from analysis.unavailable import TooLittleData
from protocols.formats.montage import nearest

REFERENCE, AFTER_BURST, ALPHA = (-2.0, -1.2), (-0.5, 0.0), (8, 13)
_SHOWN = (-2.5, 5.5)
CURVE_TIMES_S = np.arange(-25, 55) / 10
_STEP_S = 0.2
FRAME_TIMES_S = np.arange(-10, 26) * _STEP_S
FREQUENCIES_HZ = np.arange(4, 41)
_LONGEST_TAPER_S = 0.75


@dataclass(frozen=True)
class PowerChanges:
    """In per cent: curves by site and class at `CURVE_TIMES_S`, and maps by band and class."""

    erd_curves: dict[str, dict[str, Floats]]
    erd_maps: dict[str, dict[str, dict[str, float]]]
    erd_trials: int


def laplacians(names: Sequence[str]) -> dict[str, Floats]:
    """Weights that take the four nearest neighbours' mean from the channel at C3, and at C4."""
    weights = {}
    for place in ("C3", "C4"):
        if not nearest(names, place, 1):
            raise TooLittleData("No channel has a known place, so C3 and C4 cannot be found.")
        centre, *around = nearest(names, place, 5)
        weight = np.array([(n == centre) - (n in around) / max(len(around), 1) for n in names])
        weights[place] = weight
    return weights


def relative_power(epochs: Floats, times_s: Floats) -> Floats:
    """Per cent change of the trials' mean power from the reference interval's: ERD is negative."""
    power = np.square(epochs).mean(axis=0, dtype=float)
    reference = power[..., (times_s >= REFERENCE[0]) & (times_s < REFERENCE[1])]
    return 100 * (power / np.maximum(reference.mean(axis=-1, keepdims=True), 1e-30) - 1)


def _without_artefacts(problem: Problem) -> list[Trial]:
    """As in the paper, these figures leave out trials that its classification keeps."""
    trials = undisturbed(recorded(problem.trials, _SHOWN), _SHOWN, or_repaired=False)
    if {trial.label for trial in trials} != set(problem.classes):
        raise TooLittleData(f"Too few trials have clean EEG from {_SHOWN[0]:g} to {_SHOWN[1]:g} s.")
    return trials


def power_changes(problem: Problem, band: Band, window: Window) -> PowerChanges:
    trials = _without_artefacts(problem)
    classes = problem.classes
    eeg, labels = trials[0].recording.eeg, codes_of(trials, classes)
    sites, curves = laplacians(eeg.names), {}
    maps: dict[str, dict[str, Any]] = {}
    for each in dict.fromkeys((band, ALPHA)):
        stride = max(int(eeg.rate_hz / (4 * each[1])), 1)
        epochs = band_epochs(trials, _SHOWN, each, stride)
        times_s = _SHOWN[0] + np.arange(epochs.shape[2]) * stride / eeg.rate_hz
        parts = {name: (labels == code, window) for code, name in enumerate(classes)}
        parts["after the burst"] = labels >= 0, AFTER_BURST
        by_part = maps[f"{each[0]:g}–{each[1]:g} Hz"] = {}
        for name, (rows, (start_s, stop_s)) in parts.items():
            change = relative_power(epochs[rows], times_s)[
                :, (times_s >= start_s) & (times_s < stop_s)
            ]
            by_part[name] = dict(zip(eeg.names, change.mean(axis=1), strict=True))
        for site, weights in sites.items() if each == band else ():
            waves, width = weights.astype(np.float32) @ epochs, round(0.5 * eeg.rate_hz / stride)
            changes = [relative_power(waves[labels == c], times_s) for c in range(len(classes))]
            smooth = uniform_filter1d(changes, max(width, 1))
            curves[site] = {
                name: np.interp(CURVE_TIMES_S, times_s, curve)
                for name, curve in zip(classes, smooth, strict=True)
            }
    return PowerChanges(curves, maps, len(trials))


def log_power(waves: Floats, rate_hz: float) -> Floats:
    """Of waves that span `_SHOWN`: their rows by `FRAME_TIMES_S` by the frequencies in reach."""
    hz, half = FREQUENCIES_HZ[rate_hz / 2 > FREQUENCIES_HZ], round(_LONGEST_TAPER_S / 2 * rate_hz)
    times_s = np.arange(-half, half + 1)[:, None] / rate_hz
    cycles = 2 + hz / 4
    through = times_s * hz / cycles
    tapers = np.where(np.abs(through) < 0.5, np.cos(np.pi * through) ** 2, 0)
    sinusoids = np.exp(2j * np.pi * hz * times_s)
    kernels = tapers * (sinusoids - (tapers * sinusoids).sum(axis=0) / tapers.sum(axis=0))
    starts = np.round((FRAME_TIMES_S - _SHOWN[0]) * rate_hz).astype(int) - half
    levelled = (waves - waves[:, :1]).astype(np.float32)
    frames = sliding_window_view(levelled, len(times_s), axis=1)[:, starts]
    parts = frames @ np.hstack([kernels.real, kernels.imag]).astype(np.float32)
    return np.log(np.square(parts[..., : len(hz)]) + np.square(parts[..., len(hz) :]) + 1e-30)


def r_squared(problem: Problem) -> dict[tuple[str, str], Floats]:
    """Each pair's squared correlation with `log_power`: at C3, C4, and then each channel."""
    trials = _without_artefacts(problem)
    classes = problem.classes
    eeg, labels = trials[0].recording.eeg, codes_of(trials, classes)
    sites = np.array(list(laplacians(eeg.names).values()))
    powers = map_ahead(
        lambda epoch: log_power(np.vstack([sites @ epoch, epoch]), eeg.rate_hz).astype(float),
        each_filtered(trials, [_SHOWN] * len(trials), None, 0),
    )
    counts, sums, squares = np.bincount(labels), [0.0] * len(classes), [0.0] * len(classes)
    for label, power in zip(labels, powers, strict=True):
        sums[label], squares[label] = sums[label] + power, squares[label] + power**2
    shares = {}
    for a, b in combinations(range(min(len(classes), 4)), 2):
        both = counts[a] + counts[b]
        variance = (squares[a] + squares[b]) / both - ((sums[a] + sums[b]) / both) ** 2
        between = counts[a] * counts[b] / both**2 * (sums[a] / counts[a] - sums[b] / counts[b]) ** 2
        shares[classes[a], classes[b]] = between / np.maximum(variance, 1e-30)
    return shares
