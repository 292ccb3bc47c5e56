"""Electrodes that are bad for a time, and rebuilding them from the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.arrays import Floats, spans_of
from analysis.preprocessing import survey
from analysis.preprocessing.limit import most_rebuilt
from analysis.preprocessing.survey import FAST, SLOW, BaselineAmplitude, Ratios, Starts
from analysis.recording import Signal
from protocols.formats.montage import positions

# Limits are multiples of the channel's own usual amplitude.
FLAT = 0.03
_SLOW_BURST, _FAST_BURST, _SLOW_LASTING, _FAST_LASTING = 8.0, 6.0, 5.0, 2.5
_OWN_BURST, _WEAK = 4.0, 0.4
_LASTING_WINDOWS = 21
# A twitch under a good electrode also departs from what the others predict, but seldom.
_LEAST_OWN_WINDOWS = 10
# The brain and the eyes reach another channel by at least this share. A bad contact does not.
_SPREAD = 0.3
# A channel's forward component, the cosine of its angle to a neighbour, and how much further back
# that neighbour may be and still share its blinks.
_FOREHEAD, _NEIGHBOUR, _BEHIND = 0.6, 0.8, 0.2
_JUDGED_WINDOWS = 20
_BLOCK = 20_000


class Fault(NamedTuple):
    """Samples `start` to `stop` of one channel."""

    channel: str
    start: int
    stop: int
    problem: str


def find_faults(
    eeg: Signal, starts: Starts, ratios: Ratios, usual: BaselineAmplitude
) -> list[Fault]:
    """Where too many channels are bad at once to be rebuilt, none is listed."""
    is_noisy, itself = np.zeros(ratios.fast.shape, bool), np.eye(len(eeg.names))
    sees_blinks = alone_on_the_forehead(eeg.names)[:, None]
    for ratio, band, mixing, burst, lasting, least in (
        (ratios.slow, SLOW, itself, _SLOW_BURST, _SLOW_LASTING, 1),
        (ratios.fast, FAST, itself, _FAST_BURST, _FAST_LASTING, 1),
        (ratios.own, FAST, usual.unmixing, _OWN_BURST, _FAST_LASTING, _LEAST_OWN_WINDOWS),
    ):
        found = np.zeros_like(is_noisy)
        for row, start, stop in _suspects(ratio, np.where(sees_blinks, np.inf, burst), lasting):
            some = starts[start : stop : -(-(stop - start) // _JUDGED_WINDOWS)]
            values = survey.as_real(survey.spectra(eeg, some)[..., band])
            suspect = mixing[row] @ values
            shares = np.abs(values @ suspect) / max(suspect @ suspect, 1e-30)
            found[row, start:stop] = np.delete(shares, row).max(initial=0) < _SPREAD
        is_noisy |= found & (found.sum(axis=1, keepdims=True) >= least)
    # The windows on either side hold the fault's start and end.
    is_flat, is_weak, is_noisy = (
        ndimage.maximum_filter1d(each, 3, axis=1)
        for each in (ratios.fast < FLAT, _weak(ratios), is_noisy)
    )
    problems = {
        "flat": is_flat,
        "weak": is_weak & ~is_flat,
        "noisy": is_noisy & ~is_flat & ~is_weak,
    }
    are_few = (is_flat | is_weak | is_noisy).sum(axis=0) <= most_rebuilt(len(eeg.names))
    stops = np.append(starts[:-1] + survey.window_size(eeg), len(eeg.times_s))
    return [
        Fault(name, int(starts[first]), int(stops[after - 1]), problem)
        for problem, marked in problems.items()
        for name, windows in zip(eeg.names, marked & are_few, strict=True)
        for first, after in spans_of(windows)
    ]


def rebuilt(eeg: Signal, faults: Sequence[Fault], usual: BaselineAmplitude) -> Signal:
    """Each fault is replaced by what the other channels predict of it.

    Unlike a spline, this needs no electrode positions, and keeps the channel's usual relation to
    the others, which is what the classifiers look at.
    """
    if not faults:
        return eeg
    data, waiting = eeg.data.copy(), sorted(faults, key=lambda fault: fault.stop - fault.start)
    rows = np.array([eeg.names.index(fault.channel) for fault in waiting])
    starts, stops = np.array([(fault.start, fault.stop) for fault in waiting]).T
    # The shortest go first, so that their channels can then help with the longer ones.
    for index, (row, start, stop) in enumerate(zip(rows, starts, stops, strict=True)):
        unknown = np.unique(rows[index:][(starts[index:] < stop) & (stops[index:] > start)])
        weights = -np.linalg.solve(
            usual.unmixing[np.ix_(unknown, unknown)], usual.unmixing[unknown]
        )
        weights[:, unknown] = 0
        _fill(data, row, start, stop, weights[unknown.searchsorted(row)])
    return replace(eeg, data=data)


def alone_on_the_forehead(names: Sequence[str]) -> NDArray[np.bool_]:
    """With no neighbour to share them, such a channel's blinks would pass for a bad contact."""
    placed = positions(names)
    places = np.array([*placed.values()])

    def is_alone(own: Floats) -> bool:
        is_near = (places @ own > _NEIGHBOUR) & (places[:, 1] > own[1] - _BEHIND)
        return bool(own[1] > _FOREHEAD and is_near.sum() < 2)

    return np.array([name in placed and is_alone(placed[name]) for name in names])


def _weak(ratios: Ratios) -> NDArray[np.bool_]:
    """For a good while, far smaller than usual and than the others say that it should be."""
    is_low = (ratios.fast < _WEAK * np.median(ratios.fast, axis=0)) & (ratios.own > 1)
    return ndimage.uniform_filter1d(is_low.astype(float), _LASTING_WINDOWS, axis=1) > 0.5


def _suspects(ratios: Floats, burst: Floats, lasting: float) -> Iterator[tuple[int, int, int]]:
    """A row, and a span of windows in which it stands out from the rest of the cap."""
    ratios = ratios / np.maximum(np.quantile(ratios, 0.5, axis=0, method="lower"), 1)
    is_raised = ratios > lasting
    share = ndimage.uniform_filter1d(is_raised.astype(float), _LASTING_WINDOWS, axis=1)
    marked = (ratios > burst) | (share > 0.5)
    for row in np.flatnonzero(marked.any(axis=1)):
        for start, stop in spans_of(marked[row] | is_raised[row]):
            if marked[row, start:stop].any():
                yield int(row), start, stop


def _fill(data: NDArray[np.float32], row: int, start: int, stop: int, weights: Floats) -> None:
    """A line is added so that both ends join the channel, as a step would ring in every filter."""
    first, last = max(start - 1, 0), min(stop + 1, data.shape[1])
    blocks = (data[:, at : min(at + _BLOCK, last)] for at in range(first, last, _BLOCK))
    predicted = np.concatenate([weights @ block for block in blocks])
    ends = [at for at in (start - 1, stop) if first <= at < last]
    offsets = [data[row, at] - predicted[at - first] for at in ends]
    line = np.interp(np.arange(start, stop), ends, offsets) if ends else 0
    data[row, start:stop] = predicted[start - first : stop - first] + line
