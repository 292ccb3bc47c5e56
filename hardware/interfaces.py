"""What the runner needs of a clock, of every device, and of a trigger box.

Drivers start no thread for timing and never sleep once open: the runner calls `service` between
events, so the same driver runs on the LSL clock and on a virtual one.
"""

from typing import Protocol


class DeviceError(Exception):
    """A device is missing, busy or has failed. The message says what to do about it."""


class Clock(Protocol):
    def now(self) -> float:
        """Seconds, on the clock that stamps the recording."""

    def wait_until(self, deadline_s: float) -> None:
        """Return at the deadline, as exactly as possible."""

    def rest_until(self, deadline_s: float) -> None:
        """Return about the deadline, without using the processor."""


class Device(Protocol):
    def service(self) -> float:
        """Do what is due, without blocking, and return when to be called next at the latest.

        Raises `DeviceError` once the device has failed.
        """

    def silence(self) -> None:
        """Switch every output off at once, and forget what was queued.

        If the runner hangs, this is called from another thread.
        """

    def close(self) -> None:
        """Silence and release the device. Safe on one that has failed."""


class TriggerBox(Device, Protocol):
    """One that answers may also have `answered_until_s`: a trial is done only once that passes."""

    def send(self, code: int) -> float:
        """Send a code of 1 to 255, and return when it goes out: later, if another is in the way."""
