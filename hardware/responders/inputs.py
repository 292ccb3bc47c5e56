"""A rig's responder and the streams that steps wait for. They can fail and be opened again."""

import logging
from collections.abc import Callable
from typing import Protocol

from hardware.interfaces import DeviceError
from hardware.responders.responder import Responder, Response
from protocols.model.answers.awaited import WaitFor

_log = logging.getLogger(__name__)


class Watching(Protocol):
    def watch(self, wait_for: WaitFor, from_s: float, until_s: float) -> None: ...

    def poll(self) -> list[Response]: ...

    def close(self) -> None: ...


class Inputs:
    """`opener` is None where nothing is asked of the participant, and `open_watcher` where no step
    waits for a stream.
    """

    def __init__(self, opener: Callable[[], Responder] | None = None) -> None:
        self._opener = opener
        self.open_watcher: Callable[[], Watching] | None = None
        self._responder: Responder | None = None
        self._watcher: Watching | None = None

    def open(self) -> None:
        if self._opener and self._responder is None:
            self._responder = self._opener()
        if self.open_watcher and self._watcher is None:
            self._watcher = self.open_watcher()

    def watch(self, wait_for: WaitFor, from_s: float, until_s: float) -> None:
        if self._watcher:
            self._watcher.watch(wait_for, from_s, until_s)

    def poll(self) -> list[Response]:
        driver = "The responder's driver"
        try:
            responses = self._responder.poll() if self._responder else []
            driver = "Reading the stream that a step waits for"
            return [*responses, *self._watcher.poll()] if self._watcher else responses
        except Exception as error:
            self.close()
            if isinstance(error, DeviceError):
                raise
            _log.exception("%s failed", driver)
            raise DeviceError(f"{driver} failed ({error}). Check its cable.") from error

    def close(self) -> None:
        responder, watcher = self._responder, self._watcher
        self._responder = self._watcher = None
        if watcher:
            watcher.close()
        if responder:
            responder.close()
