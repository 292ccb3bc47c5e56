"""Filtered windows of EEG around trials. No filter ever runs across a gap."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Band, Floats, Window
from analysis.epochs.trials import Trial
from analysis.parallel import map_ahead
from analysis.preprocessing.filters import BandPass, Filter
from analysis.recording import Signal

_LONGEST_STRETCH_S = 60.0


class _Stretch(NamedTuple):
    data: NDArray[np.float32]
    spans: list[tuple[int, int]]


def sample_span(window: Window, rate_hz: float) -> tuple[int, int]:
    """A window's first sample, counted from the onset's, and its number of samples."""
    return round(window[0] * rate_hz), max(round((window[1] - window[0]) * rate_hz), 1)


def samples_between(span: Window, rate_hz: float) -> range:
    """The samples from a span's start to its end, both included, counted from the onset's."""
    return range(math.ceil(span[0] * rate_hz - 1e-6), math.floor(span[1] * rate_hz + 1e-6) + 1)


def times_of(window: Window, rate_hz: float) -> Floats:
    """The time of each sample of an epoch, in seconds after its onset."""
    first, count = sample_span(window, rate_hz)
    return (first + np.arange(count)) / rate_hz


def band_epochs(
    trials: Sequence[Trial], window: Window, band: Band, stride: int = 1
) -> NDArray[np.float32]:
    """Trials by channels by every `stride`-th sample, band-passed."""
    band_pass = BandPass.of(band, trials[0].recording.eeg.rate_hz)
    return cut(trials, window, band_pass, band_pass.settling_s, stride)


def cut(
    trials: Sequence[Trial],
    window: Window,
    apply: Filter | None = None,
    settling_s: float = 0,
    stride: int = 1,
    source: str = "eeg",
) -> NDArray[np.float32]:
    """Trials by channels by every `stride`-th sample, in µV."""
    pieces = each_filtered(trials, [window] * len(trials), apply, settling_s, source)
    first = next(pieces)[:, ::stride]
    epochs = np.empty((len(trials), *first.shape), np.float32)
    epochs[0] = first
    for index, piece in enumerate(pieces, 1):
        epochs[index] = piece[:, ::stride]
    return epochs


def each_filtered(
    trials: Sequence[Trial],
    windows: Sequence[Window],
    apply: Filter | None,
    settling_s: float,
    source: str = "eeg",
) -> Iterator[Floats]:
    """Neighbouring windows are filtered as one stretch; what lies between distant ones, never."""

    def pieces(stretch: _Stretch) -> list[Floats]:
        data = apply(stretch.data) if apply else stretch.data.astype(float)
        return [data[:, start:stop] for start, stop in stretch.spans]

    signals: list[Signal] = [getattr(trial.recording, source) for trial in trials]
    spans = [_span(s, t.onset_s, w) for s, t, w in zip(signals, trials, windows, strict=True)]
    # Without a filter, handing a stretch to a thread would cost more than copying it.
    spread = map_ahead if apply else map
    return chain.from_iterable(spread(pieces, _stretches(signals, spans, settling_s)))


def _stretches(
    signals: Sequence[Signal], spans: Sequence[tuple[int, int]], settling_s: float
) -> Iterator[_Stretch]:
    index = 0
    while index < len(spans):
        each, (start, stop) = signals[index], spans[index]
        margin, longest = round(settling_s * each.rate_hz), _LONGEST_STRETCH_S * each.rate_hz
        earliest, latest = _unbroken_around(each, start, stop)
        end, limit = index + 1, min(latest, start + longest)
        while end < len(spans) and signals[end] is each:
            next_start, next_stop = spans[end]
            if not start <= next_start <= stop + 2 * margin or next_stop > limit:
                break
            stop, end = max(stop, next_stop), end + 1
        first = max(start - margin, earliest)
        data = each.data[:, first : min(stop + margin, latest)]
        yield _Stretch(data, [(a - first, b - first) for a, b in spans[index:end]])
        index = end


def _span(each: Signal, onset_s: float, window: Window) -> tuple[int, int]:
    first, count = sample_span(window, each.rate_hz)
    anchor_s = onset_s + min(max(0, window[0]), window[1])
    start = each.index_at(anchor_s) + first - round((anchor_s - onset_s) * each.rate_hz)
    start = max(min(start, len(each.times_s) - count), 0)
    return start, start + count


def _unbroken_around(each: Signal, start: int, stop: int) -> tuple[int, int]:
    if not each.gaps_s:
        return 0, len(each.times_s)
    edges = each.times_s.searchsorted([(a + b) / 2 for a, b in each.gaps_s])
    return int(max(edges[edges <= start], default=0)), int(
        min(edges[edges >= stop], default=len(each.times_s))
    )
