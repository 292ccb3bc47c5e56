"""Cedrus XID devices (c-pod, StimTracker), which time their own pulses."""

import math
import struct

from hardware.cedrus import ask, reaching
from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.triggers.spaced import SpacedTriggers, pulse_width_s


def open_cedrus(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    width_ms = math.ceil(round(pulse_width_s(config, rate_hz) * 1000, 6))
    with reaching(config.port, config.baud, clock) as link:
        # Of the first generation, only the StimTracker takes these commands and times its pulses.
        is_first = ask(link, clock, b"_d4", rb"(\d)") == b"1"
        if is_first and ask(link, clock, b"_d2", rb"(\w)") != b"S":
            raise DeviceError(
                f"The {link.name} is an XID 1 response pad, which cannot send timed trigger codes. "
                "Use a c-pod, a StimTracker or another trigger box."
            )
        link.write(b"mp" + struct.pack("<I", width_ms))
        return SpacedTriggers(link, clock, width_ms / 1000, _raise_lines, reset=b"")


def _raise_lines(code: int) -> bytes:
    return b"mh" + struct.pack("<H", code)
