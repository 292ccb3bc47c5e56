"""The line that names lost trials, and offers to make them up. It never hides a prompt."""

import math
import time
from collections.abc import Callable, Mapping

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame

from app.console.widgets import button, label, row, set_role
from app.session.live.standing import capitalised
from app.session.runner.messages import Command, Progress

_MOST_NAMED = 3


class LostTrials(QFrame):
    def __init__(self, send: Callable[[Command], None]) -> None:
        super().__init__()
        self._offered: tuple[int, ...] = ()
        self._reasons: Mapping[int, str] = {}
        self._lapses_s: float | None = None
        self._text = label(wrap=True)
        choices = [
            button("&Make them up", lambda: send(Command(action="make up"))),
            button("&Go on without", lambda: send(Command(action="decline"))),
        ]
        for choice in choices:
            # Space and Enter are pressed from habit, so neither may ever answer this.
            choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            choice.setAutoDefault(False)
        self.setLayout(layout := row(self._text, *choices, grow=self._text))
        layout.setContentsMargins(9, 3, 9, 3)
        set_role(self, "notice")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._show)
        self.hide()

    def show_progress(self, progress: Progress) -> None:
        self._offered = progress.to_make_up
        self._lapses_s = None if progress.offer_s is None else time.monotonic() + progress.offer_s
        self._show()

    def show_reasons(self, reasons: Mapping[int, str]) -> None:
        self._reasons = reasons
        self._show()

    def _show(self) -> None:
        named = [
            f"Trial {trial}: {capitalised(self._reasons.get(trial, 'lost'))}."
            for trial in self._offered[-_MOST_NAMED:]
        ]
        if (more := len(self._offered) - len(named)) > 0:
            named.append(f"And {more} more.")
        if self._lapses_s is None:
            self._timer.stop()
        else:
            left_s = max(math.ceil(self._lapses_s - time.monotonic()), 0)
            named.append(f"In {left_s} s the session goes on without.")
            self._timer.start(250)
        self._text.setText(" ".join(named))
        self.setVisible(bool(self._offered))
