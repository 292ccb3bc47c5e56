"""Finding strokes and taps in the normal force."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_SMOOTH_HZ = 9.0
# Noise alone swings by 3.3 standard deviations between its 5th and 95th percentiles.
_LEAST_SWING_SD, _LEAST_PROMINENCE_SD = 7.0, 5.0
# For a sensor that shows no noise, since its steps are too coarse.
_LEAST_NOISE_N = 0.0003
_ABOVE_MOVEMENT_HZ = (15.0, 40.0)
_LEAST_PROMINENCE = 0.25


def pressing(fz: NDArray[np.floating], rate_hz: float) -> NDArray[np.float64]:
    """The smoothed force, positive when pressed, whichever way up the sensor is mounted."""
    sos = signal.butter(2, min(_SMOOTH_HZ, 0.4 * rate_hz), fs=rate_hz, output="sos")
    smooth = signal.sosfiltfilt(sos, np.nan_to_num(fz), padlen=min(len(fz) - 1, round(rate_hz / 4)))
    return -smooth if smooth.mean() < 0 else smooth


def noise_n(fz: NDArray[np.floating], rate_hz: float) -> float:
    """The standard deviation of the sensor's own noise in the smoothed force.

    It is taken from the frequencies just above those of a movement, so it needs no quiet stretch.
    """
    length = min(len(fz), max(round(rate_hz / 2), 16))
    hz, density = signal.welch(np.nan_to_num(fz), rate_hz, nperseg=length, average="median")
    low_hz, high_hz = _ABOVE_MOVEMENT_HZ
    above = density[(hz >= min(low_hz, rate_hz / 4)) & (hz <= high_hz)]
    variance = np.median(above) * min(_SMOOTH_HZ, 0.4 * rate_hz) if len(above) else 0
    return max(float(np.sqrt(variance)), _LEAST_NOISE_N)


def is_moving(fz: NDArray[np.floating], rate_hz: float) -> bool:
    """Whether the force swings by more than the sensor's noise explains."""
    swing_n = np.subtract(*np.percentile(pressing(fz, rate_hz), [95, 5]))
    return bool(swing_n >= _LEAST_SWING_SD * noise_n(fz, rate_hz))


def stroke_starts(fz: NDArray[np.floating], rate_hz: float) -> NDArray[np.int_]:
    """The sample of the steepest rise before each swell of the force."""
    if len(fz) < rate_hz / 2 or not is_moving(fz, rate_hz):
        return np.array([], int)
    force = pressing(fz, rate_hz)
    swing_n = float(np.subtract(*np.percentile(force, [95, 5])))
    prominence_n = max(_LEAST_PROMINENCE * swing_n, _LEAST_PROMINENCE_SD * noise_n(fz, rate_hz))
    peaks, _ = signal.find_peaks(force, prominence=prominence_n, distance=max(0.1 * rate_hz, 1))
    slope = np.gradient(force)
    starts = []
    for previous, peak in zip([0, *peaks], peaks, strict=False):
        rise = previous + int(force[previous:peak].argmin())
        starts.append(rise + int(slope[rise:peak].argmax()))
    return np.array(starts, int)


def movement_rate_hz(fz: NDArray[np.floating], rate_hz: float) -> float | None:
    starts = stroke_starts(fz, rate_hz)
    return rate_hz / float(np.median(np.diff(starts))) if len(starts) >= 3 else None
