"""The simulated rig's trigger box."""

from collections.abc import Callable

from hardware.interfaces import Clock, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort
from hardware.simulated.sensations import Sense, TriggerLevel
from hardware.triggers.black_box import emulate_black_box
from hardware.triggers.byte import latching
from hardware.triggers.parallel_port import emulate_parallel_port
from hardware.triggers.spaced import pulse_width_s

_TWINS = {"bbtk": emulate_black_box, "parallel": emulate_parallel_port}


def emulate_trigger_box(
    config: TriggerConfig, clock: Clock, rate_hz: float, sense: Sense
) -> TriggerBox:
    """The real driver on its twin. A kind that has none gets a box that holds the last byte."""

    def set_lines(value: int) -> None:
        sense(TriggerLevel(time_s=clock.now(), value=value))

    twin = _TWINS.get(config.kind.casefold(), _emulate_plain)
    return twin(clock, pulse_width_s(config, rate_hz), set_lines)


def _emulate_plain(clock: Clock, width_s: float, set_lines: Callable[[int], None]) -> TriggerBox:
    def latch(data: bytes) -> bytes:
        for value in data:
            set_lines(value)
        return b""

    return latching(SerialLink(EmulatedPort(latch), "trigger box"), clock, width_s)
