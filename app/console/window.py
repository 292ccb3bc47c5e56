"""The main window, and the flow from one screen to the next."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QCloseEvent, QGuiApplication
from PyQt6.QtWidgets import QMainWindow, QMessageBox, QStackedWidget, QWidget

from app.console.preferences import Preferences
from app.console.screens.start import StartScreen
from app.console.widgets import STRETCH, Banner, button, column, holder, label, row, set_role
from app.session.screen.monitors import WINDOW_SHARE

if TYPE_CHECKING:
    from app.console.screens.check import CheckScreen
    from app.console.screens.report import ReportScreen
    from app.console.screens.run import RunScreen
    from app.console.screens.sessions import SessionsScreen
    from app.console.screens.setup import SetupScreen
    from app.session.request import Request

_STEPS = ("Start", "Set up", "Check", "Run", "Report")
Screen = TypeVar("Screen", bound=QWidget)


class Window(QMainWindow):
    """Screens are made when first needed, so that the window opens at once."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Tactilab")
        self.preferences = Preferences.load()
        self._stack = QStackedWidget()
        self._steps = {name: label(f"{n}  {name}", "step") for n, name in enumerate(_STEPS, 1)}
        self._problem = Banner()
        self._home = button("&Home", self.show_start)
        self._sessions = button("Sess&ions", self.show_sessions)
        header = row(*self._steps.values(), STRETCH, self._home, self._sessions)
        header.setContentsMargins(9, 6, 9, 0)
        self.setCentralWidget(holder(column(header, self._problem, self._stack, grow=self._stack)))
        self._closes_after_session = False
        self._full_geometry: QByteArray | None = None
        self._before_run: QWidget | None = None
        self.start = self._add(StartScreen(self.preferences))
        self.start.protocol_chosen.connect(self._set_up)
        self.start.demo_chosen.connect(self._demo)
        self._connect_past(self.start)
        if screen := QGuiApplication.primaryScreen():
            self.resize(screen.availableSize() * 0.92)
        self.show_start()

    @cached_property
    def setup(self) -> "SetupScreen":
        from app.console.screens.setup import SetupScreen

        screen = self._add(SetupScreen(self.preferences))
        screen.back.connect(self.show_start)
        screen.ready.connect(self._check)
        return screen

    @cached_property
    def check(self) -> "CheckScreen":
        from app.console.screens.check import CheckScreen

        screen = self._add(CheckScreen())
        screen.back.connect(lambda: self._show(self.setup, "Set up"))
        screen.ready.connect(self._run)
        return screen

    @cached_property
    def run(self) -> "RunScreen":
        from app.console.screens.run import RunScreen

        screen = self._add(RunScreen(self.preferences))
        screen.began.connect(self.activateWindow)
        screen.ended.connect(self._ended)
        return screen

    @cached_property
    def report(self) -> "ReportScreen":
        from app.console.screens.report import ReportScreen

        screen = self._add(ReportScreen(self.preferences))
        screen.resume_chosen.connect(self._resume)
        screen.next_chosen.connect(lambda folder: self._again(folder, None))
        screen.home_chosen.connect(self.show_start)
        screen.feedback_chosen.connect(self._again)
        return screen

    @cached_property
    def sessions(self) -> "SessionsScreen":
        from app.console.screens.sessions import SessionsScreen

        screen = self._add(SessionsScreen(self.preferences))
        self._connect_past(screen)
        screen.analysis_chosen.connect(lambda folder: self._report().open(folder, analyse=True))
        screen.cohort_chosen.connect(lambda folders: self._report().open_cohort(folders))
        return screen

    @property
    def current(self) -> QWidget | None:
        return self._stack.currentWidget()

    def show_start(self) -> None:
        self._show(self.start, "Start")
        self.start.refresh()

    def show_sessions(self) -> None:
        self._show(self.sessions, "")
        self.sessions.refresh()

    def complain(self, text: str) -> None:
        self._problem.say(text)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        if "run" not in vars(self) or self.current is not self.run:
            self._leave()
            return
        event.ignore()
        question = QMessageBox(
            QMessageBox.Icon.Warning, "Tactilab", "A session is running.", parent=self
        )
        question.setInformativeText(
            "Closing stops it. What is recorded is kept, and it can be resumed."
        )
        stop = question.addButton("&Stop and close", QMessageBox.ButtonRole.DestructiveRole)
        question.setDefaultButton(
            question.addButton("&Keep running", QMessageBox.ButtonRole.RejectRole)
        )
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        assert stop
        stop.clicked.connect(self._stop_and_close)
        question.open()

    def _stop_and_close(self) -> None:
        if self.current is self.run:
            self._closes_after_session = True
            self.run.stop()
        else:
            self.close()

    def _add(self, screen: Screen) -> Screen:
        self._stack.addWidget(screen)
        return screen

    def _connect_past(self, screen: Any) -> None:
        screen.report_chosen.connect(lambda folder: self._report().open(folder))
        screen.resume_chosen.connect(self._resume)

    def _leave(self) -> None:
        if leave := getattr(self.current, "leave", None):
            leave()

    def _show(self, screen: QWidget, step: str) -> None:
        if screen is not self.current:
            self._leave()
        self._problem.say("")
        self._stack.setCurrentWidget(screen)
        for name, shown in self._steps.items():
            set_role(shown, "current step" if name == step else "step")
        for control in (self._home, self._sessions):
            control.setEnabled(step != "Run")

    def _report(self) -> "ReportScreen":
        self._show(self.report, "Report")
        return self.report

    def _set_up(self, source: str) -> None:
        self._show(self.setup, "Set up")
        self.setup.open(source)

    def _again(self, folder: Path, classes: tuple[str, ...] | None) -> None:
        """The next participant, or with `classes`, the same one with feedback."""
        self._show(self.setup, "Set up")
        self.setup.open_like(folder, classes)

    def _check(self, request: "Request") -> None:
        self._show(self.check, "Check")
        self.check.open(request)

    def _demo(self) -> None:
        self._enter_run().run_demo()

    def _run(self, request: "Request", practice: bool) -> None:
        self._enter_run().run_new(request, practice)

    def _resume(self, folder: Path) -> None:
        self._enter_run().resume(folder)

    def _enter_run(self) -> "RunScreen":
        self._before_run = self.current
        self._show(self.run, "Run")
        if len(QGuiApplication.screens()) == 1 and (screen := self.screen()):
            # Make room for the participant's window beside this one.
            self._full_geometry, area = self.saveGeometry(), screen.availableGeometry()
            self.showNormal()
            frame_height = self.frameGeometry().height() - self.height()
            self.resize(round(area.width() * (1 - WINDOW_SHARE)) - 8, area.height() - frame_height)
            self.move(area.topLeft())
        return self.run

    def _ended(self, folder: Path | None, problem: str) -> None:
        if self._full_geometry:
            self.restoreGeometry(self._full_geometry)
        if self._closes_after_session:
            self._show(self.start, "Start")
            self.close()
        elif folder:
            self._report().open(folder, analyse=True, problem=problem)
        elif "check" in vars(self) and self._before_run is self.check:
            self._show(self.setup, "Set up")
            self.complain(problem)
        else:
            self.show_start()
            self.complain(problem)
