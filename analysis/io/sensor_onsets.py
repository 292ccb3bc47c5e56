"""When a photodiode, an accelerometer or an audio loop saw each stimulus begin."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

# Stamps can make a sensor seem a little early.
BASELINE_S, EARLIEST_S, LATEST_S = -0.08, -0.03, 0.2
_SOONER_S = 0.03
_TIMES_NOISE, _OF_PEAK, _CLEAR = 6, 0.005, 2.5
_LEAST_SHARE, _MOST_SPREAD_S = 0.6, 0.03


def sensor_delays_s(
    values: NDArray[np.floating], times_s: Floats, onsets_s: Sequence[float]
) -> Floats:
    """From each onset to the sensor's first departure from its baseline; NaN where there is none.

    A counter, or breathing, leaves any baseline too, but sooner if the baseline is taken sooner.
    """
    delays_s, again_s = (_departures_s(values, times_s, onsets_s, s) for s in (0, _SOONER_S))
    return np.where(np.abs(delays_s - again_s) < _SOONER_S / 2, delays_s, np.nan)


def _departures_s(
    values: NDArray[np.floating], times_s: Floats, onsets_s: Sequence[float], sooner_s: float
) -> Floats:
    """The true start lies between a sample and the one before, so it is put halfway."""
    delays_s = np.full(len(onsets_s), np.nan)
    span_s = BASELINE_S - sooner_s, EARLIEST_S - sooner_s, LATEST_S
    edges = times_s.searchsorted(np.add.outer(onsets_s, span_s))
    usable = np.flatnonzero(np.diff(edges).min(axis=1) >= 3)
    baselines = {index: values[slice(*edges[index, :2])].astype(float) for index in usable}
    # One short baseline can be quiet by chance, and noise would then pass for the onset.
    usual_noise = np.median([each.std(ddof=1) for each in baselines.values()] or [0])
    for index, baseline in baselines.items():
        start, stop = edges[index, 1:]
        away = np.abs(values[start:stop] - baseline.mean())
        least = _TIMES_NOISE * max(baseline.std(), usual_noise)
        if away.max() > _CLEAR * least:
            at = start + int((away > max(least, _OF_PEAK * away.max())).argmax())
            delays_s[index] = (times_s[at - 1] + times_s[at]) / 2 - onsets_s[index]
    return delays_s


def follows(delays_s: Floats) -> bool:
    """Whether a channel answers most of these stimuli, and at much the same time."""
    found_s = delays_s[np.isfinite(delays_s)]
    if len(found_s) < max(_LEAST_SHARE * len(delays_s), 1):
        return False
    return bool(np.ptp(np.percentile(found_s, (25, 75))) < _MOST_SPREAD_S)


def mean_and_jitter_s(delays_s: Floats, sample_s: float) -> tuple[float, float]:
    """The mean, less far outliers, and the SD without what the sampling itself adds."""
    found_s = delays_s[np.isfinite(delays_s)]
    away_s = np.abs(found_s - np.median(found_s))
    usual_s = found_s[away_s <= max(2 * sample_s, 6 * float(np.median(away_s)))]
    return float(usual_s.mean()), float(np.sqrt(max(found_s.var() - sample_s**2 / 12, 0)))
