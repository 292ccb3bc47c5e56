"""Finding strokes and taps in the normal force."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_SMOOTH_HZ = 9.0
_LEAST_SWING_N = 0.02
_LEAST_PROMINENCE = 0.25


def pressing(fz: NDArray[np.floating], rate_hz: float) -> NDArray[np.float64]:
    """The smoothed force, positive when pressed, whichever way up the sensor is mounted."""
    sos = signal.butter(2, min(_SMOOTH_HZ, 0.4 * rate_hz), fs=rate_hz, output="sos")
    smooth = signal.sosfiltfilt(sos, np.nan_to_num(fz), padlen=min(len(fz) - 1, round(rate_hz / 4)))
    return -smooth if smooth.mean() < 0 else smooth


def stroke_starts(fz: NDArray[np.floating], rate_hz: float) -> NDArray[np.int_]:
    """The sample of the steepest rise before each swell of the force."""
    if len(fz) < rate_hz / 2:
        return np.array([], int)
    force = pressing(fz, rate_hz)
    swing_n = float(np.subtract(*np.percentile(force, [95, 5])))
    if swing_n < _LEAST_SWING_N:
        return np.array([], int)
    peaks, _ = signal.find_peaks(
        force, prominence=_LEAST_PROMINENCE * swing_n, distance=max(0.1 * rate_hz, 1)
    )
    slope = np.gradient(force)
    starts = []
    for previous, peak in zip([0, *peaks], peaks, strict=False):
        rise = previous + int(force[previous:peak].argmin())
        starts.append(rise + int(slope[rise:peak].argmax()))
    return np.array(starts, int)


def movement_rate_hz(fz: NDArray[np.floating], rate_hz: float) -> float | None:
    starts = stroke_starts(fz, rate_hz)
    return rate_hz / float(np.median(np.diff(starts))) if len(starts) >= 3 else None
