"""A rig's trigger box, solenoids and vibrators, opened together."""

import logging
import math
from dataclasses import dataclass
from typing import Any

from hardware.drivers import opener
from hardware.interfaces import Clock, Device, DeviceError, Solenoids, TriggerBox, Vibrators
from hardware.rig import Rig
from hardware.simulated.devices import open_simulated
from hardware.simulated.sensations import Sense

STIMULATORS = ("triggers", "solenoids", "vibrators")
_log = logging.getLogger(__name__)


def open_device(name: str, rig: Rig, clock: Clock, rate_hz: float, sense: Sense) -> Any:
    """One of `STIMULATORS`, or None if the rig lacks it. `rate_hz` is the amplifier's."""
    config = getattr(rig, name)
    if config is None:
        return None
    if config == "simulated":
        return open_simulated(name, clock, rate_hz, sense)
    arguments = (rate_hz,) if name == "triggers" else ()
    return opener(name, config.kind)(config, clock, *arguments)


@dataclass
class Stimulators:
    triggers: TriggerBox | None = None
    solenoids: Solenoids | None = None
    vibrators: Vibrators | None = None

    @classmethod
    def open(cls, rig: Rig, clock: Clock, rate_hz: float, sense: Sense) -> "Stimulators":
        opened = cls()
        try:
            for name in STIMULATORS:
                setattr(opened, name, open_device(name, rig, clock, rate_hz, sense))
        except DeviceError:
            opened.close()
            raise
        return opened

    @property
    def answered_until_s(self) -> float:
        """The time up to which every device that can say so is known to have been working."""
        times_s = [getattr(each, "answered_until_s", math.inf) for each in self._devices()]
        return min(times_s, default=math.inf)

    def service(self) -> float:
        return min([device.service() for device in self._devices()], default=math.inf)

    def silence(self) -> None:
        """Reaches every device, even when one has failed; `service` then reports that one."""
        for device in self._devices():
            try:
                device.silence()
            except DeviceError as error:
                _log.warning("Not silenced: %s", error)

    def close(self) -> None:
        self.silence()
        devices = self._devices()
        self.triggers = self.solenoids = self.vibrators = None
        for device in devices:
            device.close()

    def _devices(self) -> list[Device]:
        return [each for each in (self.solenoids, self.vibrators, self.triggers) if each]
