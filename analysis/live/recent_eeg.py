"""The last seconds of a stream, from which the window around each onset is cut as it completes."""

from collections import deque
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.io.sample_times import regularise
from analysis.recording import Signal

# How late an onset's marker may be, and how long after a window its samples may.
_MARKER_S = 10.0
_PATIENCE_S = 1.5
# Stamps from this long before a window help to tell its jitter from a loss.
_HISTORY_S = 3.0
_NO_DATA = np.empty((0, 0), np.float32)
Label = TypeVar("Label")


class Cut(NamedTuple, Generic[Label]):
    """`microvolts` are channels by samples, or None if the window has a gap.

    `arrived_s` is the one that was pushed with the window's last sample.
    """

    onset_s: float
    label: Label
    microvolts: NDArray[np.float32] | None
    last_sample_s: float
    arrived_s: float | None = None


class _Chunk(NamedTuple):
    stamps_s: NDArray[np.float64]
    microvolts: NDArray[np.float32]
    counter: NDArray[Any] | None
    arrived_s: float | None


class RecentEeg(Generic[Label]):
    """A window has `count` samples, of which the `first` is counted from the onset's."""

    def __init__(self, rate_hz: float, first: int, count: int, marker_s: float = _MARKER_S) -> None:
        self._rate_hz, self._first, self._count, self._marker_s = rate_hz, first, count, marker_s
        self._chunks: deque[_Chunk] = deque()
        self._expected: deque[tuple[float, Label]] = deque()

    def expect(self, onset_s: float, label: Label) -> None:
        self._expected.append((onset_s, label))

    @property
    def is_waiting(self) -> bool:
        return bool(self._expected)

    def push(
        self,
        stamps_s: NDArray[np.float64],
        microvolts: NDArray[np.float32],
        counter: NDArray[Any] | None = None,
        arrived_s: float | None = None,
    ) -> None:
        """Samples by channels, with their stamps on the onsets' clock."""
        if not len(stamps_s):
            return
        self._chunks.append(_Chunk(stamps_s, microvolts, counter, arrived_s))
        keep_s = min(
            stamps_s[-1] - self._marker_s, self._expected[0][0] if self._expected else np.inf
        )
        keep_s += min(self._first, 0) / self._rate_hz - _HISTORY_S
        while self._chunks[0].stamps_s[-1] < keep_s:
            self._chunks.popleft()

    def cuts(self, now_s: float) -> Iterator[Cut[Label]]:
        while self._expected:
            onset_s, label = self._expected[0]
            end_s = onset_s + (self._first + self._count - 1) / self._rate_hz
            is_due = (
                bool(self._chunks) and self._chunks[-1].stamps_s[-1] >= end_s - 0.5 / self._rate_hz
            )
            found = self._window(onset_s) if is_due else None
            if found is None and now_s < end_s + _PATIENCE_S:
                return
            self._expected.popleft()
            yield Cut(onset_s, label, *(found or (None, end_s, None)))

    def _window(
        self, onset_s: float
    ) -> tuple[NDArray[np.float32] | None, float, float | None] | None:
        """The last three fields of a `Cut`. None while some samples are due."""
        from_s = onset_s + min(self._first, 0) / self._rate_hz
        chunks = [chunk for chunk in self._chunks if chunk.stamps_s[-1] >= from_s - _HISTORY_S]
        counts = [chunk.counter for chunk in chunks if chunk.counter is not None]
        times = regularise(
            np.concatenate([chunk.stamps_s for chunk in chunks]),
            self._rate_hz,
            np.concatenate(counts) if len(counts) == len(chunks) else None,
        )
        clock = Signal((), _NO_DATA, times.times_s, self._rate_hz, times.rate_hz, times.gaps_s)
        start = clock.index_at(onset_s) + self._first if len(times.times_s) > 1 else -1
        until_s = min(onset_s + (self._first + self._count - 1) / self._rate_hz, times.times_s[-1])
        if start < 0 or not clock.covers(from_s, until_s):
            return None, until_s, None
        if start + self._count > len(times.times_s) or times.doubtful_from_s < until_s:
            return None
        rows = np.arange(start, start + self._count)
        rows = rows if times.kept is None else np.flatnonzero(times.kept)[rows]
        ends = np.cumsum([len(chunk.stamps_s) for chunk in chunks])
        skipped, last = ends.searchsorted(rows[[0, -1]], "right").tolist()
        data = np.concatenate([chunk.microvolts for chunk in chunks[skipped : last + 1]])
        rows -= ends[skipped - 1] if skipped else 0
        data = data[rows[0] : rows[-1] + 1] if times.kept is None else data[rows]
        return data.T, float(times.times_s[start + self._count - 1]), chunks[last].arrived_s
