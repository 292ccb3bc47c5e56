"""Samples that are NaN or infinite."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import spans_of
from analysis.preprocessing.interpolation import Fault
from analysis.preprocessing.limit import most_rebuilt
from analysis.recording import Signal

BRIEFLY_MISSING = "briefly missing"
_BRIEF_S = 0.02
_MOST_BRIDGED = 0.05


def bridge_brief(eeg: Signal) -> tuple[Signal, list[Fault]]:
    """A straight line across a few samples loses nothing that an analysis uses."""
    longest, faults = max(round(_BRIEF_S * eeg.rate_hz), 1), []
    if not (rows := _rows_with_missing(eeg)):
        return eeg, []
    data = eeg.data.copy()
    for row in rows:
        is_missing = ~np.isfinite(data[row])
        spans = [span for span in spans_of(is_missing) if span[1] - span[0] <= longest]
        if sum(stop - start for start, stop in spans) <= _MOST_BRIDGED * (~is_missing).sum():
            _bridge(data[row], spans)
            faults += [Fault(eeg.names[row], *span, BRIEFLY_MISSING) for span in spans]
    return replace(eeg, data=data), faults


def without_missing(eeg: Signal) -> tuple[Signal, list[Fault]]:
    """Where many channels are missing there is a gap. Where few are, they are to be rebuilt."""
    if not (rows := _rows_with_missing(eeg)):
        return eeg, []
    is_gap = (~np.isfinite(eeg.data[rows])).sum(axis=0) > most_rebuilt(len(eeg.names))
    times_s, last = eeg.times_s, len(eeg.times_s) - 1
    gaps_s = [
        (float(times_s[max(start - 1, 0)]), float(times_s[min(stop, last)]))
        for start, stop in spans_of(is_gap)
    ]
    data, faults = eeg.data.compress(~is_gap, axis=1), []
    for row in rows:
        spans = spans_of(~np.isfinite(data[row]))
        _bridge(data[row], spans)
        faults += [Fault(eeg.names[row], *span, "missing") for span in spans]
    all_gaps_s = tuple(sorted((*eeg.gaps_s, *gaps_s)))
    return replace(eeg, data=data, times_s=times_s[~is_gap], gaps_s=all_gaps_s), faults


def _rows_with_missing(eeg: Signal) -> list[int]:
    return [row for row, channel in enumerate(eeg.data) if not np.isfinite(channel).all()]


def _bridge(channel: NDArray[np.float32], spans: list[tuple[int, int]]) -> None:
    if spans:
        known = np.flatnonzero(np.isfinite(channel))
        wanted = np.concatenate([np.arange(*span) for span in spans])
        channel[wanted] = np.interp(wanted, known, channel[known]) if len(known) else 0
