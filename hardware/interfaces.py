"""What the runner needs of a clock and of each kind of device.

Drivers start no thread for timing and never sleep once open: the runner calls `service` between
events, so the same driver runs on the LSL clock and on a virtual one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from protocols.model.steps import Vibration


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
    """One that answers may also have `answered_until_s`: a trial is done only once that passes."""

    def service(self) -> float:
        """Do what is due, without blocking, and return when to be called next at the latest.

        Raises `DeviceError` once the device has failed.
        """

    def silence(self) -> None:
        """Switch every output off at once, and forget what was queued."""

    def close(self) -> None:
        """Silence and release the device. Safe on one that has failed."""


class TriggerBox(Device, Protocol):
    def send(self, code: int) -> float:
        """Send a code of 1 to 255, and return when it goes out: later, if another is in the way."""


class Pulse(NamedTuple):
    onset_s: float
    number: int
    duration_s: float
    frequency_hz: float


class Solenoids(Device, Protocol):
    def refusal(self, pulses: Sequence[Pulse]) -> str | None:
        """Why a session's pulses would break the box's limits, if they would."""

    def pulse(self, number: int, duration_s: float, frequency_hz: float) -> float:
        """Drive solenoid 1 to 4, steadily if the frequency is 0. Returns when it was commanded."""

    def light(self, duration_s: float) -> float:
        """Switch the fixation LED on for a time. Returns when it was commanded."""


@dataclass
class Playback:
    """Filled in when the first sample is handed to the sound card, with when it will be played."""

    started_s: float | None = None


class Vibrators(Device, Protocol):
    @property
    def lead_s(self) -> float:
        """How long before its start a vibration must be asked for, to start on time."""

    def play(self, vibrations: Sequence[Vibration], start_s: float, duration_s: float) -> Playback:
        """Place vibrations by sample. Level 1 is the rig's cap."""

    def take_underflows(self) -> list[float]:
        """When the sound card ran dry during a vibration, since the last call."""
