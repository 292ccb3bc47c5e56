"""Brings what other threads and processes say onto the GUI thread."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt6 import sip
from PyQt6.QtCore import QObject, Qt, pyqtSignal

from app.session.ipc.messages import Exited, Message, Setup
from app.session.ipc.pipes import Child
from app.session.logs import explain, user_log

Result = TypeVar("Result")


class Relay(QObject):
    """One source at a time: what an earlier one still says after `renew` is dropped.

    So is whatever arrives once its `owner` is gone.
    """

    _arrived = pyqtSignal(int, object, object)

    def __init__(self, owner: QObject) -> None:
        super().__init__()
        QObject.setParent(self, owner)
        self._generation = 0
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def renew(self) -> None:
        self._generation += 1

    def to(self, receiver: Callable[[Any], object]) -> Callable[[Any], None]:
        """A function for any thread to call, which has `receiver` called on this one."""
        generation = self._generation

        def pass_on(value: Any) -> None:
            # A child can still be speaking while the console closes.
            if generation == self._generation and not sip.isdeleted(self):
                self._arrived.emit(generation, receiver, value)

        return pass_on

    def compute(
        self,
        work: Callable[[], Result],
        on_result: Callable[[Result], object],
        on_error: Callable[[str], object],
    ) -> None:
        self.renew()
        succeed, fail = self.to(on_result), self.to(on_error)

        def run() -> None:
            try:
                result = work()
            except Exception as error:
                fail(explain(error))
            else:
                succeed(result)

        threading.Thread(target=run, daemon=True).start()

    def _deliver(self, generation: int, receiver: Callable[[Any], object], value: Any) -> None:
        if generation == self._generation and not sip.isdeleted(self):
            receiver(value)


class Helper:
    """A child process that serves a screen. Starting it again ends the one before."""

    def __init__(self, owner: QObject, receiver: Callable[[Message], object]) -> None:
        self._receiver = receiver
        self._relay = Relay(owner)
        self._child: Child | None = None

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def start(self, setup: Setup) -> None:
        self.stop()
        self._child = Child(setup, self._relay.to(self._hear), user_log())

    def send(self, message: Message) -> None:
        if self._child:
            self._child.send(message)

    def stop(self) -> None:
        self._relay.renew()
        if self._child:
            self._child.release()
        self._child = None

    def _hear(self, message: Message) -> None:
        if isinstance(message, Exited):
            self.stop()
        self._receiver(message)
