"""Responses that lie ahead, as curves over time, sampled when their moment comes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass
class _Curve:
    row: int
    times_s: NDArray[np.float64]
    values: NDArray[np.float64]
    cause: str
    start_s: float
    stop_s: float


class Curves:
    """One sum of piecewise-linear curves per named row."""

    def __init__(self, rows: Iterable[str]) -> None:
        self._rows = {name: index for index, name in enumerate(rows)}
        self._curves: list[_Curve] = []

    def add(self, row: str, times_s: ArrayLike, values: ArrayLike, cause: str = "") -> None:
        times = np.asarray(times_s, dtype=float)
        span = float(times[0]), float(times[-1])
        self._curves.append(_Curve(self._rows[row], times, np.asarray(values), cause, *span))

    def hold(self, row: str, start_s: float, stop_s: float, value: float, cause: str = "") -> None:
        self.add(row, (start_s, stop_s), (value, value), cause)

    def bump(self, row: str, peak_s: float, width_s: float, height: float) -> None:
        spread = np.linspace(-3, 3, 31)
        self.add(row, peak_s + spread * width_s, height * np.exp(-(spread**2) / 2))

    def cut(self, cause: str, time_s: float) -> None:
        for curve in self._curves:
            if curve.cause == cause:
                curve.stop_s = min(curve.stop_s, time_s)

    def sample(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows by times. Curves that have ended are forgotten."""
        sums = np.zeros((len(self._rows), len(times_s)))
        first_s, last_s = float(times_s[0]), float(times_s[-1])
        self._curves = [curve for curve in self._curves if curve.stop_s > first_s]
        for curve in self._curves:
            if curve.start_s <= last_s:
                span = slice(*times_s.searchsorted((curve.start_s, curve.stop_s)))
                sums[curve.row, span] += np.interp(times_s[span], curve.times_s, curve.values)
        return sums
