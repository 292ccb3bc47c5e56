"""The main window, and the flow from one screen to the next."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PyQt6.QtCore import QByteArray
from PyQt6.QtGui import QCloseEvent, QGuiApplication
from PyQt6.QtWidgets import QMainWindow, QSizePolicy, QStackedWidget, QWidget

from app.console.preferences import Preferences
from app.console.screens.start import StartScreen
from app.console.widgets import (
    STRETCH,
    Banner,
    Onward,
    ask,
    button,
    column,
    holder,
    label,
    row,
    set_role,
)
from protocols import InputError

if TYPE_CHECKING:
    from app.console.screens.check import CheckScreen
    from app.console.screens.editor import EditorScreen
    from app.console.screens.recording import RecordingScreen
    from app.console.screens.report import ReportScreen
    from app.console.screens.run import RunScreen
    from app.console.screens.sessions import SessionsScreen
    from app.console.screens.setup import SetupScreen
    from app.console.screens.study import StudyScreen
    from app.session.jobs.messages import Job, StudyDesign
    from app.session.request import Request
    from app.session.session import Session

_STEPS = ("Start", "Set up", "Check", "Run", "Report")
Screen = TypeVar("Screen", bound=QWidget)


class MainWindow(QMainWindow):
    """Screens are made when first needed, so that the window opens at once."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Tactilab")
        self.preferences = Preferences.load()
        self._stack = QStackedWidget()
        self._steps = {name: label(f"{n}  {name}", "step") for n, name in enumerate(_STEPS, 1)}
        self._problem = Banner()
        self._home = button("&Home", partial(self._once_free, self.show_start))
        self._sessions = button("Sess&ions", partial(self._once_free, self.show_sessions))
        self._study = button("Stud&y", partial(self._once_free, self.show_study))
        header = row(*self._steps.values(), STRETCH, self._home, self._study, self._sessions)
        header.setContentsMargins(9, 6, 9, 0)
        self.setCentralWidget(holder(column(header, self._problem, self._stack, grow=self._stack)))
        self._closes_after_session = False
        self._full_geometry: QByteArray | None = None
        self._after_run: Callable[[Path | None, str], object] = self._after_session
        self.start = self._add(StartScreen(self.preferences))
        self.start.protocol_chosen.connect(self._set_up)
        self.start.edit_chosen.connect(self._edit)
        self.start.recording_chosen.connect(self._choose_recording)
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
        screen.edit_chosen.connect(self._edit)
        return screen

    @cached_property
    def check(self) -> "CheckScreen":
        from app.console.screens.check import CheckScreen

        screen = self._add(CheckScreen(self.preferences))
        screen.back.connect(self._before_check)
        screen.ready.connect(self._run)
        return screen

    @cached_property
    def editor(self) -> "EditorScreen":
        from app.console.screens.editor import EditorScreen

        screen = self._add(EditorScreen(self.preferences))
        screen.back.connect(partial(self._once_free, self.show_start))
        screen.set_up_chosen.connect(self._set_up)
        screen.trial_chosen.connect(self._try_one_trial)
        screen.rehearsal_chosen.connect(self._rehearse)
        return screen

    @cached_property
    def recording(self) -> "RecordingScreen":
        from app.console.screens.recording import RecordingScreen

        screen = self._add(RecordingScreen())
        screen.back.connect(self.show_start)
        screen.analysis_chosen.connect(self._analyse_recording)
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
        screen.browse_chosen.connect(self._open_recording)
        screen.feedback_chosen.connect(self._again)
        return screen

    @cached_property
    def sessions(self) -> "SessionsScreen":
        from app.console.screens.sessions import SessionsScreen

        screen = self._add(SessionsScreen(self.preferences))
        self._connect_past(screen)
        screen.analysis_chosen.connect(lambda folder: self._report().open(folder, analyse=True))
        screen.cohort_chosen.connect(self._analyse_cohort)
        return screen

    @cached_property
    def study(self) -> "StudyScreen":
        from app.console.screens.study import StudyScreen

        screen = self._add(StudyScreen(self.preferences))
        screen.report_chosen.connect(lambda f: self._report().open(f, onward=self._to_the_study))
        screen.cohort_chosen.connect(self._analyse_cohort)
        screen.next_chosen.connect(self._set_up_visit)
        return screen

    @property
    def _to_the_study(self) -> Onward:
        return Onward("Go to the study's pa&ge", self.show_study)

    @property
    def current(self) -> QWidget | None:
        return self._stack.currentWidget()

    def show_start(self) -> None:
        self._show(self.start, "Start")
        self.start.refresh()

    def show_sessions(self) -> None:
        self._show(self.sessions, "")
        self.sessions.refresh()

    def show_study(self) -> None:
        self._show(self.study, "")
        self.study.refresh()

    def complain(self, text: str) -> None:
        self._problem.say(text)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        if "run" in vars(self) and self.current is self.run:
            event.ignore()
            detail = "Closing stops it. What is recorded is kept, and it can be resumed."
            choices = {"&Keep running": lambda: None, "&Stop and close": self._stop_and_close}
            ask(self, "A session is running.", detail, choices)
        elif "editor" in vars(self) and self.editor.has_changes:
            event.ignore()
            self._once_free(self.close)
        else:
            self._leave()

    def _once_free(self, action: Callable[[], object]) -> None:
        """Once no study that is being edited would be lost."""
        if "editor" in vars(self) and self.editor.has_changes:
            self._show(self.editor, "")
            self.editor.ask_to_save(action)
        else:
            action()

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
        for each in filter(None, map(self._stack.widget, range(self._stack.count()))):
            # Or the window could be no smaller than the largest screen that it has shown.
            policy = QSizePolicy.Policy.Preferred if each is screen else QSizePolicy.Policy.Ignored
            each.setSizePolicy(policy, policy)
        self._stack.setCurrentWidget(screen)
        for name, shown in self._steps.items():
            set_role(shown, "current step" if name == step else "step")
        for control in (self._home, self._study, self._sessions):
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

    def _set_up_visit(self, like: Path, participant: str, visit: str) -> None:
        self._show(self.setup, "Set up")
        self.setup.open_like(like, None, participant, visit)

    def _analyse_cohort(self, folders: list[Path], design: "StudyDesign") -> None:
        self._report().open_cohort(folders, design, self._to_the_study)

    def _edit(self, source: str) -> None:
        def open_it() -> None:
            try:
                self.editor.open(source)
            except InputError as error:
                self.complain(str(error))
            else:
                self._show(self.editor, "")

        self._once_free(open_it)

    def _choose_recording(self) -> None:
        self._show(self.recording, "")
        self.recording.choose_files()

    def _open_recording(self, folder: Path) -> None:
        self._show(self.recording, "")
        self.recording.open([folder], browses=True)

    def _analyse_recording(self, job: "Job") -> None:
        back = Onward("&Back to the recording", partial(self._show, self.recording, ""))
        self._report().open_job(job, back)

    def _check(self, request: "Request") -> None:
        self._show(self.check, "Check")
        self.check.open(request)

    def _before_check(self) -> None:
        if self.check.is_resuming:
            self.show_start()
        else:
            self._show(self.setup, "Set up")

    def _resume(self, folder: Path) -> None:
        from app.session.session import request_to_resume

        try:
            self._check(request_to_resume(folder))
        except InputError as error:
            self.complain(str(error))

    def _demo(self) -> None:
        from app.session.request import demo_request
        from app.session.session import RunOptions, Session

        root, onward = self.preferences.root, Onward("&Next: choose a study", self.show_start)
        self._begin(
            lambda: Session.create(demo_request(root), RunOptions()),
            partial(self._after_session, onward=onward, back=self.show_start),
        )

    def _run(self, request: "Request", practice: bool) -> None:
        from app.session.session import RunOptions, Session

        operator = self.check.operator.text()
        if folder := request.resumes:
            # It comes up paused, so that the participant is not taken by surprise.
            resume = partial(
                Session.resume, folder, RunOptions(operator=operator), request.rig, request
            )
            self._begin(resume, self._after_session, is_paused=True)
        else:
            create = partial(
                Session.create, request, RunOptions(practice=practice, operator=operator)
            )
            self._begin(create, self._after_session)

    def _rehearse(self, job: "Job") -> None:
        back = Onward("&Back to the editor", partial(self._show, self.editor, ""))
        self._report().open_job(job, back)

    def _try_one_trial(self, request: "Request") -> None:
        from app.session.session import RunOptions, Session

        def after(folder: Path | None, problem: str) -> None:
            self._show(self.editor, "")
            self.editor.show_trial(folder, problem)

        options = RunOptions(practice=False, max_trials=1)
        self._begin(partial(Session.create, request, options), after)

    def _begin(
        self,
        make: Callable[[], "Session"],
        after: Callable[[Path | None, str], object],
        is_paused: bool = False,
    ) -> None:
        from app.session.screen.monitors import WINDOW_SHARE

        self._after_run = after
        self._show(self.run, "Run")
        if len(QGuiApplication.screens()) == 1 and (screen := self.screen()):
            # Make room for the participant's window beside this one.
            self._full_geometry, area = self.saveGeometry(), screen.availableGeometry()
            self.showNormal()
            frame_height = self.frameGeometry().height() - self.height()
            self.resize(round(area.width() * (1 - WINDOW_SHARE)) - 8, area.height() - frame_height)
            self.move(area.topLeft())
        self.run.open(make, is_paused)

    def _ended(self, folder: Path | None, problem: str) -> None:
        if self._full_geometry:
            self.restoreGeometry(self._full_geometry)
        if self._closes_after_session:
            self._closes_after_session = False
            self._show(self.start, "Start")
            self.close()
        else:
            self._after_run(folder, problem)

    def _after_session(
        self,
        folder: Path | None,
        problem: str,
        onward: Onward | None = None,
        back: Callable[[], object] | None = None,
    ) -> None:
        """`back` is for one that never began."""
        if folder:
            self._report().open(folder, analyse=True, problem=problem, onward=onward)
        else:
            (back or self._before_check)()
            self.complain(problem)
