"""Feeds a model from chunks of any size, with the same result as from the whole recording."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.live.model import Decision, Model, causal_input, raw_span
from analysis.reading.sample_times import regularise
from analysis.recording import Signal

# How late an onset's marker may be, and how long after a window its samples may.
_MARKER_S = 10.0
_PATIENCE_S = 1.5


class Outcome(NamedTuple):
    onset_s: float
    truth: str
    decision: Decision
    last_sample_s: float


class StreamDecoder:
    """Keeps the last seconds of the model's channels, and decides as each window completes."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._rate_hz = model.decoder.rate_hz
        self._first, self._count = raw_span(model.decoder)
        self._chunks: deque[tuple[NDArray[np.float64], NDArray[np.float32]]] = deque()
        self._expected: deque[tuple[float, str]] = deque()
        self._centre = None
        if model.follows_drift:
            # Only such a model needs pyRiemann, which takes seconds to import.
            from analysis.decoding.rhythms import Rhythms
            from analysis.live.recentring import RunningCentre

            assert isinstance(model.decoder, Rhythms)
            self._centre = RunningCentre(model.decoder, model.adapted)

    def expect(self, onset_s: float, truth: str) -> None:
        self._expected.append((onset_s, truth))

    def push(self, times_s: NDArray[np.float64], microvolts: NDArray[np.float32]) -> None:
        """Samples by the model's channels, with times on the onsets' clock."""
        if not len(times_s):
            return
        self._chunks.append((times_s, microvolts))
        keep_s = min(times_s[-1] - _MARKER_S, self._expected[0][0] if self._expected else np.inf)
        while self._chunks[0][0][-1] < keep_s + min(self._first, 0) / self._rate_hz - 1:
            self._chunks.popleft()

    def outcomes(self, now_s: float) -> Iterator[Outcome]:
        while self._expected:
            onset_s, truth = self._expected[0]
            end_s = onset_s + (self._first + self._count - 1) / self._rate_hz
            is_due = bool(self._chunks) and self._chunks[-1][0][-1] >= end_s - 0.5 / self._rate_hz
            found = self._window(onset_s) if is_due else None
            if found is None and now_s < end_s + _PATIENCE_S:
                return
            self._expected.popleft()
            raw, last_s = found or (None, end_s)
            if raw is None:
                yield Outcome(onset_s, truth, Decision(None, {}, "a gap in the EEG"), last_s)
            elif refusal := self._model.refusal(raw):
                yield Outcome(onset_s, truth, refusal, last_s)
            else:
                trial_input = causal_input(self._model.decoder, raw)
                adapted = (self._centre or self._model).adapted
                yield Outcome(onset_s, truth, self._model.classify(trial_input, adapted), last_s)
                # After the decision has gone out, so that this adds nothing to its latency.
                if self._centre and truth in self._model.trained_classes:
                    self._centre.add(trial_input, self._model.trained_classes.index(truth))

    def _window(self, onset_s: float) -> tuple[NDArray[np.float32] | None, float] | None:
        """The samples, if they have no gap, and the last one's time. None while some are due."""
        from_s = onset_s + min(self._first, 0) / self._rate_hz
        chunks = [chunk for chunk in self._chunks if chunk[0][-1] >= from_s - 1]
        times = regularise(np.concatenate([stamps_s for stamps_s, _ in chunks]), self._rate_hz)
        data = np.concatenate([samples for _, samples in chunks])
        data = (data if times.kept is None else data[times.kept]).T
        eeg = Signal(
            self._model.channels, data, times.times_s, self._rate_hz, times.rate_hz, times.gaps_s
        )
        start = eeg.index_at(onset_s) + self._first if len(times.times_s) > 1 else -1
        until_s = min(onset_s + (self._first + self._count - 1) / self._rate_hz, times.times_s[-1])
        if start < 0 or not eeg.covers(from_s, until_s):
            return None, until_s
        if start + self._count > data.shape[1]:
            return None
        return data[:, start : start + self._count], float(times.times_s[start + self._count - 1])
