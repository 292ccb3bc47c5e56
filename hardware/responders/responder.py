"""What a kind of responder has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, Field

from hardware.interfaces import Clock
from protocols.strict import Strict


class Response(NamedTuple):
    """`value` is a key as a protocol names it, such as `f`; or else text that was typed.

    `is_pulse` is for what comes from a machine, such as a scanner, and not from the participant.
    `is_awaited` is for what a step's `wait_for` was waiting for.
    """

    value: str
    time_s: float
    is_release: bool = False
    is_typed: bool = False
    is_pulse: bool = False
    is_awaited: bool = False


Press = Callable[[Response], None]


class NoSettings(Strict):
    pass


class PortSettings(Strict):
    port: str = Field(title="Responder's port")
    baud: int | None = Field(None, gt=0, title="Baud rate", description="Found by itself")


class Responder(ABC):
    """Once open it never sleeps, and it raises `DeviceError` with a sentence when it has failed."""

    title: ClassVar[str]
    Settings: ClassVar[type[BaseModel]] = NoSettings
    # Those that it has, if it has only some.
    keys: Collection[str] | None = None

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        """By setting, what the rig editor can offer for it."""
        from hardware.usb import serial_ports

        return {"port": list(serial_ports())} if "port" in cls.Settings.model_fields else {}

    @classmethod
    @abstractmethod
    def open(cls, settings: Any, clock: Clock) -> "Responder": ...

    @classmethod
    def emulate(cls, settings: Any, clock: Clock) -> "tuple[Responder, Press] | None":
        """The same driver on an emulator, if there is one, and the way to work its buttons."""
        return None

    @abstractmethod
    def poll(self) -> list[Response]:
        """What has come since the last call, in order, stamped on the clock."""

    @abstractmethod
    def close(self) -> None:
        """Safe on one that has failed."""
