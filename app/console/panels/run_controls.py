"""The experimenter's controls during a session. Each one's use is recorded."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QLineEdit, QWidget

from app.console.widgets import STRETCH, button, column, labelled, row
from app.session.messages import Command, Progress


class RunControls(QWidget):
    def __init__(self, send: Callable[[Command], None], *beside: QWidget) -> None:
        super().__init__()
        self._send, self._is_paused = send, False
        self._pause, self._note = button("&Pause", self._toggle), QLineEdit()
        self._note.setPlaceholderText("Type, then press Enter; it is stamped with that time")
        self._note.returnPressed.connect(self._add_note)
        orders = {
            "&Repeat trial": Command(action="repeat"),
            "S&kip trial": Command(action="skip"),
            "&Flag trial": Command(action="flag"),
            "Repeat &block": Command(action="repeat", scope="block"),
            "Skip b&lock": Command(action="skip", scope="block"),
        }
        self._buttons = [button(text, partial(send, order)) for text, order in orders.items()]
        self._buttons[2].setToolTip("Keep this trial in the record, but out of the analysis")
        notes = row(
            labelled("&Note", self._note),
            self._note,
            button("Add", self._add_note),
            *beside,
            grow=self._note,
        )
        layout = column(row(self._pause, *self._buttons, STRETCH), notes)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_progress(self, progress: Progress) -> None:
        self._is_paused = progress.state == "paused"
        self._pause.setText("&Continue" if self._is_paused else "&Pause")
        self._pause.setEnabled(progress.can_continue or not self._is_paused)
        self._buttons[1].setText(
            "S&kip trial" if progress.condition or self._is_paused else "S&kip step"
        )
        self.setEnabled(progress.state != "starting")

    def _toggle(self) -> None:
        self._send(Command(action="continue" if self._is_paused else "pause"))

    def _add_note(self) -> None:
        if text := self._note.text().strip():
            self._send(Command(action="note", text=text))
        self._note.clear()
        # Space belongs to the prompts again.
        self._note.clearFocus()
