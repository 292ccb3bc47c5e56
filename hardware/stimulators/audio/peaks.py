"""The peak that a wave reaches within its step, under its ramps."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hardware.stimulators.audio.mixer import ramped
from hardware.stimulators.audio.waves import Wave
from hardware.stimulators.stimulator import Peak
from protocols.reading.files import MOST_FILES
from protocols.reading.media import read_sound

_RATE_HZ = 48_000


def peak_of(wave: Wave, duration_s: float) -> Peak:
    """As shares of the wave's level. A noise's level is its scale, so only its ramps count."""
    if wave.file:
        return _of_file(wave.file, wave.loop, wave.ramp_s, duration_s)
    slowest_hz = min(filter(None, (wave.sine_hz, getattr(wave, "modulation_hz", 0))))
    if duration_s >= 2 * wave.ramp_s + (0 if wave.noise else 1 / slowest_hz):
        return Peak()
    index = np.arange(max(round(duration_s * _RATE_HZ), 1))
    sizes = np.ones(len(index)) if wave.noise else np.abs(wave.samples(index, _RATE_HZ, None))
    return _under_ramps(sizes.ravel(), len(index), wave.ramp_s * _RATE_HZ)


@lru_cache(maxsize=20_000)
def _of_file(path: str, loops: bool, ramp_s: float, duration_s: float) -> Peak:
    sizes, rate_hz = _sizes_in(path)
    length = max(round(duration_s * rate_hz), 1)
    if loops and length >= len(sizes) + 2 * ramp_s * rate_hz:
        return Peak(float(sizes.max()), float(sizes.max()))
    played = np.resize(sizes, length) if loops else sizes[:length]
    return _under_ramps(played, length, ramp_s * rate_hz)


@lru_cache(maxsize=MOST_FILES)
def _sizes_in(path: str) -> tuple[NDArray[np.floating], int]:
    samples, rate_hz = read_sound(Path(path))
    return np.abs(samples).max(axis=1), rate_hz


def _under_ramps(sizes: NDArray[np.floating], length: int, ramp_samples: float) -> Peak:
    """`sizes` are the samples without their signs. The step is `length` samples long."""
    ramp = max(round(ramp_samples), 1)
    between = sizes[ramp : max(length - ramp, 0)]
    edges = np.r_[: min(ramp, len(sizes)), min(max(length - ramp, 0), len(sizes)) : len(sizes)]
    faded = sizes[edges] * ramped(edges, ramp) * ramped(length - 1 - edges, ramp)
    return Peak(float(max(faded.max(), between.max(initial=0))), float(sizes.max()))
