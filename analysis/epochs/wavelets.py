"""Power over frequency and time, by MNE's Morlet wavelets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Band, Floats, Ints, Window
from analysis.epochs.cutting import each_filtered, samples_between
from analysis.epochs.trials import Trial
from analysis.preprocessing.filters import within_reach
from analysis.unavailable import TooLittleData

# Half as many cycles as hertz make every wavelet equally long: its envelope has an SD of 80 ms.
LEAST_CYCLES = 2
_LOWEST_HZ, _FINEST_HZ = 1, 250


@dataclass(frozen=True)
class Wavelets:
    """One at each whole hertz of a band."""

    frequencies_hz: Floats
    rate_hz: float

    @classmethod
    def of(cls, band: Band, rate_hz: float) -> Self:
        low_hz, high_hz = within_reach(band, rate_hz)
        frequencies_hz = np.arange(max(np.ceil(low_hz), _LOWEST_HZ), np.floor(high_hz) + 1)
        if not len(frequencies_hz):
            raise TooLittleData(f"The band from {low_hz:g} to {high_hz:g} Hz holds no whole hertz.")
        return cls(frequencies_hz, rate_hz)

    @cached_property
    def _kernels(self) -> Floats:
        """Samples by the real parts and then the imaginary parts, each centred."""
        from mne.time_frequency import morlet

        cycles = np.maximum(self.frequencies_hz / 2, LEAST_CYCLES)
        wavelets = morlet(self.rate_hz, self.frequencies_hz, cycles, zero_mean=True)
        longest = max(map(len, wavelets))
        padded = np.array([np.pad(each, (longest - len(each)) // 2) for each in wavelets])
        return np.vstack([padded.real, padded.imag]).T.astype(np.float32)

    @property
    def reach_s(self) -> float:
        """How much EEG the power at one moment needs on each side of it."""
        return (len(self._kernels) // 2 + 1) / self.rate_hz

    def samples_to_average(self, span: Window) -> Ints:
        """So many of a span's samples that the mean of their power is that of all."""
        stride = max(int(self.rate_hz / _FINEST_HZ), 1)
        return np.array(samples_between(span, self.rate_hz)[::stride])

    def around(self, *spans: Window) -> Window:
        """All the EEG that the power in these spans needs."""
        return min(s[0] for s in spans) - self.reach_s, max(s[1] for s in spans) + self.reach_s

    def each_power(
        self, trials: Sequence[Trial], samples: Ints, rows: Sequence[Sequence[int]] | None = None
    ) -> Iterator[Floats]:
        """Each trial's channels by frequencies by `samples`, which are counted from its onset.

        `rows` are the channels to take of each trial. Only the samples that are wanted are worked
        out, which is many times faster than a whole convolution.
        """
        half = len(self._kernels) // 2
        first = samples.min() - half
        window = first / self.rate_hz, (samples.max() + half + 1) / self.rate_hz
        count = len(self.frequencies_hz)
        for index, epoch in enumerate(each_filtered(trials, [window] * len(trials), None, 0)):
            chosen = epoch if rows is None else epoch[list(rows[index])]
            centred = (chosen - chosen.mean(axis=1, keepdims=True)).astype(np.float32)
            around = sliding_window_view(centred, len(self._kernels), axis=1)
            parts = np.array([each[samples - half - first] @ self._kernels for each in around])
            yield (np.square(parts[..., :count]) + np.square(parts[..., count:])).swapaxes(1, 2)
