"""A pyserial port with an emulator at its far end, on any operating system."""

from collections.abc import Callable

import serial


class EmulatedPort(serial.SerialBase):
    def __init__(self, receive: Callable[[bytes], bytes]) -> None:
        super().__init__()
        self.port = "a simulated port"
        self._receive = receive
        self._answered = b""

    @property
    def in_waiting(self) -> int:
        return len(self._answered)

    def write(self, data: bytes) -> int:
        self._answered += self._receive(data)
        return len(data)

    def say(self, data: bytes) -> None:
        """For a far end that speaks unasked."""
        self._answered += data

    def read(self, size: int = 1) -> bytes:
        data, self._answered = self._answered[:size], self._answered[size:]
        return data
