"""Run: the session as it happens."""

import time
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QApplication, QCheckBox, QProgressBar, QSplitter, QWidget

from app.console.panels.mirror import Mirror
from app.console.panels.participant_keys import ParticipantKeys
from app.console.panels.prompt import PromptPanel
from app.console.panels.run_controls import RunControls
from app.console.panels.run_watch import RunWatch
from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.widgets import Banner, button, column, holder, label, minutes, row, set_role
from app.session.folder import add_last_note
from app.session.ipc.messages import Message, Notice
from app.session.jobs.messages import Interim, InterimSeen
from app.session.recording.messages import Saved
from app.session.runner.messages import Command, Finished, Logged, Progress, ToRunner
from app.session.session import Session
from app.session.touch.messages import Touching

_SIDE_WIDTH = 230
_STALE_S = 1.0
_FLAG_NOTICE_MS = 5000


class RunScreen(QWidget):
    """`ended` gives the session's folder, or None if it never began, and what went wrong."""

    began = pyqtSignal()
    ended = pyqtSignal(object, str)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._relay = preferences, Relay(self)
        self._session: Session | None = None
        self._is_stopping = False
        self._saved: tuple[float, int] | None = None
        self._heard_s = 0.0
        self._interim: Interim | None = None
        self.progress = Progress(state="starting", trials_done=0, trial_count=0, left_s=0)
        self._title, self._bar, self._left = label(role="heading"), QProgressBar(), label()
        self._steps, self._disk, self._notice = label(wrap=True), label(), Banner("calm")
        self._watch, self._mirror, self._keys = (
            RunWatch(self._send),
            Mirror(),
            ParticipantKeys(),
        )
        self._sound, self._blind = QCheckBox("Sound with prompts"), self._watch.tabs.blind
        self._sound.setChecked(preferences.prompt_sound)
        self._blind.setChecked(preferences.hides_results)
        for choice in (self._sound, self._blind):
            choice.toggled.connect(self._remember_choices)
        self._blind.toggled.connect(self._note_what_is_seen)
        self._watch.tabs.calibration_ended.connect(self.stop)
        self._prompt, self._controls = (
            PromptPanel(self._send, self._sound.isChecked),
            RunControls(self._send, self._sound),
        )
        self._stop = button("Stop (Esc)", self.stop, "stop")
        self._stop.setAutoDefault(False)
        keys = {"Esc": self._escape, "Space": self._prompt.act, "Ctrl+Space": self._prompt.act}
        for key, action in keys.items():
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(action)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._lay_out()

    def open(self, make: Callable[[], Session], is_paused: bool = False) -> None:
        """`make` is called on another thread."""
        self._session, self._saved, self._is_stopping = None, None, False
        self._interim = None
        self._title.clear()
        self._notice.say("")
        self._show(Progress(state="starting", trials_done=0, trial_count=0, left_s=0))
        self._timer.start(500)
        self.setFocus()
        self._tick()
        self._relay.compute(
            make,
            lambda session: self._start(session, is_paused),
            lambda text: self.ended.emit(None, text),
        )

    def stop(self) -> None:
        self._send(Command(action="stop"))
        self._is_stopping = True
        self._prompt.say("Stopping…", "Stimuli are off. The last of the EEG is being saved.")

    def leave(self) -> None:
        self._timer.stop()
        self._watch.signals.stop()
        self._keys.hold_back(())

    def _escape(self) -> None:
        """On a keyboard that they share, it may be the participant who pressed it."""
        if self._controls.shares_keyboard:
            self._send(Command(action="escape"))
        else:
            self.stop()

    def _lay_out(self) -> None:
        watch = self._watch
        self._bar.setAccessibleName("Trials done")
        self._mirror.setToolTip("What the participant sees")
        self._steps.setMinimumHeight(2 * self._steps.fontMetrics().lineSpacing())
        parts = self._mirror, self._steps, watch.head, watch.summary, self._disk
        side = holder(column(*parts, grow=watch.head))
        side.setFixedWidth(_SIDE_WIDTH)
        main = QSplitter(Qt.Orientation.Vertical)
        main.setChildrenCollapsible(False)
        main.addWidget(watch.signals)
        main.addWidget(watch.tabs)
        main.setSizes([1100, 900])
        middle = row(main, side, grow=main)
        top = row(self._title, self._bar, self._left, self._stop, grow=self._bar)
        parts_ = top, self._prompt, watch.lost, watch.warning, self._notice, middle, self._controls
        self.setLayout(layout := column(*parts_, grow=middle))
        layout.setContentsMargins(9, 0, 9, 4)

    def _start(self, session: Session, is_paused: bool) -> None:
        self._session, info = session, session.info
        session.start(self._relay.to(self._hear))
        if is_paused or self._is_stopping:
            session.send(Command(action="stop" if self._is_stopping else "pause"))
        title = (
            f"{info.participant[:20]}, "
            f"{session.protocol.title[:30]}{' (simulated)' * info.simulated}"
        )
        self._title.setText(title)
        self._prompt.labels = session.protocol.labels
        self._watch.start(session)
        self._keys.hold_back(session.participant_keys)
        self._controls.shares_keyboard = bool(session.participant_keys)
        self._stop.setText("&Stop" if session.participant_keys else "Stop (Esc)")

    def _send(self, order: ToRunner) -> None:
        if self._session:
            self._session.send(order)

    def _hear(self, message: Message) -> None:
        self._watch.hear(message)
        match message:
            case Progress() if not self._is_stopping:
                self._show(message)
            case Progress(lift=lift) if lift:
                self._prompt.say(
                    f"Stopping. {lift}", "The last of the EEG is being saved.", "notice"
                )
            case Touching():
                self._prompt.show_touch(message.problem)
            case Saved():
                if self._saved is None:
                    self.began.emit()
                self._saved = time.monotonic(), message.size_bytes
            case Logged(row=logged) if logged.event == "flag":
                self._notice.say(f"Trial {logged.trial} is flagged, and will not be analysed.")
                QTimer.singleShot(_FLAG_NOTICE_MS, partial(self._unsay, self._notice.text()))
            case Interim():
                self._interim = message
                self._watch.tabs.show_interim(message)
                if not self._blind.isChecked():
                    self._notice.say(message.text, "calm")
                self._note_what_is_seen()
            case Notice(text=text):
                self._notice.say(text, "notice")
            case Finished() if session := self._session:
                self._session = None
                self._end(session, message.reason)

    def _note_what_is_seen(self) -> None:
        """The report must say so if the session is then ended early."""
        if self._session and self._interim and self._interim.trials and not self._blind.isChecked():
            self._session.send(InterimSeen(trials=self._interim.trials))

    def _end(self, session: Session, problem: str) -> None:
        folder = session.folder if session.has_begun else None
        if (draft := self._controls.take_draft()) and folder:
            self._relay.compute(
                lambda: add_last_note(folder, draft),
                lambda _: self.ended.emit(folder, problem),
                lambda text: self.ended.emit(folder, f"{problem} The note '{draft}': {text}"),
            )
        else:
            self.ended.emit(folder, problem)

    def _unsay(self, text: str) -> None:
        if self._notice.text() == text:
            self._notice.say("")

    def _show(self, progress: Progress) -> None:
        was_urgent = self.progress.alarm or self.progress.was_escaped
        if (progress.alarm or progress.was_escaped) and not was_urgent:
            QApplication.beep()
        if self.progress.is_break and not progress.is_break:
            self._notice.say("")
        self.progress, self._heard_s = progress, time.monotonic()
        self._prompt.show_progress(progress)
        self._watch.lost.show_progress(progress)
        self._controls.show_progress(progress)
        self._watch.tabs.calibration.allow_ending(progress.is_break or progress.state == "paused")
        self._mirror.show_scene(progress.scene)
        count = progress.trial_count
        self._bar.setRange(0, max(count, 1))
        self._bar.setValue(progress.trials_done)
        self._bar.setFormat(
            f"{progress.trials_done} of {count} trial{'s' * (count != 1)}" * bool(count)
        )
        where = ", ".join(
            filter(
                None,
                (progress.block, f"trial {progress.trial}" * bool(progress.trial), progress.step),
            )
        )
        steps = f"Now: {where or '–'}\nNext: {progress.next_step or '–'}"
        self._steps.setText(steps.replace("_", " "))

    def _tick(self) -> None:
        if self._session:
            self._session.show_presence()
        now_s, progress = time.monotonic(), self.progress
        passed_s = min(now_s - self._heard_s, progress.step_left_s) * (progress.state == "running")
        self._left.setText(
            f"{minutes(max(progress.left_s - passed_s, 0))} left" * bool(progress.trial_count)
        )
        is_saving = self._saved is not None and now_s - self._saved[0] < _STALE_S
        is_saving &= progress.can_continue or not progress.alarm
        if self._saved is None:
            self._disk.setText("Not recording yet")
        else:
            self._disk.setText(
                f"● Saving to disk: {self._saved[1] / 1e6:.2f} MB"
                if is_saving
                else "✕ Nothing is reaching the disk"
            )
        set_role(self._disk, "pass" if is_saving else "fail" if self._saved else "quiet")

    def _remember_choices(self) -> None:
        self._preferences.prompt_sound = self._sound.isChecked()
        self._preferences.hides_results = self._blind.isChecked()
        self._preferences.save()
