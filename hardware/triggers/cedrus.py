"""Cedrus XID devices (c-pod, StimTracker), which time their own pulses."""

import math
import struct

from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.triggers.spaced import SpacedTriggers, pulse_width_s

_BAUD_RATES = (115_200, 19_200, 9600, 57_600, 38_400)
# Longer than the 100 ms after which the device forgets an incomplete command.
_ANSWER_S = 0.25


def open_cedrus(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    width_ms = math.ceil(round(pulse_width_s(config, rate_hz) * 1000, 6))
    for baud in (config.baud,) if config.baud else _BAUD_RATES:
        link = SerialLink.open(config.port, baud, "Cedrus device")
        try:
            if _answers(link, clock):
                link.write(b"mp" + struct.pack("<I", width_ms))
                return SpacedTriggers(link, clock, width_ms / 1000, _raise_lines, reset=b"")
        except DeviceError:
            link.close()
            raise
        link.close()
    raise DeviceError(
        f"Nothing on {config.port} answers as a Cedrus XID device. Check the port, and that the "
        "device is set to the XID protocol."
    )


def _answers(link: SerialLink, clock: Clock) -> bool:
    link.write(b"_c1")
    heard = b""
    deadline_s = clock.now() + _ANSWER_S
    while b"_xid" not in heard and clock.now() < deadline_s:
        clock.rest_until(clock.now() + 0.005)
        heard += link.read()
    return b"_xid" in heard


def _raise_lines(code: int) -> bytes:
    return b"mh" + struct.pack("<H", code)
