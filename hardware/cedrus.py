"""Reaching a Cedrus XID device, whether a trigger box or a response pad."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hardware.interfaces import Clock, DeviceError
from hardware.serial_link import SerialLink

_BAUD_RATES = (115_200, 19_200, 9600, 57_600, 38_400)
# Longer than the 100 ms after which the device forgets an incomplete command.
_ANSWER_S = 0.25


@contextmanager
def reaching(port: str, baud: int | None, clock: Clock) -> Iterator[SerialLink]:
    """A link to a device in XID mode. It stays open, unless the block raises."""
    for each in (baud,) if baud else _BAUD_RATES:
        link = SerialLink.open(port, each, "Cedrus device")
        try:
            if mode := _mode(link, clock):
                _require_xid(link, clock, mode)
                yield link
                return
        except BaseException:
            link.close()
            raise
        link.close()
    raise DeviceError(
        f"Nothing on {port} answers as a Cedrus XID device. Check the port, and that the device is "
        "set to the XID protocol."
    )


def ask(link: SerialLink, clock: Clock, question: bytes, answer: bytes = rb"^(\w)$") -> bytes:
    """The group of the pattern `answer`, or nothing if it does not come."""
    link.read()
    link.write(question)
    heard, deadline_s = b"", clock.now() + _ANSWER_S
    while not (found := re.search(answer, heard)) and clock.now() < deadline_s:
        clock.rest_until(clock.now() + 0.005)
        heard += link.read()
    return found[1] if found else b""


def _require_xid(link: SerialLink, clock: Clock, mode: bytes) -> None:
    """In any other mode, a device answers this question and ignores the other commands."""
    if mode != b"0":
        link.write(b"c10")
        clock.rest_until(clock.now() + _ANSWER_S)
        if _mode(link, clock) != b"0":
            raise DeviceError(
                f"The {link.name} is not in XID mode, and does not switch to it. Set its DIP "
                "switches, or its mode in Cedrus's Xidon, to XID."
            )


def _mode(link: SerialLink, clock: Clock) -> bytes:
    return ask(link, clock, b"_c1", rb"_xid(\d)")
