"""Stretches that someone marked bad. Each becomes a gap, so that no filter or trial touches it."""

from dataclasses import replace

import numpy as np

from analysis.arrays import spans_of
from analysis.recording import Recording
from protocols.errors import InputError


def without_marked(recording: Recording) -> Recording:
    if not recording.marked_spans:
        return recording
    eeg, is_marked = recording.eeg, np.zeros(len(recording.eeg.times_s), bool)
    for start, stop in recording.marked_spans:
        is_marked[start:stop] = True
    if (~is_marked).sum() < eeg.rate_hz:
        raise InputError(f"All of {recording.name} is marked bad. Leave it out, or unmark a part.")
    times_s, last = eeg.times_s, len(eeg.times_s) - 1
    marked_s = tuple(
        (float(times_s[max(start - 1, 0)]), float(times_s[min(stop, last)]))
        for start, stop in spans_of(is_marked)
    )
    data, gaps_s = eeg.data.compress(~is_marked, axis=1), tuple(sorted((*eeg.gaps_s, *marked_s)))
    cut = replace(eeg, data=data, times_s=times_s[~is_marked], gaps_s=gaps_s)
    return replace(recording, eeg=cut, marked_spans=(), marked_s=marked_s)
