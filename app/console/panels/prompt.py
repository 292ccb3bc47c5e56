"""What the experimenter has to do now, large enough to read from beside the participant."""

import math
import time
from collections.abc import Callable, Mapping
from typing import cast

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication, QFrame, QLineEdit

from app.console.panels.current_finder import current_field
from app.console.widgets import button, column, label, row, set_role
from app.session.live.standing import capitalised
from app.session.runner.messages import Command, Progress, Question, ToArm
from protocols.reading.numbers import number_in

_HEIGHT = 96
_ACTIONS = {"confirm": "Confirm", "contact": "Mark contact", "continue": "Continue"}


class PromptPanel(QFrame):
    """It keeps its height, so that the plots below do not jump."""

    def __init__(self, send: Callable[[Command], None], has_sound: Callable[[], bool]) -> None:
        super().__init__()
        self._send, self._has_sound = send, has_sound
        self._command: Command | None = None
        self._ends_s: float | None = None
        self._prompt = ""
        self._touch_problem = ""
        self._progress: Progress | None = None
        self.labels: Mapping[str, str] = {}
        self._headline, self._detail, self._countdown = (
            label(role="prompt", wrap=True),
            label(wrap=True),
            label(role="prompt"),
        )
        self._act = button("", self.act, "primary")
        self._question: Question | None = None
        self._answer = QLineEdit()
        self._answer.setAccessibleName("The participant's answer")
        self._answer.setFixedWidth(200)
        self._answer.returnPressed.connect(self._send_answer)
        self._to_arm: ToArm | None = None
        self._dial, self._arm = (
            current_field("Current on the dial"),
            button("&Arm and\ncontinue", self._arm_it, "primary"),
        )
        # Space and Enter are pressed without looking, so neither may ever arm a stimulator.
        self._arm.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._arm.setAutoDefault(False)
        self._lifted = button("Lifted\nearl&y", lambda: send(Command(action="lift")))
        self._lifted.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._lifted.setAutoDefault(False)
        texts = column(self._headline, self._detail)
        texts.setSpacing(0)
        self.setLayout(
            row(
                texts,
                self._countdown,
                self._answer,
                self._dial,
                self._arm,
                self._lifted,
                self._act,
                grow=texts,
            )
        )
        self.setMinimumHeight(_HEIGHT)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        cast(QApplication, QApplication.instance()).focusChanged.connect(self._name_action)

    def act(self) -> None:
        if self._command and self._act.isEnabled():
            self._send(self._command)
            self._act.setEnabled(False)
            self._name_action()

    def say(self, headline: str, detail: str = "", role: str = "calm", action: str = "") -> None:
        self._answer.setVisible(action == "answer")
        self._arm.setVisible(action == "arm")
        self._lifted.hide()
        self._dial.setVisible(action == "arm" and bool(self._to_arm and self._to_arm.most_ma))
        action = "" if action in ("answer", "arm") else action
        self._headline.setText(headline)
        set_role(self._headline, "prompt" if len(headline) < 48 else "title")
        self._detail.setText(detail)
        self._detail.setVisible(bool(detail))
        set_role(self._detail, "title" if self._prompt and detail else "")
        set_role(self, role)
        self._command, self._ends_s = (
            Command.model_validate({"action": action}) if action else None,
            None,
        )
        self._act.setVisible(bool(action))
        self._act.setEnabled(True)
        self._name_action()
        self._tick()

    def show_touch(self, problem: str) -> None:
        """What is wrong with the touch that is under way, if anything."""
        if self._progress and self._progress.touch and problem != self._touch_problem:
            self._touch_problem, ends_s = problem, self._ends_s
            self.show_progress(self._progress)
            self._ends_s = ends_s
            self._tick()
            if problem:
                QApplication.beep()

    def show_progress(self, progress: Progress) -> None:
        is_running = progress.state == "running"
        self._progress = progress
        if progress.touch is None:
            self._touch_problem = ""
        prompt = (progress.prompt or progress.lift) if is_running else ""
        is_new, self._prompt = prompt != self._prompt, prompt
        lift = f". {progress.lift}" if progress.lift else ""
        onward = "continue" if progress.can_continue else ""
        if progress.state == "starting":
            self.say(
                "Starting…",
                "Opening the participant's screen, and waiting for EEG to reach the disk.",
            )
        elif progress.to_arm and progress.can_continue:
            self._ask_to_arm(progress.to_arm, progress)
        elif progress.alarm:
            is_back = progress.can_continue and not progress.device_failed
            advice = (
                "Recording again. Continue repeats the trial."
                if is_back
                else "Stimuli are off, and what is recorded is safe."
            )
            self.say(f"Paused by an alarm{lift}", f"{progress.alarm} {advice}", "alarm", onward)
        elif progress.was_escaped:
            detail = (
                "Stimuli are off. Ask whether the participant is all right, and wants to go on."
            )
            self.say(f"Paused by Esc{lift}", detail, "alarm", onward)
        elif not is_running:
            self.say(
                f"Paused{lift}",
                "Stimuli are off. A trial that was cut short will be repeated.",
                "notice",
                onward,
            )
        elif self._touch_problem:
            detail = "The session goes on. Repeat trial starts this one again."
            self.say(capitalised(self._touch_problem), detail, "alarm")
        elif progress.offer_s is not None and not prompt:
            self.say("Make up the lost trials?", "Choose below. The participant rests.", "notice")
        elif progress.question and progress.question.typed:
            self._ask(progress.question, prompt.partition("\n")[0])
        elif prompt:
            action = "confirm" if progress.awaits_confirm else "contact" * progress.awaits_contact
            self.say(*prompt.partition("\n")[::2], "notice", action)
            self._act.setEnabled(not progress.is_marked)
            self._lifted.setVisible(progress.may_lift)
            self._name_action()
        else:
            name = progress.condition
            name += f": {self.labels[name]}" if self.labels.get(name, name) != name else ""
            step = progress.step.replace("_", " ").capitalize()
            waiting = "The participant ends this with a key. Skip wait ends it for them."
            detail = waiting if progress.awaits_participant else "Nothing for you to do now."
            self.say(name or step or "Get ready", detail)
        if is_running and (prompt or progress.step_left_s > 10):
            self._ends_s = time.monotonic() + progress.step_left_s
            self._timer.start(100)
            self._tick()
        if is_new and prompt and self._has_sound():
            QApplication.beep()

    def _ask_to_arm(self, to_arm: ToArm, progress: Progress) -> None:
        if to_arm != self._to_arm:
            # A current beyond the next step is refused in words, and not quietly changed.
            self._dial.setRange(0, 1000)
            self._dial.setValue(to_arm.current_ma)
        self._to_arm = to_arm
        again = "A trial that was cut short is given again, unless you skip it."
        sentences = progress.alarm, to_arm.refusal or to_arm.advice, again * progress.has_begun
        role = "alarm" if progress.alarm or to_arm.refusal else "notice"
        self.say(f"{to_arm.title}: disarmed", " ".join(filter(None, sentences)), role, "arm")

    def _arm_it(self) -> None:
        assert self._to_arm
        self._dial.interpretText()
        text = f"{self._dial.value():g}" if self._to_arm.most_ma else ""
        self._send(Command(action="arm", device=self._to_arm.device, text=text))

    def _ask(self, question: Question, prompt: str) -> None:
        detail = f"Type the {question.typed} that the participant gives, and press Enter."
        self.say(prompt or "Type the participant's answer", detail, "notice", "answer")
        if question != self._question:
            self._question = question
            self._answer.clear()
            self._answer.setFocus()

    def _send_answer(self) -> None:
        text = self._answer.text().strip()
        if self._question and self._question.typed == "number" and number_in(text) is None:
            self._detail.setText(f"'{text}' is no number. Type one such as 12 or 4.5.")
            self._answer.selectAll()
        elif text:
            self._send(Command(action="answer", text=text))
            self._answer.clearFocus()

    def _name_action(self) -> None:
        action = self._command.action if self._command else ""
        key = "Ctrl+Space" if isinstance(QApplication.focusWidget(), QLineEdit) else "Space"
        is_marked = action == "contact" and not self._act.isEnabled()
        name = _ACTIONS.get(action)
        self._act.setText("Marked.\nHold it" if is_marked else f"{name}\n({key})")

    def _tick(self) -> None:
        left_s = 0 if self._ends_s is None else math.ceil(self._ends_s - time.monotonic())
        self._countdown.setText(f"{left_s} s" if left_s > 0 else "")
        if left_s <= 0:
            self._timer.stop()
