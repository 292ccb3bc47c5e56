"""The force of the last touch, measured as it goes and again once it is whole."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.io.session import ZEROING_S, level_of
from analysis.preprocessing.touches import AFTER_S, BEFORE_S, loads_of, measure_touch
from app.session.ipc.messages import Message
from app.session.touch.messages import ExpectTouch, TouchEnded, Touching, Zeroed
from protocols.formats.session_info import ForceSource
from protocols.trial_table.touch import MeasuredTouch

_EVERY_S, _FIRST_AFTER_S = 0.5, 2.0
# Enough for three strokes at the slowest pace.
_RECENT_S = 7.5
_PATIENCE_S = 1.5
_CUT_SHORT_S = 0.2


class TouchWatch:
    """A problem is named once two looks in a row have found it."""

    def __init__(self, source: ForceSource) -> None:
        self._source = source
        self._matrix = np.array(source.matrix)
        self._chunks: deque[tuple[Floats, Floats]] = deque()
        self._zeros_due_s: list[float] = []
        self._zeros: list[tuple[float, Floats]] = []
        self._first: Floats | None = None
        self._expected: list[ExpectTouch] = []
        self._looked_s = -math.inf
        self._last_problem = ""

    def push(self, stamps_s: Floats, samples: Floats) -> None:
        """Samples by the stream's channels, with their stamps on the session's clock."""
        loads = self._matrix @ samples[:, self._source.columns].astype(float).T
        self._chunks.append((stamps_s, loads))
        if self._first is None and stamps_s[-1] > self._chunks[0][0][0] + ZEROING_S:
            self._first = level_of(self._between(-math.inf, math.inf)[1])
        keep_s = min([stamps_s[-1], *(each.from_s for each in self._expected)]) - BEFORE_S
        while self._chunks[0][0][-1] < keep_s:
            self._chunks.popleft()

    def hear(self, message: Message) -> None:
        if isinstance(message, Zeroed):
            self._zeros_due_s.append(message.time_s)
        elif isinstance(message, ExpectTouch):
            ended_s = message.from_s + _CUT_SHORT_S
            self._expected = [each for each in self._expected if each.until_s <= ended_s]
            self._expected += [message] if message.touch else []
            self._last_problem = ""

    def news(self, now_s: float) -> Iterator[Message]:
        if not self._chunks:
            return
        latest_s = self._chunks[-1][0][-1]
        while self._zeros_due_s and self._zeros_due_s[0] <= latest_s:
            time_s = self._zeros_due_s.pop(0)
            if (loads := self._between(time_s - ZEROING_S, time_s)[1]).size:
                self._zeros.append((time_s, level_of(loads)))
        for expected in list(self._expected):
            if max(latest_s, now_s - _PATIENCE_S) >= expected.until_s + AFTER_S:
                self._expected.remove(expected)
                touch = self._measured(expected, expected.from_s, expected.until_s)
                yield TouchEnded(from_s=expected.from_s, touch=touch)
            elif expected.from_s + _FIRST_AFTER_S <= latest_s < expected.until_s:
                yield from self._look(expected, latest_s)

    def _look(self, expected: ExpectTouch, latest_s: float) -> Iterator[Touching]:
        if latest_s < self._looked_s + _EVERY_S:
            return
        self._looked_s = latest_s
        touch = self._measured(expected, max(expected.from_s, latest_s - _RECENT_S), latest_s)
        if touch and expected.touch:
            problem = touch.problem(expected.touch)
            is_lasting = problem == self._last_problem
            self._last_problem = problem
            if is_lasting or not problem:
                yield Touching(
                    problem=problem,
                    rate_hz=touch.rate_hz,
                    force_n=touch.force_n,
                    asked_hz=expected.touch.rate_hz,
                )

    def _measured(self, whole: ExpectTouch, from_s: float, until_s: float) -> MeasuredTouch | None:
        zeros = [zero for zero in self._zeros if zero[0] <= whole.from_s]
        if not zeros or self._first is None:
            return None
        zeroed_s, zero = zeros[-1]
        later_s = (time_s for time_s, _ in self._zeros if time_s > whole.from_s)
        times_s, loads = self._between(
            max(from_s - BEFORE_S, zeroed_s), min([until_s + AFTER_S, *later_s])
        )
        axes = self._source.axes
        levels = (self._first, *(level for _, level in zeros))
        levels_n = [float(level[axes.index("Fz"), 0]) for level in levels]
        around = loads_of(times_s, self._source.rate_hz, axes, loads - zero, levels_n)
        return measure_touch(around, from_s, until_s)

    def _between(self, from_s: float, until_s: float) -> tuple[Floats, Floats]:
        """Times, and axes by samples. Stamps that jitter are put into their order."""
        chunks = [c for c in self._chunks if c[0][-1] >= from_s] or [self._chunks[-1]]
        times_s = np.maximum.accumulate(np.concatenate([stamps_s for stamps_s, _ in chunks]))
        span = slice(*times_s.searchsorted([from_s, until_s]))
        return times_s[span], np.hstack([loads for _, loads in chunks])[:, span]
