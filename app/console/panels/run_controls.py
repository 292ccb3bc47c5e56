"""The experimenter's controls during a session. Each one's use is recorded."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QLineEdit, QPushButton, QWidget

from app.console.widgets import STRETCH, button, column, frame, label, labelled, row
from app.session.runner.messages import Command, Progress

_SECOND_CLICK_MS, _LEAST_PAUSE_MS = 4000, 600
_FOR_A_BLOCK: tuple[tuple[str, Literal["repeat", "skip"]], ...] = (
    ("Repeat &block", "repeat"),
    ("Skip b&lock", "skip"),
)


class _SureButton(QPushButton):
    """It acts on a second click, made after a pause. A dialog would keep Esc from working."""

    def __init__(self, text: str, action: Callable[[], object]) -> None:
        super().__init__(text)
        self._text, self._action = text, action
        self._pausing, self._asking = QTimer(self), QTimer(self)
        for timer, then in ((self._pausing, self._ask), (self._asking, self._forget)):
            timer.setSingleShot(True)
            timer.timeout.connect(then)
        self.setAutoDefault(True)
        self.clicked.connect(self._hear_click)

    def _hear_click(self) -> None:
        if self._asking.isActive():
            self._forget()
            self._action()
        else:
            self.setText(f"{self._text}…")
            self._pausing.start(max(QApplication.doubleClickInterval(), _LEAST_PAUSE_MS))

    def _ask(self) -> None:
        self.setText(f"{self._text}? Click again")
        self._asking.start(_SECOND_CLICK_MS)

    def _forget(self) -> None:
        self._asking.stop()
        self.setText(self._text)


class RunControls(QWidget):
    def __init__(self, send: Callable[[Command], None], *beside: QWidget) -> None:
        super().__init__()
        self._send, self._is_paused = send, False
        self._pause, self._note = button("&Pause", self._toggle), QLineEdit()
        self.shares_keyboard = False
        self._note.returnPressed.connect(self._add_note)
        self._skips_a_trial = self._is_in_baseline = False
        self._skip = button("", self._skip_what_is_shown)
        flag = button("&Flag trial", partial(send, Command(action="flag")))
        flag.setToolTip("Keep this trial in the record, but out of the analysis")
        blocks = (
            _SureButton(text, partial(send, Command(action=action, scope="block")))
            for text, action in _FOR_A_BLOCK
        )
        repeat = button("&Repeat trial", partial(send, Command(action="repeat")))
        orders = row(self._pause, repeat, self._skip, flag, *blocks, STRETCH)
        notes = row(
            labelled("&Note", self._note),
            self._note,
            button("Add", self._add_note),
            *beside,
            grow=self._note,
        )
        self._of_baseline = self._question_of_baseline()
        layout = column(self._of_baseline, orders, notes)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_progress(self, progress: Progress) -> None:
        self._is_paused = progress.state == "paused"
        self._pause.setText("&Continue" if self._is_paused else "&Pause")
        if progress.to_arm:
            # Or the focus would move on to Repeat trial.
            self._pause.clearFocus()
        self._pause.setEnabled(
            (progress.can_continue and not progress.to_arm) or not self._is_paused
        )
        self._skips_a_trial = progress.skips_a_trial
        self._skip.setText("S&kip trial" if progress.skips_a_trial else "S&kip wait")
        is_washout = progress.unskippable == "washout"
        if is_washout:
            # Or the focus would move on to Flag trial.
            self._skip.clearFocus()
        self._skip.setEnabled(not is_washout)
        self._skip.setToolTip("The washout after a touch cannot be shortened" if is_washout else "")
        self._is_in_baseline = progress.unskippable == "baseline"
        if not self._is_in_baseline:
            self._of_baseline.hide()
        self.setEnabled(progress.state != "starting")
        # A letter of a note would count as the participant's answer, and theirs would enter it.
        is_locked = self.shares_keyboard and progress.hears_keys and not self._is_paused
        if is_locked and self._note.hasFocus():
            self._note.clearFocus()
        self._note.setDisabled(is_locked)
        self._note.setPlaceholderText(
            "The participant has the keyboard. Pause, or wait for a break, to type a note"
            if is_locked
            else "Type, then press Enter; it is stamped with that time"
        )

    def take_draft(self) -> str:
        """Empty the note's field, and return what was in it."""
        text = self._note.text().strip()
        self._note.clear()
        # Space belongs to the prompts again.
        self._note.clearFocus()
        return text

    def _question_of_baseline(self) -> QWidget:
        """It is no dialog, since that would keep Esc from working."""

        def answer(action: Literal["repeat", "skip"] | None) -> None:
            question.hide()
            if action:
                self._send(Command(action=action, scope="block"))

        text = label("Without its whole baseline, this block cannot be analysed.", wrap=True)
        choices = (
            button("Keep waiting", partial(answer, None), "primary"),
            button("Begin it again", partial(answer, "repeat")),
            button("Leave the block out", partial(answer, "skip")),
        )
        question = frame(row(text, *choices, grow=text), "notice")
        question.hide()
        return question

    def _skip_what_is_shown(self) -> None:
        if self._is_in_baseline:
            self._of_baseline.show()
            return
        self._send(Command(action="skip", scope="trial" if self._skips_a_trial else "wait"))

    def _toggle(self) -> None:
        self._send(Command(action="continue" if self._is_paused else "pause"))

    def _add_note(self) -> None:
        if text := self.take_draft():
            self._send(Command(action="note", text=text))
