"""A display's vertical blanks: whether flips wait for them, and when the next ones are."""

import math
import random
import statistics
from collections import deque
from collections.abc import Callable
from itertools import pairwise

from hardware.interfaces import Clock

_FLIPS, _LONE_FLIPS = 20, 14
_KEPT, _LATEST = 120, 5
# A lone flip is on time if it returns within this share of a frame from a blank.
_ON_BLANK, _LEAST_ON_BLANK = 0.15, 0.75


class Blanks:
    """A line through the latest flips, since no display runs at exactly its nominal rate."""

    def __init__(self, frame_s: float, flips_s: list[float]) -> None:
        self.frame_s, self._origin_s, self._is_fitted = frame_s, flips_s[0], True
        self._flips: deque[tuple[int, float]] = deque(maxlen=_KEPT)
        for flip_s in flips_s:
            self.add(flip_s)
            self._fit()

    def add(self, flip_s: float) -> None:
        """Quick, since stimuli follow a flip. A flip returns after its blank, never before it."""
        number = math.floor((flip_s - self._origin_s) / self.frame_s + 0.3)
        if not self._flips or number > self._flips[-1][0]:
            self._flips.append((number, flip_s))
            self._is_fitted = False

    def nearest(self, time_s: float) -> float:
        self._fit()
        return self._origin_s + round((time_s - self._origin_s) / self.frame_s) * self.frame_s

    def _fit(self) -> None:
        if self._is_fitted:
            return
        flips, self._is_fitted = list(self._flips), True
        if len(flips) >= _FLIPS:
            pairs = zip(flips, flips[len(flips) // 2 :], strict=False)
            self.frame_s = statistics.median((b_s - a_s) / (b - a) for (a, a_s), (b, b_s) in pairs)
        origins_s = [flip_s - number * self.frame_s for number, flip_s in flips[-_LATEST:]]
        self._origin_s = statistics.median_low(origins_s)


def find_blanks(flip: Callable[[], float], clock: Clock) -> tuple[Blanks | None, bool]:
    """The blanks, if flips wait for them, and whether a compositor queues the frames instead."""

    def flips_s(count: int, rest_s: Callable[[], float]) -> list[float]:
        times_s = []
        for _ in range(count):
            clock.rest_until(clock.now() + rest_s())
            times_s.append(flip())
        return times_s

    def interval_s(times_s: list[float]) -> float:
        return statistics.median(later - earlier for earlier, later in pairwise(times_s))

    frame_s = interval_s(steady_s := flips_s(_FLIPS, lambda: 0))
    if not 0.002 < frame_s < 0.05:
        return None, False
    # With a vertical blank, a short rest between flips leaves their interval unchanged.
    rested_s = flips_s(2 * _FLIPS, lambda: 0.35 * frame_s)
    if abs(interval_s(rested_s) / frame_s - 1) > 0.03:
        return None, False
    # A queue keeps that pace too, but takes a lone frame at once, and shows it later.
    blanks, phases, on_blank = (
        Blanks(frame_s, steady_s[_FLIPS // 2 :] + rested_s),
        random.Random(0),
        0,
    )
    for _ in range(_LONE_FLIPS):
        (flip_s,) = flips_s(1, lambda: (3 + phases.random()) * frame_s)
        if abs(flip_s - blanks.nearest(flip_s)) < _ON_BLANK * frame_s:
            on_blank += 1
            blanks.add(flip_s)
    return (blanks, False) if on_blank >= _LEAST_ON_BLANK * _LONE_FLIPS else (None, True)
