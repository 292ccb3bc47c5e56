"""The peaks of an average's global field power."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from analysis.arrays import Floats
from analysis.methods.average.waves import field_power
from analysis.methods.averaging import Average

# Later peaks are broader, so each sample is smoothed by this share of its latency.
_SMOOTHING = 0.012
_FLIPS, _MOST = 59, 6
_LEAST_PROMINENCE, _OF_THE_NOISE = 0.04, 0.25
_SHOULDER, _ALIKE, _LEAST_FOR_A_MAP = 0.4, 0.6, 8


class Peak(NamedTuple):
    latency_s: float
    amplitude_uv: float


def field_peaks(wave: Average, times_s: Floats, from_s: float) -> list[Peak]:
    """Those that stand above what the same units give with their signs flipped at random."""
    if min(map(len, wave.sides)) < 3:
        return []
    smooth = _smoothed(np.concatenate([wave.mean[None], _noise(wave)]), times_s)
    power, noise = field_power(smooth[0]), field_power(smooth[1:])
    is_open, usual = times_s >= from_s, np.sqrt(np.square(noise).mean(axis=0)) + 1e-12
    if not is_open.any():
        return []
    least = usual * (noise / usual)[:, is_open].max()
    prominence = np.maximum(_LEAST_PROMINENCE * power[is_open].max(), _OF_THE_NOISE * usual)
    found, shape = signal.find_peaks(power, height=least, prominence=0)
    clearest: list[int] = []
    for at, stands_out in sorted(
        zip(found, shape["prominences"], strict=True), key=lambda p: -p[1]
    ):
        # An N20 is often only a shoulder of the next peak, and is known by its map instead.
        is_high = power[at] > max(_SHOULDER * power[is_open].max(), 2 * least[at])
        is_own = stands_out >= prominence[at] or (is_high and _has_own_map(smooth[0], at, clearest))
        if is_open[at] and is_own and len(clearest) < _MOST:
            clearest.append(at)
    return [Peak(float(times_s[at]), float(power[at])) for at in sorted(clearest)]


def _has_own_map(mean: Floats, at: int, peaks: list[int]) -> bool:
    """Unlike that of the peak before it, and that of the peak after it."""
    beside = [*sorted(p for p in peaks if p < at)[-1:], *sorted(p for p in peaks if p > at)[:1]]
    if len(mean) < _LEAST_FOR_A_MAP:
        return False
    return all(np.corrcoef(mean[:, at], mean[:, each])[0, 1] < _ALIKE for each in beside)


def _noise(wave: Average) -> Floats:
    random, noise = np.random.default_rng(0), np.zeros((_FLIPS, *wave.mean.shape), np.float32)
    for units in wave.sides:
        signs = random.choice(np.array([-1, 1], np.float32), (_FLIPS, len(units)))
        signs -= signs.mean(axis=1, keepdims=True)
        noise += np.tensordot(signs, units, 1) / np.sqrt(len(units) * (len(units) - 1))
    return noise


def _smoothed(waves: Floats, times_s: Floats) -> Floats:
    widths = _SMOOTHING * np.abs(times_s) / (times_s[1] - times_s[0])
    smooth = np.array(waves, np.float32)
    for at in np.flatnonzero(widths > 0.3):
        reach = round(3 * widths[at])
        near = np.arange(max(at - reach, 0), min(at + reach + 1, len(times_s)))
        weights = np.exp(-(((near - at) / widths[at]) ** 2) / 2)
        smooth[..., at] = waves[..., near[0] : near[-1] + 1] @ (weights / weights.sum())
    return smooth
