"""Averages of trials, or of participants, with the units that they were made from."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.selection import Epochs
from analysis.statistics.intervals import half_width

# Beyond this, consecutive trials are pooled into one unit.
_MOST_BYTES, _MOST_UNITS = 80_000_000, 600
_LEAST_FOR_A_FIELD = 4


@dataclass(frozen=True)
class Wave:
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


def average(epochs: Epochs) -> Waves:
    """One pass over the EEG, in the order of time, which never holds all the trials at once."""
    shape = len(epochs.dataset.channels), len(epochs.times_s)
    most = min(max(_MOST_BYTES // (4 * shape[0] * shape[1]), 4 * len(epochs.classes)), _MOST_UNITS)
    trials_per_unit = math.ceil(len(epochs.trials) / most)
    sums = {name: np.zeros(shape) for name in epochs.classes}
    waiting = {name: np.zeros(shape) for name in epochs.classes}
    units: dict[str, list[Floats]] = {name: [] for name in epochs.classes}
    counts = Counter[str]()
    for trial, epoch in zip(epochs.trials, epochs.each(), strict=True):
        name = trial.label
        sums[name] += epoch
        waiting[name] += epoch
        counts[name] += 1
        if counts[name] % trials_per_unit == 0:
            units[name].append((waiting[name] / trials_per_unit).astype(np.float32))
            waiting[name][:] = 0
    groups = {
        name: Wave(
            mean=sums[name] / counts[name],
            units=np.array(units[name], np.float32).reshape(-1, *shape),
            size=counts[name],
        )
        for name in epochs.classes
        if counts[name]
    }
    return Waves(epochs.dataset.channels, epochs.times_s, groups)
