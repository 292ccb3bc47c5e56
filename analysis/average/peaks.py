"""The peaks of an average: those of its global field power, and those that a protocol names."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from analysis.average.waves import Wave, Waves, field_power
from analysis.decoding.decoder import Floats
from analysis.options import NamedPeak

# Later peaks are broader, so each sample is smoothed by this share of its latency.
_SMOOTHING = 0.02
_FLIPS, _MOST = 39, 6
_LEAST_PROMINENCE, _OF_THE_NOISE = 0.04, 0.25


class Peak(NamedTuple):
    latency_s: float
    amplitude_uv: float


def field_peaks(wave: Wave, times_s: Floats, from_s: float) -> list[Peak]:
    """Those that stand above what the same units give with their signs flipped at random."""
    if min(len(each) for each in (wave.units, wave.less) if each is not None) < 3:
        return []
    smooth = _smoothed(np.concatenate([wave.mean[None], _noise(wave)]), times_s)
    power, noise = field_power(smooth[0]), field_power(smooth[1:])
    is_open, usual = times_s >= from_s, np.sqrt(np.square(noise).mean(axis=0)) + 1e-12
    if not is_open.any():
        return []
    least = usual * np.percentile((noise / usual)[:, is_open].max(axis=1), 95)
    prominence = np.maximum(_LEAST_PROMINENCE * power[is_open].max(), _OF_THE_NOISE * usual)
    found, shape = signal.find_peaks(power, height=least, prominence=prominence)
    clearest = [at for at in found[np.argsort(-shape["prominences"])] if is_open[at]][:_MOST]
    return [Peak(float(times_s[at]), float(power[at])) for at in sorted(clearest)]


def named_peak(waves: Waves, wave: Wave, wanted: NamedPeak, channel: int) -> Peak | None:
    inside = np.flatnonzero(
        (waves.times_s >= wanted.window_s[0]) & (waves.times_s <= wanted.window_s[1])
    )
    if not len(inside):
        return None
    values = wave.mean[channel, inside]
    at = values.argmin() if wanted.sign == "negative" else values.argmax()
    return Peak(float(waves.times_s[inside[at]]), float(values[at]))


def _noise(wave: Wave) -> Floats:
    random, noise = np.random.default_rng(0), np.zeros((_FLIPS, *wave.mean.shape), np.float32)
    for units in (each for each in (wave.units, wave.less) if each is not None):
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
