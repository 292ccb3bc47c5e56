"""Cedrus XID devices (c-pod, StimTracker), which time their own pulses."""

import math
import re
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
            if mode := _mode(link, clock):
                _require_xid(link, clock, mode)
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


def _require_xid(link: SerialLink, clock: Clock, mode: bytes) -> None:
    """In any other mode, a device answers this question and ignores the codes."""
    if mode != b"0":
        link.write(b"c10")
        clock.rest_until(clock.now() + _ANSWER_S)
        if _mode(link, clock) != b"0":
            raise DeviceError(
                f"The {link.name} is not in XID mode, and does not switch to it. Set its DIP "
                "switches, or its mode in Cedrus's Xidon, to XID."
            )
    # Of the first generation, only the StimTracker takes these commands and times its pulses.
    if _ask(link, clock, b"_d4", rb"(\d)") == b"1" and _ask(link, clock, b"_d2", rb"(\w)") != b"S":
        raise DeviceError(
            f"The {link.name} is an XID 1 response pad, which cannot send timed trigger codes. Use "
            "a c-pod, a StimTracker or another trigger box."
        )


def _mode(link: SerialLink, clock: Clock) -> bytes:
    return _ask(link, clock, b"_c1", rb"_xid(\d)")


def _ask(link: SerialLink, clock: Clock, question: bytes, answer: bytes) -> bytes:
    """The group of the pattern `answer`, or nothing if it does not come."""
    link.read()
    link.write(question)
    heard, deadline_s = b"", clock.now() + _ANSWER_S
    while not (found := re.search(answer, heard)) and clock.now() < deadline_s:
        clock.rest_until(clock.now() + 0.005)
        heard += link.read()
    return found[1] if found else b""


def _raise_lines(code: int) -> bytes:
    return b"mh" + struct.pack("<H", code)
