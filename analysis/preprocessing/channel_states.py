"""The state of each electrode in a couple of seconds of EEG, live or recorded."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

State = Literal["good", "flat", "railing", "noisy", "loose", "line noise", "missing"]
WINDOW_S = 2.0
_NOISY_TIMES_MEDIAN = 6.0
_LINE_UV = 25.0


def spectra(
    data: NDArray[np.floating], rate_hz: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies, and each channel's power density in one Hann window."""
    taper = np.hanning(data.shape[1])
    centred = np.nan_to_num(data - data[:, :1], posinf=0, neginf=0).astype(float)
    centred -= centred.mean(axis=1, keepdims=True)
    density = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (rate_hz * (taper**2).sum())
    return np.fft.rfftfreq(data.shape[1], 1 / rate_hz).astype(float), density


def channel_states(data: NDArray[np.floating], rate_hz: float, line_hz: float) -> list[State]:
    """One state per row of a couple of seconds of EEG in microvolts."""
    frequencies_hz, density = spectra(data, rate_hz)

    def rms(low_hz: float, high_hz: float) -> NDArray[np.float64]:
        band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        return np.sqrt(density[:, band].sum(axis=1) * frequencies_hz[1])

    # Blinks lie below this band, and are no fault of an electrode.
    brain, line = rms(min(7, rate_hz / 8), 40), rms(line_hz - 1.5, line_hz + 1.5)
    usual = float(np.median(brain[brain > 0])) if brain.any() else 0
    at_limit = (data == data.max(axis=1, keepdims=True)) | (data == data.min(axis=1, keepdims=True))
    is_flat = brain <= 0.01 * usual
    rules: dict[State, NDArray[np.bool_]] = {
        "missing": ~np.isfinite(data).all(axis=1),
        "railing": (at_limit.mean(axis=1) > 0.25) & (~is_flat | (np.abs(data[:, 0]) > 1000)),
        "flat": is_flat,
        "noisy": brain > max(_NOISY_TIMES_MEDIAN * usual, 0),
        "line noise": (line > _LINE_UV) & (line > 2 * brain),
    }
    return [next((s for s, hit in rules.items() if hit[row]), "good") for row in range(len(data))]
