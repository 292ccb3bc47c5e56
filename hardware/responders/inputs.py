"""A rig's responder, under a guard like the outputs', so that it can fail and be opened again."""

import logging
from collections.abc import Callable

from hardware.interfaces import DeviceError
from hardware.responders.responder import Responder, Response

_log = logging.getLogger(__name__)


class Inputs:
    """`opener` is None where nothing is asked of the participant."""

    def __init__(self, opener: Callable[[], Responder] | None = None) -> None:
        self._opener = opener
        self._responder: Responder | None = None

    def open(self) -> None:
        if self._opener and self._responder is None:
            self._responder = self._opener()

    def poll(self) -> list[Response]:
        try:
            return self._responder.poll() if self._responder else []
        except Exception as error:
            self.close()
            if isinstance(error, DeviceError):
                raise
            _log.exception("The responder's driver failed")
            raise DeviceError(
                f"The responder's driver failed ({error}). Check its cable."
            ) from error

    def close(self) -> None:
        responder, self._responder = self._responder, None
        if responder:
            responder.close()
