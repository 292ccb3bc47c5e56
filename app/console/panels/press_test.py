"""A press on the plate, which shows that the force sensor feels it."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QWidget

from app.console.widgets import button, column, label, row, set_role
from app.session.live.messages import ForceTrace
from app.session.preflight.messages import Check

_WAITS_MS = 8000
_NAME = "Press test"


class PressTest(QWidget):
    """`press_simulated` has the virtual participant press, where the sensor is simulated."""

    checked = pyqtSignal(object)

    def __init__(self, zero: Callable[[], None], press_simulated: Callable[[], None]) -> None:
        super().__init__()
        self._press_simulated = press_simulated
        self._peak_n = 0.0
        self._status = label(role="quiet", wrap=True)
        self._waiting = QTimer(self)
        self._waiting.setSingleShot(True)
        self._waiting.timeout.connect(self._end)
        buttons = row(button("&Zero, with hands off", zero), button("Press te&st", self._begin))
        self.setLayout(layout := column(buttons, self._status))
        layout.setContentsMargins(0, 0, 0, 0)

    def hear(self, trace: ForceTrace) -> None:
        if not self._waiting.isActive():
            return
        if trace.is_moving:
            fz = trace.fz.array()
            self._peak_n = max(self._peak_n, float(np.ptp(fz[-len(fz) // 4 :])))
        elif self._peak_n:
            self._end()

    def _begin(self) -> None:
        self._peak_n = 0
        self._status.setText("Press the plate once with a fingertip, and let go.")
        set_role(self._status, "warn")
        self._waiting.start(_WAITS_MS)
        self._press_simulated()

    def _end(self) -> None:
        self._waiting.stop()
        self._status.clear()
        if self._peak_n:
            text = f"The sensor felt a press of {self._peak_n:.2g} N."
            self.checked.emit(Check(name=_NAME, verdict="pass", text=text))
        else:
            text = "The sensor felt no press. Check its cable and its amplifier, and try again."
            self.checked.emit(Check(name=_NAME, verdict="warn", text=text))
