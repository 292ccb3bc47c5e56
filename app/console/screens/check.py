"""Check: does every device work, and is the signal good?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from app.console import theme
from app.console.panels.device_tests import DeviceTests
from app.console.panels.head_map import HeadMap
from app.console.panels.port_choice import PortChoice
from app.console.panels.press_test import PressTest
from app.console.panels.rig_choice import RigChoice
from app.console.panels.signals import Signals
from app.console.panels.strengths import Strengths
from app.console.panels.timing_dialogs import ask_first, show_plot
from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.widgets import (
    STRETCH,
    button,
    column,
    fill,
    frame,
    holder,
    label,
    labelled,
    row,
    scrolling,
)
from app.session.correcting import login_name
from app.session.ipc.messages import Message, Notice
from app.session.logs import explain
from app.session.preflight.messages import TIMING, Check, TimingResult, Tried, TryDevice, Verdict
from app.session.preflight.preflight import Preflight
from app.session.request import Request
from app.session.session import request_to_resume
from hardware.ports import PortQuestion
from hardware.rig_file import store_timing
from protocols.errors import InputError
from protocols.formats.events import PRACTICE
from protocols.formats.session_info import WENT_AHEAD

_TESTS_HEIGHT, _STATUS_HEIGHT, _STRENGTHS_HEIGHT = 280, 30, 220


class CheckScreen(QWidget):
    back = pyqtSignal()
    ready = pyqtSignal(object, bool)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._rigs = RigChoice(preferences)
        self._rigs.chosen.connect(self._change_rig)
        advice = "The cap or the cables may have moved. If a port has a new name, edit the rig."
        self._resuming = holder(column(label(advice, "quiet", wrap=True), self._rigs))
        self._relay, self._closing = Relay(self), Relay(self)
        self._request: Request | None = None
        self._preflight: Preflight | None = None
        self._tests: DeviceTests | None = None
        self._strengths: Strengths | None = None
        self._strengths_place = scrolling()
        self._presence = QTimer(self)
        self._presence.timeout.connect(self._show_presence)
        self._preferences = preferences
        self.operator = QLineEdit()
        self.operator.setPlaceholderText(login_name())
        self.operator.setMaximumWidth(130)
        self._checks: dict[str, Check] = {}
        self._is_checking = False
        self._signals, self._head = Signals(), HeadMap()
        self._signals.laid_out.connect(self._head.set_layout)
        self._signals.judged.connect(self._head.set_states)
        self._head.clicked.connect(self._signals.toggle_bad)
        self._title, self._summary, self._results = (
            label(role="title"),
            label(wrap=True),
            scrolling(),
        )
        self._tests_place, self._practice = scrolling(), QCheckBox("Run the &practice trials first")
        self._rigs.failed.connect(self._summary.setText)
        self._next = button("&Start the session", self._go_on, "primary")
        self._again = button("Check &again", self._check_again)
        self._timing = button("Measure the &timing…", partial(ask_first, self, self._measure))
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self._silence)
        devices = column(
            row(label("Devices", "heading"), STRETCH, self._timing, self._again),
            self._resuming,
            self._results,
            self._strengths_place,
            self._tests_place,
            grow=self._results,
        )
        hint = label("Click an electrode to mark it bad", "quiet")
        top = row(self._head, self._signals.force, grow=self._head)
        self._signals.force.setFixedWidth(300)
        self._signals.force.put_status_below()
        quality = column(row(label("Signal", "heading"), STRETCH, hint), top, self._signals)
        quality.setStretch(1, 5)
        quality.setStretch(2, 6)
        body = row()
        body.addWidget(frame(devices), 2)
        self._quality = frame(quality)
        body.addWidget(self._quality, 3)
        actions = row(
            button("&Back", self.back.emit),
            self._summary,
            labelled("R&un by", self.operator),
            self.operator,
            self._practice,
            self._next,
            grow=self._summary,
        )
        self.setLayout(column(self._title, body, actions, grow=body))

    def open(self, request: Request) -> None:
        self._request = request
        resuming = f", to resume {request.protocol.title[:40]}" * bool(request.resumes)
        self._title.setText(f"Check the rig for {request.participant[:30]}{resuming}")
        self._resuming.setVisible(bool(request.resumes))
        if request.resumes:
            self._rigs.refresh(request.rig)
        # Whoever resumes may be somebody else, and must not go on under the last name unawares.
        self.operator.clear()
        blocks = request.protocol.outline.blocks
        has_practice = any(block.name.casefold() == PRACTICE and block.each for block in blocks)
        self._practice.setVisible(has_practice and not request.resumes)
        self._practice.setChecked(has_practice and request.model is None)
        self._begin(request)
        self._presence.start(500)

    @property
    def is_resuming(self) -> bool:
        return bool(self._request and self._request.resumes)

    def leave(self) -> None:
        self._relay.renew()
        self._closing.renew()
        self._presence.stop()
        self._signals.stop()
        if self._preflight:
            self._preflight.release()

    def _begin(self, request: Request) -> None:
        self._request, self._checks, self._is_checking = request, {}, True
        self._relay.renew()
        self._show_strengths(request)
        ports = request.ports
        if question := ports.question():
            self._ask(question)
            return
        hear = self._relay.to(self._hear)
        self._preflight = Preflight(
            request.rig, ports, request.protocol, request.root, hear, request.model
        )
        self._tests_place.show()
        self._strengths_place.show()
        self._signals.watch(self._preflight.rig, request.bad_channels)
        self._head.impedances_kohm = {}
        self._signals.force.setVisible(self._preflight.rig.force is not None)
        self._quality.setVisible(self._preflight.rig.eeg is not None)
        press = PressTest(self._signals.zero_force, self._preflight.press_simulated_plate)
        self._signals.of_force.connect(press.hear)
        press.checked.connect(self._hear)
        self._tests = DeviceTests(request, self._preflight.rig, self._preflight.try_device, press)
        self._tests.changed.connect(self._show_checks)
        self._tests.noticed.connect(self._summary.setText)
        fill(self._tests_place, self._tests)
        height = self._tests.sizeHint().height() + 4 + _STATUS_HEIGHT * len(self._tests.currents)
        self._tests_place.setFixedHeight(min(height, _TESTS_HEIGHT))
        self._show_checks()

    def _show_strengths(self, request: Request) -> None:
        self._strengths = strengths = Strengths(request.briefing)
        strengths.changed.connect(self._show_checks)
        fill(self._strengths_place, strengths)
        self._fit_strengths()

    def _show_presence(self) -> None:
        if self._preflight:
            self._preflight.show_presence()

    def _fit_strengths(self) -> None:
        if self._strengths:
            height = self._strengths.heightForWidth(self._results.width())
            self._strengths_place.setFixedHeight(min(max(height, 0) + 2, _STRENGTHS_HEIGHT))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_strengths()

    def _ask(self, question: PortQuestion) -> None:
        """No device is opened until this is answered."""
        self._preflight = self._tests = None
        self._signals.stop()
        self._tests_place.hide()
        self._strengths_place.hide()
        self._quality.hide()
        self._show_checks()
        self._rigs.setEnabled(True)
        self._summary.setText("Nothing is sent to any device until you have answered.")
        choice = PortChoice(question)
        choice.chosen.connect(partial(self._answer, question), Qt.ConnectionType.QueuedConnection)
        fill(self._results, holder(column(choice, STRETCH)))

    def _answer(self, question: PortQuestion, chosen: str | None) -> None:
        assert self._request
        if self._preflight:
            return
        try:
            ports = self._request.ports.answered(question, chosen)
        except InputError as error:
            self._summary.setText(str(error))
        else:
            self._begin(replace(self._request, ports_told=ports.told))

    @property
    def _binding(self) -> list[Check]:
        """A session can go ahead on a rig whose timing could not be measured."""
        return [check for name, check in self._checks.items() if not name.startswith(TIMING)]

    def _as_adjusted(self) -> Request:
        assert self._request and self._strengths
        if self._tests is None:
            return self._request
        return replace(
            self._request,
            strengths_confirmed=self._strengths.are_confirmed,
            levels=self._request.levels if self._request.resumes else self._tests.levels(),
            bad_channels=tuple(self._signals.bad_channels),
            impedances_kohm=self._head.impedances_kohm,
        )

    def _after_closing(self, action: Callable[[], object]) -> None:
        """A port can be opened again only once the checks have let it go."""
        if self._preflight is None:
            action()
            return
        self._is_checking = True
        self._show_checks()
        self._closing.compute(self._preflight.close, lambda _: action(), self._summary.setText)

    def _check_again(self) -> None:
        request = self._as_adjusted()
        self._after_closing(lambda: self._begin(request))

    def _change_rig(self) -> None:
        before = self._as_adjusted()
        assert before.resumes
        try:
            rig = request_to_resume(before.resumes, self._rigs.rig()).rig
        except InputError as error:
            self._rigs.refresh(before.rig)
            self._summary.setText(str(error))
        else:
            request = replace(before, rig=rig, rig_file=self._rigs.file())
            self._after_closing(lambda: self._begin(request))

    def _go_on(self) -> None:
        assert self._request
        self._preferences.save()
        passed_over = [
            f"The check '{c.name}'{WENT_AHEAD}{c.text}"
            for c in self._binding
            if c.verdict == "warn"
        ]
        request = replace(self._as_adjusted(), warnings=(*self._request.warnings, *passed_over))
        self._after_closing(lambda: self.ready.emit(request, self._practice.isChecked()))

    def _measure(self) -> None:
        assert self._preflight
        self._checks = {name: c for name, c in self._checks.items() if not name.startswith(TIMING)}
        self._is_checking = True
        self._preflight.measure_timing()
        self._show_checks()

    def _keep(self, result: TimingResult) -> None:
        """The session that follows carries it, and so does the rig's file, if it has one."""
        assert self._request
        rig, path = self._request.rig, self._request.rig_file
        timed = rig.model_copy(update={"timing": rig.timing | result.measured})
        self._request, text = (
            replace(self._request, rig=timed),
            "This session will be corrected for it.",
        )
        try:
            if path:
                store_timing(path, result.measured)
                text = "It is stored with the rig, and its sessions will be corrected for it."
        except (InputError, OSError) as error:
            text += f" It could not be stored with the rig. {explain(error)}"
        show_plot(self, result.plot, f"{text} This picture is saved as {result.plot}.")

    def _silence(self) -> None:
        if self._preflight:
            self._preflight.try_device(TryDevice(device=None))
        if self._tests:
            self._tests.disarm()

    def _hear(self, message: Message) -> None:
        if isinstance(message, Notice):
            self._summary.setText(message.text)
            return
        assert self._tests and self._preflight
        if isinstance(message, Tried):
            self._tests.currents[message.device].hear(message)
            return
        if isinstance(message, Check):
            self._checks[message.name] = message
            self._head.impedances_kohm = self._preflight.impedances_kohm
            self._tests.disarm()
        else:
            self._is_checking = False
        if isinstance(message, TimingResult) and message.measured:
            self._keep(message)
        self._show_checks()
        if self._next.isEnabled():
            self._next.setFocus()

    def _show_checks(self) -> None:
        grid = QGridLayout()
        grid.setColumnStretch(2, 1)
        for line, check in enumerate(self._checks.values()):
            cells = (
                label(f"{theme.SYMBOLS[check.verdict]} {check.verdict}", check.verdict),
                label(check.name),
                label(check.text, "quiet" * (check.verdict == "pass"), wrap=True),
            )
            for place, cell in enumerate(cells):
                cell.setAlignment(Qt.AlignmentFlag.AlignTop)
                grid.addWidget(cell, line, place)
        fill(self._results, holder(column(grid, STRETCH)))
        self._fit_strengths()
        verdicts = {check.verdict for check in self._binding}
        works = not self._is_checking and "fail" not in verdicts
        problem = None
        if works and self._strengths and self._tests:
            problem = self._strengths.problem or self._tests.problem
        if self._strengths and self._strengths.briefing.warnings:
            verdicts.add("warn")
        self._next.setEnabled(works and not problem)
        verb = "&Resume" if self.is_resuming else "&Start"
        self._next.setText(
            f"{verb} {'despite the warnings' if 'warn' in verdicts else 'the session'}"
        )
        self._rigs.setEnabled(not self._is_checking)
        self._again.setEnabled(not self._is_checking)
        self._timing.setEnabled(works and not self._quality.isHidden())
        if self._tests:
            self._tests.setEnabled(not self._is_checking)
        self._summary.setText(problem or _summary(self._is_checking, verdicts))


def _summary(is_checking: bool, verdicts: set[Verdict]) -> str:
    if is_checking:
        return "Checking…"
    if "fail" in verdicts:
        return "Put right what failed, then check again."
    return (
        "You can go on; the warnings will be in the report."
        if "warn" in verdicts
        else "Everything passed."
    )
