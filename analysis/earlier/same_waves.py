"""Finding the same EEG by its waves, also in a session that has too little to teach anything."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from analysis.arrays import Floats, evenly
from analysis.decoding.taught.shared_cap import MISSING
from analysis.epochs.cutting import band_epochs, times_of
from analysis.epochs.trials import Trial, recorded, with_eeg

_BAND = (3.0, 16.0)
_TIMES_S = np.arange(0.2, 1.8, 0.025)
# Another program may have put the events this much earlier or later.
_SHIFTS_S = np.linspace(-0.15, 0.15, 31)
_WINDOW = (0.0, 2.0)
_ELECTRODES = 8
_TRIALS_PER_BLOCK, _MOST_TRIALS = 6, 72
# Real trials of different people stay far below this correlation.
_SAME, _LEAST_SAME_TRIALS = 0.85, 2


def fingerprint_of(trials: Sequence[Trial], rows: Sequence[int]) -> Floats:
    """A few trials of each block, by a few electrodes, by times. `rows` are the shared cap's."""
    chosen: list[Trial] = []
    for _, block in groupby(recorded(trials, _WINDOW), key=lambda trial: trial.block):
        chosen += evenly(list(block), _TRIALS_PER_BLOCK)
    return _waves(evenly(chosen, _MOST_TRIALS), rows, np.zeros(1))[0]


class CopyFinder:
    """It is made from the present participant's trials, and their channels on the shared cap."""

    def __init__(self, trials: Sequence[Trial], rows: Sequence[int]) -> None:
        waves = _waves(recorded(trials, _WINDOW), rows, _SHIFTS_S)
        self._waves = waves.reshape(-1, *waves.shape[2:])
        self._on_electrodes: dict[bytes, Floats] = {}

    def is_copy(self, fingerprint: Floats) -> bool:
        shared = fingerprint.any(axis=(0, 2)) & self._waves.any(axis=(0, 2))
        if not shared.any():
            return False
        key = shared.tobytes()
        if key not in self._on_electrodes:
            self._on_electrodes[key] = _comparable(self._waves[:, shared])
        likeness = _comparable(fingerprint[:, shared]) @ self._on_electrodes[key].T
        return bool((np.abs(likeness).max(axis=1) > _SAME).sum() >= _LEAST_SAME_TRIALS)


def _waves(trials: Sequence[Trial], rows: Sequence[int], shifts_s: Floats) -> Floats:
    """Shifts by trials by electrodes by times. An electrode that is missing is all zeros."""
    rows = evenly(rows, _ELECTRODES)
    waves = np.zeros((len(shifts_s), len(trials), len(rows), len(_TIMES_S)), np.float32)
    present = [index for index, row in enumerate(rows) if row != MISSING]
    if not trials or not present:
        return waves
    eeg = trials[0].recording.eeg
    names = [eeg.names[rows[index]] for index in present]
    epochs = band_epochs(with_eeg(trials, lambda each: each.eeg.pick(names)), _WINDOW, _BAND)
    times_s = times_of(_WINDOW, eeg.rate_hz)
    for shifted, shift_s in zip(waves, shifts_s, strict=True):
        samples = np.interp(_TIMES_S + shift_s, times_s, np.arange(len(times_s)))
        shifted[:, present] = epochs[..., samples.round().astype(int)]
    return waves


def _comparable(waves: Floats) -> Floats:
    """Unit vectors, without the reference or the scale, and with no one blink to dominate them."""
    if waves.shape[1] > 1:
        waves = waves - waves.mean(axis=1, keepdims=True)
    usual = np.abs(waves).mean(axis=2, keepdims=True) + 1e-20
    vectors = np.tanh(waves / usual).reshape(len(waves), -1)
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-20)
