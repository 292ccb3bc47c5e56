"""A serial port that never blocks for long, and fails with a sentence."""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from hardware.interfaces import DeviceError
from hardware.usb import serial_ports

_WRITE_TIMEOUT_S = 0.05
_log = logging.getLogger(__name__)


class SerialLink:
    def __init__(self, port: serial.SerialBase, device: str) -> None:
        self._port = port
        self.name = f"{device} on {port.port}"

    @classmethod
    def open(cls, port: str, baud: int, device: str) -> "SerialLink":
        try:
            if not port:
                raise serial.SerialException("the rig gives no 'port'")
            return cls(
                serial.Serial(
                    port, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
                ),
                device,
            )
        except (OSError, ValueError) as error:
            raise DeviceError(_why_not_open(error, port, device)) from error

    def write(self, data: bytes) -> None:
        with self._failing():
            self._port.write(data)

    def read(self) -> bytes:
        """What has arrived. Reading is also how an unplugged port shows itself."""
        with self._failing():
            return self._port.read(max(self._port.in_waiting, 1))

    def close(self, last_words: bytes = b"") -> None:
        try:
            self._port.write(last_words)
        except OSError as error:
            _log.warning("The %s could not be switched off: %s", self.name, error)
        self._port.close()

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DeviceError(
                f"The {self.name} stopped responding ({error}). Check its cable and its power."
            ) from error


def _why_not_open(error: Exception, port: str, device: str) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"The {device}'s port {port} is in use. Close the other program that has it open."
    if code == errno.EACCES:
        return f"You may not open {port}. Add your user to the group 'dialout', and log in again."
    found = ", ".join(serial_ports()) or "none"
    return (
        f"The {device} cannot be opened on '{port}' ({error}). Plug it in, or correct the rig's "
        f"port. Ports found: {found}."
    )
