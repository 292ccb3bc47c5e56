"""Averages of trials, or of participants, with the units that they were made from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.epochs import Band, both_ways, butterworth, each_filtered, sample_span, with_notch
from analysis.intervals import half_width
from analysis.trials import Trial, Window

# Beyond this, consecutive trials are pooled into one unit.
_MOST_BYTES, _MOST_UNITS = 80_000_000, 600
_NOTCH_HZ = 0.5
_LEAST_FOR_A_FIELD, _FEW_TRIALS = 4, 6


class Wave(NamedTuple):
    """`mean` is channels by samples. `units` are independent estimates of it, and `less` are those
    of another group that is subtracted from it.
    """

    mean: Floats
    units: Floats
    size: int
    less: Floats | None = None

    def half_width(self, channel: int) -> Floats:
        own = half_width(self.units[:, channel])
        return own if self.less is None else np.hypot(own, half_width(self.less[:, channel]))


@dataclass(frozen=True)
class Waves:
    """In a cohort, the groups' units are `paired`: they are the same participants."""

    channels: tuple[str, ...]
    times_s: Floats
    groups: Mapping[str, Wave]
    paired: bool = False

    def difference(self, first: str, second: str) -> Wave:
        one, other = self.groups[first], self.groups[second]
        count = min(one.size, other.size)
        if self.paired:
            return Wave(one.mean - other.mean, one.units - other.units, count)
        return Wave(one.mean - other.mean, one.units, count, other.units)


def field_power(waves: Floats) -> Floats:
    """The spread across channels, which no choice of reference changes. Of a few, their RMS."""
    if waves.shape[-2] < _LEAST_FOR_A_FIELD:
        return np.sqrt(np.square(waves).mean(axis=-2))
    return waves.std(axis=-2)


def times_of(window: Window, rate_hz: float) -> Floats:
    first, count = sample_span(window, rate_hz)
    return (first + np.arange(count)) / rate_hz


def average(
    groups: Mapping[str, Sequence[Trial]],
    window: Window,
    band: Band,
    line_hz: float,
    baseline: Window | None,
    reject_uv: float | None,
    dropped: Counter[str],
) -> Waves:
    """One pass over the EEG, in the order of time, which never holds all the trials at once."""
    named = sorted(
        ((t, name) for name, own in groups.items() for t in own), key=lambda p: p[0].stimulus
    )
    trials = [trial for trial, _ in named]
    eeg = trials[0].recording.eeg
    times_s = times_of(window, eeg.rate_hz)
    shape = len(eeg.names), len(times_s)
    most = min(max(_MOST_BYTES // (4 * shape[0] * shape[1]), 4 * len(groups)), _MOST_UNITS)
    pooled = -(-len(trials) // most)
    sums, waiting = ({name: np.zeros(shape) for name in groups} for _ in range(2))
    units: dict[str, list[Floats]] = {name: [] for name in groups}
    counts = Counter[str]()
    before = (times_s >= baseline[0]) & (times_s <= baseline[1]) if baseline else np.zeros(0, bool)
    sos = with_notch(butterworth(band, eeg.rate_hz), line_hz, _NOTCH_HZ, eeg.rate_hz)
    settling_s = float(np.clip(4 / band[0], 3, 10))
    epochs = each_filtered(trials, [window] * len(trials), both_ways(sos), settling_s)
    for (_, name), epoch in zip(named, epochs, strict=True):
        if reject_uv and np.ptp(epoch, axis=1).max() > reject_uv:
            dropped[f"a swing of over {reject_uv:g} µV"] += 1
            continue
        waiting[name] += (
            epoch - epoch[:, before].mean(axis=1, keepdims=True) if before.any() else epoch
        )
        counts[name] += 1
        if counts[name] % pooled == 0:
            units[name].append((waiting[name] / pooled).astype(np.float32))
            sums[name] += waiting[name]
            waiting[name][:] = 0
    # Beside full groups, one of a few trials would be drawn as the largest, and be only noise.
    least = min(_FEW_TRIALS, max(counts.values(), default=0) / 10)
    for name in [each for each, count in counts.items() if count < least]:
        dropped[f"too few in the group '{name}'"] += counts.pop(name)
    waves = {
        name: Wave(
            (sums[name] + waiting[name]) / counts[name],
            np.array(units[name], np.float32).reshape(-1, *shape),
            counts[name],
        )
        for name in groups
        if counts[name]
    }
    return Waves(eeg.names, times_s, waves)
