"""The channels at which a result is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.options import WantedMeasure
from protocols.formats.montage import find_channels, nearest
from protocols.sentences import listed

_MOST_NAMED, _MOST_MEASURED = 8, 3
_OVER_THE_SOMATOSENSORY_CORTEX = ("C3", "Cz", "C4")


class Shown(NamedTuple):
    rows: list[int]
    warnings: list[str]


def shown_channels(
    channels: Sequence[str], named: Sequence[str], measures: Sequence[WantedMeasure], sizes: Floats
) -> Shown:
    """Those that are `named`, or else the measured ones, or else those nearest to C3, Cz and C4.

    Only where no place is known is it the channel with the largest of the `sizes`.
    """
    warnings = []
    if missing := [name for name in named if not find_channels([name], channels)]:
        warnings.append(f"These channels are missing or bad, and not drawn: {listed(missing)}.")
    rows = find_channels(named, channels)
    if len(rows) > _MOST_NAMED:
        warnings.append(f"Only the first {_MOST_NAMED} of the channels {listed(named)} are drawn.")
    measured = [name for measure in measures for name in measure.channels]
    central = [n for place in _OVER_THE_SOMATOSENSORY_CORTEX for n in nearest(channels, place, 1)]
    rows = rows[:_MOST_NAMED] or find_channels(measured, channels)[:_MOST_MEASURED]
    return Shown(rows or find_channels(central, channels) or [int(np.argmax(sizes))], warnings)
