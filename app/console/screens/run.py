"""Run: the session as it happens."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QApplication, QCheckBox, QProgressBar, QTabWidget, QWidget

from app.console.panels.answers import AnswersPanel
from app.console.panels.mirror import Mirror
from app.console.panels.participant_keys import ParticipantKeys
from app.console.panels.predictions import PredictionsPanel
from app.console.panels.prompt import PromptPanel
from app.console.panels.run_controls import RunControls
from app.console.panels.signals import Signals
from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.widgets import Banner, button, column, holder, label, minutes, row, set_role
from app.session.folder import add_last_note
from app.session.ipc.messages import Message, Notice
from app.session.jobs.messages import Done
from app.session.live.messages import Prediction
from app.session.recording.messages import Saved
from app.session.request import Request
from app.session.runner.messages import Command, Finished, Logged, MarkChannel, Progress
from app.session.session import RunOptions, Session
from hardware import load_rig
from protocols import load_protocol

_SIDE_WIDTH = 270
_STALE_S = 1.0
_RESUMED = "Resumed. Look over the EEG before you continue: the cap may have moved."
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
        self.progress = Progress(state="starting", trials_done=0, trial_count=0, left_s=0)
        self._title, self._bar, self._left = label(role="heading"), QProgressBar(), label()
        self._steps, self._disk, self._notice = label(wrap=True), label(), Banner("calm")
        self._signals, self._mirror, self._predictions, self._tabs = (
            Signals(),
            Mirror(),
            PredictionsPanel(),
            QTabWidget(),
        )
        self._keys, self._answers = ParticipantKeys(), AnswersPanel()
        self._sound = QCheckBox("Sound with prompts")
        self._sound.setChecked(preferences.prompt_sound)
        self._sound.toggled.connect(self._remember_sound)
        self._prompt, self._controls = (
            PromptPanel(self._send, self._sound.isChecked),
            RunControls(self._send, self._sound),
        )
        self._stop = button("Stop (Esc)", self.stop, "stop")
        self._stop.setAutoDefault(False)
        self._signals.marked.connect(
            lambda name, bad: self._send(MarkChannel(name=name, is_bad=bad))
        )
        keys = {"Esc": self.stop, "Space": self._prompt.act, "Ctrl+Space": self._prompt.act}
        for key, action in keys.items():
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(action)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._lay_out()

    def run_demo(self) -> None:
        root = self._preferences.root
        self._open(
            lambda: Session.create(
                Request(load_protocol("demo"), load_rig("simulated"), "demo", root), RunOptions()
            )
        )

    def run_new(self, request: Request, practice: bool) -> None:
        self._open(lambda: Session.create(request, RunOptions(practice=practice)))

    def resume(self, folder: Path) -> None:
        """It comes up paused, so that the participant is not taken by surprise."""
        self._open(lambda: Session.resume(folder, RunOptions()), is_paused=True)

    def stop(self) -> None:
        self._send(Command(action="stop"))
        self._is_stopping = True
        self._prompt.say("Stopping…", "Stimuli are off. The last of the EEG is being saved.")

    def leave(self) -> None:
        self._timer.stop()
        self._signals.stop()
        self._keys.hold_back(())

    def _lay_out(self) -> None:
        self._bar.setAccessibleName("Trials done")
        for panel, name in (
            (self._predictions, "Predictions"),
            (self._signals.force, "Force"),
            (self._signals.spectrum, "Spectrum"),
        ):
            self._tabs.addTab(panel, name)
        self._steps.setMinimumHeight(2 * self._steps.fontMetrics().lineSpacing())
        policy = self._tabs.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._tabs.setSizePolicy(policy)
        side = holder(
            column(
                label("The participant sees", "quiet"),
                self._mirror,
                self._steps,
                self._tabs,
                self._disk,
                grow=self._tabs,
            )
        )
        side.setFixedWidth(_SIDE_WIDTH)
        main = column(self._signals, self._answers)
        main.setStretch(0, 3)
        main.setStretch(1, 1)
        middle = row(main, side, grow=main)
        top = row(self._title, self._bar, self._left, self._stop, grow=self._bar)
        self.setLayout(column(top, self._prompt, self._notice, middle, self._controls, grow=middle))

    def _open(self, make: Callable[[], Session], is_paused: bool = False) -> None:
        self._session, self._saved, self._is_stopping = None, None, False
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
        if is_paused:
            self._notice.say(_RESUMED, "calm")
        self._signals.watch(session.rig, info.bad_channels)
        self._signals.setVisible(session.rig.eeg is not None)
        self._answers.start(session.takes_answers)
        self._keys.hold_back(session.participant_keys)
        self._controls.shares_keyboard = bool(session.participant_keys)
        self._predictions.reset(info.feedback.classes if info.feedback else ())
        shown = [
            info.feedback is not None,
            session.rig.force is not None,
            session.rig.eeg is not None,
        ]
        for index, is_shown in enumerate(shown):
            self._tabs.setTabVisible(index, is_shown)
        self._tabs.setCurrentIndex(shown.index(True) if any(shown) else 0)
        self._tabs.setVisible(any(shown))

    def _send(self, order: Command | MarkChannel) -> None:
        if self._session:
            self._session.send(order)

    def _hear(self, message: Message) -> None:
        match message:
            case Progress() if not self._is_stopping:
                self._show(message)
            case Saved():
                if self._saved is None:
                    self.began.emit()
                self._saved = time.monotonic(), message.size_bytes
            case Logged(row=logged) if logged.response_type:
                self._answers.add(logged)
                self._signals.plot.mark(logged.onset, logged.value or logged.response_type)
            case Logged(row=logged) if logged.event == "zero_force":
                self._signals.zero_force()
            case Logged(row=logged) if logged.event == "flag":
                self._signals.plot.mark(logged.onset, "flag")
                self._notice.say(f"Trial {logged.trial} is flagged, and will not be analysed.")
                QTimer.singleShot(_FLAG_NOTICE_MS, partial(self._unsay, self._notice.text()))
            case Logged(row=logged) if logged.event not in ("beat", "prediction"):
                self._signals.plot.mark(
                    logged.onset, logged.condition if logged.event == "stimulus" else logged.event
                )
            case Prediction():
                self._predictions.add(message)
            case Notice(text=text) | Done(text=text):
                self._notice.say(text, "calm" if isinstance(message, Done) else "notice")
            case Finished() if session := self._session:
                self._session = None
                self._end(session, message.reason)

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
        if progress.alarm and not self.progress.alarm:
            QApplication.beep()
        if progress.state == "running" and self.progress.state == "paused":
            self._unsay(_RESUMED)
        if self.progress.is_break and not progress.is_break:
            self._notice.say("")
        self.progress, self._heard_s = progress, time.monotonic()
        self._prompt.show_progress(progress)
        self._controls.show_progress(progress)
        self._mirror.show_scene(progress.scene)
        self._signals.force.target_hz = progress.touch.rate_hz if progress.touch else 0
        self._bar.setRange(0, max(progress.trial_count, 1))
        self._bar.setValue(progress.trials_done)
        self._bar.setFormat(
            f"{progress.trials_done} of {progress.trial_count} trials" * bool(progress.trial_count)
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

    def _remember_sound(self, is_on: bool) -> None:
        self._preferences.prompt_sound = is_on
        self._preferences.save()
