"""The one gate that every current passes: on the check screen, in a session and in a resume."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from hardware.currents import highest_next_ma
from hardware.interfaces import Clock, DeviceError
from hardware.stimulators.stimulator import CurrentLimit
from protocols.errors import InputError

# With the time that it takes to end a train, no pulse comes after 4 s of silence.
SILENCE_S = 3.0
LAPSED = "The console or the terminal stopped answering, so nobody could have stopped the pulses."


@dataclass(frozen=True)
class Permit:
    """One decision of the experimenter: this device may give pulses of up to this current.

    `given` are the occasions on which it has. None of them may come a second time.
    """

    device: str
    accepted_ma: float
    given: set[Hashable] = field(default_factory=set)


class Gate:
    """It starts with no permit, and with a participant who has had no current yet.

    `limits` and `titles` are by the names of the stimulators that pass a current.
    """

    def __init__(
        self, limits: Mapping[str, CurrentLimit], titles: Mapping[str, str], clock: Clock
    ) -> None:
        self.limits = limits
        self._titles = titles
        self._clock = clock
        self._permits: dict[str, Permit] = {}
        self._highest_ma = dict.fromkeys(limits, 0.0)
        self._heard_s = -math.inf
        self._was_silent = False

    @property
    def disarmed(self) -> list[str]:
        return [name for name in self.limits if name not in self._permits]

    @property
    def has_permits(self) -> bool:
        return bool(self._permits)

    @property
    def is_attended(self) -> bool:
        return self._clock.now() - self._heard_s <= SILENCE_S

    @property
    def has_lapsed(self) -> bool:
        """Whether the permits are void. A console that speaks again does not revive them."""
        return self.has_permits and (self._was_silent or not self.is_attended)

    def hear_console(self, age_s: float) -> None:
        """This long ago, the experimenter's console or terminal could still take a command."""
        spoke_s = self._clock.now() - age_s
        if self.has_permits and spoke_s - self._heard_s > SILENCE_S:
            self._was_silent = True
        self._heard_s = max(self._heard_s, spoke_s)

    def most_ma(self, name: str) -> float:
        """What it may be armed at now."""
        return highest_next_ma(self._highest_ma[name], self.limits[name].cap_ma)

    def note_accepted(self, name: str, current_ma: float) -> None:
        """The participant has had this current."""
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
        self._permits[name] = Permit(name, current_ma)

    def revoke(self) -> list[Permit]:
        """Returns the permits that there were."""
        permits = list(self._permits.values())
        self._permits.clear()
        self._was_silent = False
        return permits

    def require_permit(self, name: str, current_ma: float, occasion: Hashable) -> None:
        """Raises `DeviceError` unless this pulse, or train, may be given now."""
        title, permit = self._titles[name], self._permits.get(name)
        if permit is None:
            raise DeviceError(f"{title}: it is not armed, so no pulse was given.")
        if self.has_lapsed:
            raise DeviceError(f"{title}: it is disarmed. {LAPSED}")
        if current_ma > permit.accepted_ma:
            raise DeviceError(
                f"{title}: a pulse of {current_ma:g} mA was refused, since it is armed for "
                f"{permit.accepted_ma:g} mA. Skip the trial, or stop."
            )
        if occasion in permit.given:
            raise DeviceError(f"{title}: a pulse is given a second time only after arming again.")

    def spend(self, name: str, current_ma: float, occasion: Hashable) -> None:
        """As `require_permit`, for the moment before the pulse goes out."""
        self.require_permit(name, current_ma, occasion)
        self._permits[name].given.add(occasion)
