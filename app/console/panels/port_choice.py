"""Asking which port leads to the box that fires a stimulator, before anything is sent."""

from functools import partial

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QFrame, QPushButton

from app.console.widgets import button, column, label
from hardware.ports import PortQuestion

_HOW = (
    "If you are not sure, switch the stimulator's output off, unplug the box's USB cable, and see "
    "which port says 'unplugged'. Then plug it in again."
)


class PortChoice(QFrame):
    """`chosen` gives the port's name, or None if no port leads there."""

    chosen = pyqtSignal(object)

    def __init__(self, question: PortQuestion) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._question = question
        self._buttons = {name: self._choice(name) for name in question.described()}
        none = self._choice(None)
        none.setText("None of these: that box is not plugged in")
        self.setLayout(
            column(
                label(question.text, "heading", wrap=True),
                label(f"{question.reason} {_HOW}", wrap=True),
                *self._buttons.values(),
                none,
            )
        )
        self._describe()
        timer = QTimer(self)
        timer.timeout.connect(self._describe)
        timer.start(500)

    def _choice(self, name: str | None) -> QPushButton:
        made = button("", partial(self.chosen.emit, name))
        # Enter is pressed without looking.
        made.setAutoDefault(False)
        return made

    def _describe(self) -> None:
        if not self.isVisible() and all(each.text() for each in self._buttons.values()):
            return
        for name, description in self._question.described().items():
            self._buttons[name].setText(f"{name}: {description}".replace("&", "&&"))
