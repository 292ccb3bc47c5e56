"""The Black Box Toolkit's USB TTL Module, which latches a code given as two hex digits."""

import re
from collections.abc import Callable

from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort
from hardware.triggers.spaced import SpacedTriggers, pulse_width_s


def open_black_box(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    link = SerialLink.open(config.port, config.baud or 115_200, "USB TTL Module")
    return _on(link, clock, pulse_width_s(config, rate_hz))


def emulate_black_box(clock: Clock, width_s: float, set_lines: Callable[[int], None]) -> TriggerBox:
    def receive(data: bytes) -> bytes:
        for pair in re.findall(rb"RR|[0-9A-F]{2}", data):
            set_lines(0 if pair == b"RR" else int(pair, 16))
        return b""

    return _on(SerialLink(EmulatedPort(receive), "USB TTL Module"), clock, width_s)


def _on(link: SerialLink, clock: Clock, width_s: float) -> TriggerBox:
    try:
        link.write(b"RR")
        return SpacedTriggers(link, clock, width_s, _digits, _digits(0))
    except DeviceError:
        link.close()
        raise


def _digits(code: int) -> bytes:
    return b"%02X" % code
