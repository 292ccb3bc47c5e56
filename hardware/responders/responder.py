"""What a kind of responder has to provide."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel

from hardware.interfaces import Clock
from protocols.strict import Strict


class Response(NamedTuple):
    """`value` is a key as a protocol names it, such as `f`; or else text that was typed."""

    value: str
    time_s: float
    is_release: bool = False
    is_typed: bool = False


class NoSettings(Strict):
    pass


class Responder(ABC):
    """Once open it never sleeps, and it raises `DeviceError` with a sentence when it has failed."""

    title: ClassVar[str]
    Settings: ClassVar[type[BaseModel]] = NoSettings

    @classmethod
    @abstractmethod
    def open(cls, settings: Any, clock: Clock) -> "Responder": ...

    @abstractmethod
    def poll(self) -> list[Response]:
        """What has come since the last call, in order, stamped on the clock."""

    @abstractmethod
    def close(self) -> None:
        """Safe on one that has failed."""
