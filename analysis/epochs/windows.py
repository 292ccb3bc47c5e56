"""Band power in short windows, for the studies whose stimuli last many seconds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from analysis.arrays import Band, Floats
from analysis.epochs.trials import Trial


def equal_windows(stimulus: Trial, length_s: float) -> list[Trial]:
    count = int(stimulus.duration_s / length_s + 1e-6)
    return [
        replace(stimulus, onset_s=stimulus.onset_s + n * length_s, duration_s=length_s)
        for n in range(count)
    ]


def band_powers(data: Floats, rate_hz: float, segment_s: float, bands: Sequence[Band]) -> Floats:
    """Channels by bands, in µV², by Welch's method with Hann segments that overlap by half."""
    size = min(round(segment_s * rate_hz), data.shape[-1])
    frequencies_hz, density = signal.welch(
        data, rate_hz, nperseg=size, nfft=max(size, round(rate_hz))
    )
    inside = np.array([(frequencies_hz >= low) & (frequencies_hz < high) for low, high in bands])
    return density @ inside.T * frequencies_hz[1]
