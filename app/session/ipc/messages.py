"""What any of Tactilab's processes may say to another: one line of JSON per message."""

import time
from importlib import import_module
from typing import ClassVar, Literal

from pydantic import Field

from protocols.strict import Strict


class Message(Strict):
    def encode(self) -> bytes:
        return f"{type(self).__module__}:{type(self).__name__} {self.model_dump_json()}\n".encode()

    @staticmethod
    def decode(line: bytes) -> "Message":
        name, _, body = line.partition(b" ")
        module, kind = name.decode().split(":")
        return getattr(import_module(module), kind).model_validate_json(body)


class Setup(Message):
    """The first message to a child. `process` is the module whose `serve(link, setup)` it runs."""

    role: ClassVar[str]
    process: ClassVar[str]


class Failure(Message):
    text: str
    is_input: bool = False


class Exited(Message):
    """Made by the parent, when a child's pipe closes."""


class Ready(Message):
    pass


class Present(Message):
    """The experimenter's console or terminal could take a command at this time.

    It must come from the thread that takes the commands. Without it, no current is given.
    """

    sent_s: float = Field(default_factory=time.monotonic)

    @property
    def age_s(self) -> float:
        """The monotonic clock is the same in all of a computer's processes."""
        return max(time.monotonic() - self.sent_s, 0)


class Notice(Message):
    text: str


class Alarm(Message):
    """The session cannot go on until this is put right."""

    text: str
    source: Literal["recording", "device"] = "recording"
