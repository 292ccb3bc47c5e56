"""The box's serial protocol, as `docs/solenoid-box.md` describes it and the firmware speaks it."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

BAUD = 115_200
VERSION = 1
TO_BOARD, TO_HOST = 0xA5, 0x5A
LED = 0
# The board switches everything off when it has heard nothing for this long.
HOST_QUIET_S = 0.4
_BODY = struct.Struct("<BBBBHH")
_LENGTH = _BODY.size + 2


class Command(IntEnum):
    HELLO = ord("H")
    PULSE = ord("P")
    KEEP_ALIVE = ord("K")
    ALL_OFF = ord("X")


class Answer(IntEnum):
    DONE = 0
    DAMAGED = 1
    TOO_LONG = 2
    OVER_DUTY = 3
    INVALID = 4
    NOT_GREETED = 5


class Frame(NamedTuple):
    """To the board: a command, output, milliseconds and tenths of a hertz.

    To the host: an answer, the protocol's version, the longest pulse in ms and the duty cap in %.
    """

    sequence: int
    kind: int
    first: int = 0
    second: int = 0
    third: int = 0

    def encode(self, start: int) -> bytes:
        body = _BODY.pack(start, *self)
        return body + struct.pack("<H", crc_hqx(body, 0xFFFF))


class FrameReader:
    """Finds frames in a byte stream. A damaged one comes out as None."""

    def __init__(self, start: int) -> None:
        self._start = start
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame | None]:
        self._buffer += data
        frames: list[Frame | None] = []
        while True:
            _, start, rest = self._buffer.partition(bytes([self._start]))
            self._buffer = start + rest
            if len(self._buffer) < _LENGTH:
                return frames
            frame = Frame(*_BODY.unpack_from(self._buffer)[1:])
            is_whole = self._buffer.startswith(frame.encode(self._start))
            frames.append(frame if is_whole else None)
            self._buffer = self._buffer[_LENGTH if is_whole else 1 :]


class DutyBudget:
    """One coil's allowance of powered time, which refills at the duty cap."""

    def __init__(self, longest_s: float, duty: float) -> None:
        self._full_s = self._left_s = 2 * longest_s
        self._duty = duty
        self._at_s = 0.0

    def spend(self, now_s: float, duration_s: float, frequency_hz: float) -> bool:
        self._left_s = min(self._full_s, self._left_s + (now_s - self._at_s) * self._duty)
        self._at_s = now_s
        half_period_s = 0.5 / frequency_hz if frequency_hz else duration_s
        cycles, rest_s = divmod(duration_s, 2 * half_period_s)
        powered_s = cycles * half_period_s + min(rest_s, half_period_s)
        if powered_s > self._left_s:
            return False
        self._left_s -= powered_s
        return True
