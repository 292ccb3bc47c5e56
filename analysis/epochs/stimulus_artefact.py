"""The spike that an electrical stimulus leaves in the EEG. It must go before a filter smears it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Window
from analysis.epochs.cutting import each_filtered, times_of
from analysis.epochs.trials import Trial, recorded
from analysis.recording import Signal

_AROUND: Window = (-0.04, 0.06)
# Nothing from a limb reaches the head sooner than the end of this span.
_POSSIBLE: Window = (-0.005, 0.0105)
_STANDS_OUT, _STILL_SETTLING = 5.0, 2.0
_ENOUGH_TRIALS = 1000


def find_artefact(trials: Sequence[Trial]) -> Window | None:
    """Where the average jumps far faster than it does before or after."""
    some = recorded(trials, _AROUND)
    if not some:
        return None
    some = some[:: math.ceil(len(trials) / _ENOUGH_TRIALS)]
    times_s = times_of(_AROUND, some[0].recording.eeg.rate_hz)
    mean = sum(each_filtered(some, [_AROUND] * len(some), None, 0), np.zeros(1)) / len(some)
    jumps = np.abs(np.diff(mean, axis=1)).max(axis=0)
    is_near = (times_s[1:] >= _POSSIBLE[0]) & (times_s[:-1] <= _POSSIBLE[1])
    usual = np.percentile(jumps[~is_near], 90) if (~is_near).sum() > 3 else np.inf
    if not (jumps[is_near] > _STANDS_OUT * usual).any():
        return None
    large = np.flatnonzero(is_near & (jumps > _STILL_SETTLING * usual))
    return float(times_s[large[0]]), float(times_s[large[-1] + 1])


def bridged(trials: Sequence[Trial], span: Window) -> list[Trial]:
    """With a straight line across the span at every event like theirs, analysed or not."""
    events = {trial.event for trial in trials}

    def mended(eeg: Signal, onsets_s: Sequence[float]) -> Signal:
        data = eeg.data.copy()
        first, last = (round(each * eeg.rate_hz) for each in span)
        shares = np.linspace(0, 1, last - first + 1, dtype=np.float32)
        for onset_s in onsets_s:
            start, stop = eeg.index_at(onset_s) + first, eeg.index_at(onset_s) + last
            if start >= 0 and stop < data.shape[1]:
                data[:, start : stop + 1] = (
                    data[:, [start]] * (1 - shares) + data[:, [stop]] * shares
                )
        return replace(eeg, data=data)

    # The controls look at the unrepaired EEG, and must not find there what no result holds.
    recordings = {}
    for key, recording in {id(trial.recording): trial.recording for trial in trials}.items():
        onsets_s = [row.onset for row in recording.events if row.event in events]
        unrepaired = recording.unrepaired and mended(recording.unrepaired, onsets_s)
        eeg = mended(recording.eeg, onsets_s)
        recordings[key] = replace(recording, eeg=eeg, unrepaired=unrepaired)
    return [replace(trial, recording=recordings[id(trial.recording)]) for trial in trials]
