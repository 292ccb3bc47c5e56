"""Whether each stimulator that passes a current may fire, and how strongly."""

import math
from collections.abc import Mapping

from hardware.interfaces import DeviceError
from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import CurrentLimit
from protocols.errors import InputError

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


class Arming:
    """Everything starts disarmed, with a participant who has had no current yet."""

    def __init__(self, limits: Mapping[str, CurrentLimit], titles: Mapping[str, str]) -> None:
        self.limits, self._titles = limits, titles
        self._armed_ma: dict[str, float] = {}
        self._highest_ma = dict.fromkeys(limits, 0.0)

    @property
    def disarmed(self) -> list[str]:
        return [name for name in self.limits if name not in self._armed_ma]

    def most_ma(self, name: str) -> float:
        """What it may be armed at now."""
        return highest_next_ma(self._highest_ma[name], self.limits[name].cap_ma)

    def note_given(self, name: str, current_ma: float) -> None:
        self._highest_ma[name] = max(self._highest_ma[name], current_ma)

    def arm(self, name: str, current_ma: float) -> None:
        """For pulses up to this current. Raises `InputError` if that is more than a step up."""
        most_ma = self.most_ma(name)
        if not 0 < current_ma <= most_ma:
            is_cap = most_ma == self.limits[name].cap_ma
            reason = "the rig's cap" if is_cap else "one step above the strongest so far"
            raise InputError(
                f"{self._titles[name]}: the current must be above 0, and at most {most_ma:g} mA, "
                f"which is {reason}."
            )
        self._armed_ma[name] = current_ma

    def disarm(self) -> list[str]:
        """Returns the names of those that were armed."""
        armed, self._armed_ma = list(self._armed_ma), {}
        return armed

    def require_armed(self, name: str, current_ma: float) -> None:
        if name not in self._armed_ma:
            raise DeviceError(f"{self._titles[name]}: it is not armed, so no pulse was given.")
        if current_ma > self._armed_ma[name]:
            raise DeviceError(
                f"{self._titles[name]}: a pulse of {current_ma:g} mA was refused, since it is "
                f"armed for {self._armed_ma[name]:g} mA. Skip the trial, or stop."
            )
