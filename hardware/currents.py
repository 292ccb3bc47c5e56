"""Which of a rig's stimulators pass a current, and by how much a current may rise."""

import math

from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import CurrentLimit

_STEP_MA, _STEP_SHARE = 0.5, 0.2


def highest_next_ma(highest_ma: float, cap_ma: float) -> float:
    """One step above the strongest current that the participant has had."""
    raised_ma = highest_ma + max(_STEP_MA, _STEP_SHARE * highest_ma)
    return min(math.floor(round(100 * raised_ma, 6)) / 100, cap_ma)


def current_limits(rig: Rig) -> dict[str, CurrentLimit]:
    """By name, for the stimulators that pass a current."""
    limits = {
        name: kind_named(config.kind).current_limit(settings_of(config))
        for name, config in rig.named_stimulators.items()
    }
    return {name: limit for name, limit in limits.items() if limit}
