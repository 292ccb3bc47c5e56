"""Every channel's amplitude in each second of the recordings, against its usual one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from analysis.arrays import Floats
from analysis.parallel import map_ahead
from analysis.recording import Signal

Starts = NDArray[np.int_]
# Windows last a second, so these are both hertz and indices into a spectrum.
SLOW, FAST, BOTH = slice(2, 7), slice(7, 41), slice(2, 41)
_USUAL_WINDOWS = 600
_VALUES_AT_ONCE = 1_000_000
_RIDGE = 1e-4


class Ratios(NamedTuple):
    """Channels by windows. `own` is the fast part that the other channels do not predict."""

    slow: Floats
    fast: Floats
    own: Floats


class BaselineAmplitude:
    """What the EEG is like for most of the time: `covariance` between channels, and sizes."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        every = [window_starts(eeg) for eeg in signals]
        step = max(sum(map(len, every)) // _USUAL_WINDOWS, 1)
        batches = [
            (eeg, some)
            for eeg, starts in zip(signals, every, strict=True)
            for some in _batches(eeg, starts[::step])
        ]
        sample = np.concatenate(list(map_ahead(lambda batch: spectra(*batch), batches)), axis=1)
        sizes = _amplitudes(sample[..., FAST]) + 1e-20
        oddness = np.abs(np.log(sizes / np.median(sizes, axis=1, keepdims=True))).max(axis=0)
        values = as_real(sample[:, oddness <= np.median(oddness), BOTH])
        covariance = values @ values.T / values.shape[1]
        ridge = _RIDGE * (covariance.diagonal() + 1e-3 * covariance.diagonal().mean()) + 1e-20
        self.covariance = covariance + np.diag(ridge)
        precision = np.linalg.inv(self.covariance)
        # Each row takes from a channel what the others predict of it.
        self.unmixing = precision / precision.diagonal()[:, None]
        self._levels = np.median(self._levels_of(sample), axis=2, keepdims=True) + 1e-20

    def ratios(self, eeg: Signal, starts: Starts) -> Ratios:
        parts = map_ahead(lambda some: self._levels_of(spectra(eeg, some)), _batches(eeg, starts))
        levels = np.concatenate([np.empty((3, len(eeg.names), 0)), *parts], axis=2)
        return Ratios(*(levels + 1e-20) / self._levels)

    def _levels_of(self, found: NDArray[np.complex64]) -> Floats:
        fast = np.ascontiguousarray(found[..., FAST])
        flat = fast.view(np.float32).reshape(len(fast), -1)
        own = (self.unmixing.astype(np.float32) @ flat).view(np.complex64).reshape(fast.shape)
        return np.array([_amplitudes(each) for each in (found[..., SLOW], fast, own)])


def window_size(eeg: Signal) -> int:
    return max(round(eeg.rate_hz), 2)


def window_starts(eeg: Signal) -> Starts:
    """They overlap by half, and none spans a gap, where the signal jumps."""
    size = window_size(eeg)
    if not eeg.names or size // 2 <= FAST.start:
        return np.array([], int)
    starts = np.arange(0, len(eeg.times_s) - size + 1, size // 2)
    edges = eeg.times_s.searchsorted(sorted((a + b) / 2 for a, b in eeg.gaps_s))
    return starts[edges.searchsorted(starts, "right") == edges.searchsorted(starts + size, "left")]


def spectra(eeg: Signal, starts: Starts) -> NDArray[np.complex64]:
    """Channels by windows by hertz."""
    size = window_size(eeg)
    windows = sliding_window_view(eeg.data, size, axis=1)[:, starts].astype(np.float32, copy=False)
    windows -= windows[..., :1].copy()
    windows *= np.hanning(size + 1)[:-1].astype(np.float32)
    return fft.rfft(windows)[..., : FAST.stop].copy()


def as_real(found: NDArray[np.complex64]) -> Floats:
    """One row per channel, whose products are those of the band-passed signals."""
    flat = found.reshape(len(found), -1)
    return np.hstack([flat.real, flat.imag]).astype(float)


def _amplitudes(found: NDArray[np.complex64]) -> Floats:
    parts = found.view(np.float32)
    return np.sqrt(np.einsum("cwf,cwf->cw", parts, parts, dtype=float))


def _batches(eeg: Signal, starts: Starts) -> list[Starts]:
    step = max(_VALUES_AT_ONCE // max(len(eeg.names) * window_size(eeg), 1), 1)
    return [starts[at : at + step] for at in range(0, len(starts), step)]
