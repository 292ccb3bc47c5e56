"""The simulated rig's trigger box."""

from hardware.interfaces import Clock, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort
from hardware.simulated.sensations import Sense, TriggerLevel
from hardware.triggers.byte import latching
from hardware.triggers.spaced import pulse_width_s


def emulate_trigger_box(clock: Clock, rate_hz: float, sense: Sense) -> TriggerBox:
    """The real driver, on a box whose lines hold the last byte."""

    def latch(data: bytes) -> bytes:
        for value in data:
            sense(TriggerLevel(time_s=clock.now(), value=value))
        return b""

    link = SerialLink(EmulatedPort(latch), "trigger box")
    return latching(link, clock, pulse_width_s(TriggerConfig(kind="byte"), rate_hz))
