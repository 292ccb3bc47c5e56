"""Butterworth filters: zero-phase for the analysis, and causal for a live model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.arrays import Band, Floats
from analysis.preprocessing.recursion import recursion_of
from analysis.unavailable import TooLittleData

# Takes and returns channels by samples.
Filter = Callable[[Floats], Floats]
WARM_UP_S = 1.0
_HIGHEST_SHARE_OF_RATE = 0.475


@dataclass(frozen=True)
class BandPass:
    """A zero-phase filter as it really runs, which a slow sampling rate can narrow.

    It needs `settling_s` of EEG on each side of an epoch.
    """

    band: Band
    rate_hz: float
    settling_s: float
    notch: Band | None = None
    order: int = 4

    @classmethod
    def of(cls, band: Band, rate_hz: float, settling_s: float | None = None) -> Self:
        if settling_s is None:
            low_hz, high_hz = band
            settling_s = float(np.clip(max(4 / low_hz, 5 / (high_hz - low_hz)), 0.7, 10))
        return cls(within_reach(band, rate_hz), rate_hz, settling_s)

    def with_notch(self, line_hz: float, width_hz: float) -> Self:
        """Unchanged if the sampling rate does not reach the mains."""
        if line_hz + width_hz >= _HIGHEST_SHARE_OF_RATE * self.rate_hz:
            return self
        return replace(self, notch=(line_hz - width_hz, line_hz + width_hz))

    def __call__(self, data: Floats) -> Floats:
        sos = butterworth(self.band, self.rate_hz, order=self.order)
        if self.notch:
            sos = np.vstack([sos, butterworth(self.notch, self.rate_hz, "bandstop")])
        return filtfilt(sos)(data)

    def __str__(self) -> str:
        text = f"{band_text(self.band)} Hz (zero-phase Butterworth, order {self.order})"
        return f"{text} with a notch at {band_text(self.notch)} Hz" if self.notch else text


def band_text(band: Band) -> str:
    return f"{band[0]:g}–{band[1]:.4g}"


def within_reach(band: Band, rate_hz: float) -> Band:
    """The band, cut off below half the sampling rate."""
    low_hz = band[0]
    high_hz = min(band[1], _HIGHEST_SHARE_OF_RATE * rate_hz)
    if low_hz >= high_hz:
        raise TooLittleData(f"EEG sampled at {rate_hz:g} Hz holds nothing at {low_hz:g} Hz.")
    return low_hz, high_hz


@cache
def butterworth(
    band: Band, rate_hz: float, kind: str = "bandpass", order: int = 4
) -> NDArray[np.float64]:
    """As second-order sections."""
    return signal.butter(order, within_reach(band, rate_hz), kind, fs=rate_hz, output="sos")


def filtfilt(sos: Floats) -> Filter:
    return recursion_of(sos).filtfilt


def causal(data: Floats, band: Band, rate_hz: float, stride: int) -> NDArray[np.float32]:
    """Filter forwards from rest, and drop the first `WARM_UP_S`. Live and offline both use this."""
    # Order 2 has half the delay of the offline order 4, which matters to a short window.
    recursion = recursion_of(butterworth(band, rate_hz, order=2))
    return recursion.forwards(data, round(WARM_UP_S * rate_hz), stride).astype(np.float32)
