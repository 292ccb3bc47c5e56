"""The averaged waveforms of a session's groups, or of a cohort's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.selection import Epochs
from analysis.methods.averaging import Average, averages_of, units_of
from analysis.statistics.intervals import half_width

_LEAST_FOR_A_FIELD = 4
PARTICIPANTS = "participants"


@dataclass(frozen=True)
class Waves:
    """Each group's mean is channels by samples. `units` says what its units are."""

    channels: tuple[str, ...]
    times_s: Floats
    groups: Mapping[str, Average]
    units: str
    warnings: Sequence[str] = ()

    @property
    def is_paired(self) -> bool:
        """In a cohort, the groups' units are the same participants."""
        return self.units == PARTICIPANTS


def half_width_at(wave: Average, channel: int) -> Floats:
    """Of the 95% interval at each sample."""
    return np.sqrt(sum(np.square(half_width(units[:, channel])) for units in wave.sides))


def field_power(waves: Floats) -> Floats:
    """The spread across channels, which no choice of reference changes. Of a few, their RMS."""
    if waves.shape[-2] < _LEAST_FOR_A_FIELD:
        return np.sqrt(np.square(waves).mean(axis=-2))
    return waves.std(axis=-2)


def average(epochs: Epochs) -> Waves:
    channels = epochs.dataset.channels
    units = units_of(epochs, len(channels) * len(epochs.times_s))
    groups = averages_of(epochs, units, epochs.each())
    return Waves(channels, epochs.times_s, groups, units.name, units.warnings)
