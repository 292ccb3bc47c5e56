"""A button box or a scanner's interface that sends one character for each press or pulse."""

from typing import Any

from pydantic import Field

from hardware.interfaces import Clock, DeviceError
from hardware.responders.responder import PortSettings, Press, Responder, Response
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort


class SerialKeySettings(PortSettings):
    baud: int = Field(gt=0, title="Baud rate", description="From its manual")


class SerialKeys(Responder):
    """It has no clock and reports no release, so a press is a tap at the time that it is read."""

    title = "Serial button box"
    Settings = SerialKeySettings

    def __init__(self, link: SerialLink, clock: Clock) -> None:
        self._link, self._clock = link, clock

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        return cls(SerialLink.open(settings.port, settings.baud, "button box"), clock)

    @classmethod
    def emulate(cls, settings: Any, clock: Clock) -> tuple[Responder, Press]:
        port = EmulatedPort(lambda _: b"")

        def press(key: Response) -> None:
            if len(key.value) == 1 and not key.is_release:
                port.say(key.value.encode())

        return cls(SerialLink(port, "button box"), clock), press

    def poll(self) -> list[Response]:
        keys = "".join(self._link.read().decode("latin-1").lower().split())
        now_s = self._clock.now()
        if not (keys.isascii() and keys.isprintable()):
            raise DeviceError(
                f"The {self._link.name} sends bytes that are no characters. Check the rig's "
                "'baud', and set the box to send ASCII."
            )
        return [Response(key, now_s, is_release) for key in keys for is_release in (False, True)]

    def close(self) -> None:
        self._link.close()
