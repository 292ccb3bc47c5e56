"""Report: the accuracy, and what to do with the session next."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QUrl, pyqtSignal
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QProgressBar, QWidget

from app.console.panels.past_trials import PastTrials
from app.console.panels.report_view import Page, ReportView, save_pdf
from app.console.preferences import Preferences
from app.console.relay import Helper, Relay
from app.console.widgets import (
    STRETCH,
    Banner,
    Onward,
    button,
    column,
    holder,
    label,
    row,
    set_role,
)
from app.session.correcting import is_newer_than_the_report
from app.session.folder import PastSession, past_session
from app.session.home import home
from app.session.ipc.messages import Exited, Failure, Message
from app.session.jobs.messages import Done, Job, StudyDesign, Working
from protocols.formats.events import STOPPED_BY_RULE
from protocols.formats.saving import write_atomically


@dataclass(frozen=True)
class _Loaded:
    past: PastSession | None
    page: Page | None = None
    results: dict[str, Any] = field(default_factory=dict)


class ReportScreen(QWidget):
    resume_chosen = pyqtSignal(object)
    browse_chosen = pyqtSignal(object)
    next_chosen = pyqtSignal(object)
    feedback_chosen = pyqtSignal(object, object)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._loading, self._saving = preferences, Relay(self), Relay(self)
        self._worker = Helper(self, self._hear)
        self._job: Job | None = None
        self._pair: tuple[str, ...] = ()
        self.folder = Path()
        # It is another only while a program holds a file of the earlier report open.
        self._report_folder = Path()
        self._onward: Onward | None = None
        self.view, self._notice, self._bar, self._doing = (
            ReportView(),
            Banner(),
            QProgressBar(),
            label(),
        )
        self._working = holder(
            row(self._doing, self._bar, button("&Cancel", self._cancel), grow=self._bar)
        )
        self._doing.setMinimumWidth(330)
        self._best_pair = QCheckBox()
        self._next = button("&Next participant", self._go_on, "primary")
        self._resume = button(
            "&Resume the session", lambda: self.resume_chosen.emit(self.folder), "primary"
        )
        self._feedback = button("Run with &feedback", self._choose_feedback)
        self._analyse = button("&Analyse again", self._start_analysis)
        self._export = button("Export to &BIDS…", self._start_export)
        self._pdf = button("Save as &PDF…", self._save_pdf)
        self._files = button("&Open folder", self._open_folder)
        self._browse = button("Bro&wse the EEG…", lambda: self.browse_chosen.emit(self.folder))
        self._correct = button("&Correct the trials…", self._open_trials)
        self.view.file_chosen.connect(self._save_file)
        actions = column(
            *(self._resume, self._next, self._feedback, self._best_pair, label()),
            *(
                self._files,
                self._pdf,
                self._export,
                self._browse,
                self._correct,
                self._analyse,
                STRETCH,
            ),
        )
        # Notices are above the report alone, so that the buttons never move under the pointer.
        page = holder(column(self._notice, self._working, self.view, grow=self.view))
        page.setMaximumWidth(self.view.maximumWidth())
        body = row(STRETCH, page, actions, STRETCH)
        body.setStretch(1, 1000)
        self.setLayout(body)

    def open(
        self, folder: Path, analyse: bool = False, problem: str = "", onward: Onward | None = None
    ) -> None:
        self._reset(folder, onward)
        if problem and not problem.startswith(STOPPED_BY_RULE):
            problem = f"The session was interrupted. {problem} What was recorded is safe."
        self._notice.say(problem, "alarm")
        if analyse or not (folder / "report.html").exists() or is_newer_than_the_report(folder):
            self._start_analysis()
        self._load(with_report=self._job is None)

    def open_cohort(self, folders: list[Path], design: StudyDesign, onward: Onward) -> None:
        self._reset(folders[0].parent / f"cohort_{datetime.now():%Y%m%d-%H%M%S}", onward)
        sessions = tuple(map(str, folders))
        self._start(Job(task="cohort", sessions=sessions, out=str(self.folder), design=design))

    def open_job(self, job: Job, onward: Onward) -> None:
        self._reset(Path(job.out or job.sessions[0]), onward)
        self._start(job)

    def leave(self) -> None:
        """Work on a past session must not compete with the next one."""
        self._worker.stop()
        self._set_job(None)

    def _reset(self, folder: Path, onward: Onward | None = None) -> None:
        self.leave()
        self.folder, self._onward = folder, onward
        self._report_folder = folder
        self._loading.renew()
        self._notice.say("")
        self.view.clear()
        self._show(_Loaded(None))

    def _start_analysis(self) -> None:
        self._start(Job(task="analyze", sessions=(str(self.folder),)))

    def _open_trials(self) -> None:
        trials = PastTrials(self, self.folder)
        trials.finished.connect(self._after_correcting)
        trials.open()

    def _after_correcting(self) -> None:
        if is_newer_than_the_report(self.folder):
            self.open(self.folder, onward=self._onward)

    def _start_export(self) -> None:
        root = QFileDialog.getExistingDirectory(
            self, "An empty folder, or a BIDS dataset to add to", self._preferences.bids_root
        )
        if root:
            self._preferences.bids_root = root
            self._preferences.save()
            self._start(Job(task="export", sessions=(str(self.folder),), out=root))

    def _start(self, job: Job) -> None:
        self._set_job(job)
        self._worker.start(job)

    def _set_job(self, job: Job | None) -> None:
        self._job = job
        self._working.setVisible(job is not None)
        self._bar.setRange(0, 0 if job and job.task == "export" else 100)
        self._bar.setValue(0)
        self._doing.setText("Starting…")
        for action in (self._analyse, self._export, self._feedback, self._pdf, self._correct):
            action.setEnabled(job is None)

    def _cancel(self) -> None:
        self.leave()
        self._notice.say(
            "Cancelled. The recording is untouched, and can be analysed at any time.", "notice"
        )

    def _hear(self, message: Message) -> None:
        job = self._job
        match message:
            case Working() if job:
                self._bar.setValue(round(100 * message.fraction))
                self._doing.setText("Exporting…" if job.task == "export" else message.text)
                if message.has_headline:
                    self._load()
            case Done() if job:
                self._set_job(None)
                if job.task == "rehearse":
                    self.open(Path(message.text), analyse=True, onward=self._onward)
                elif job.task == "export":
                    text = "\n".join([f"Exported to {message.text}", *message.warnings])
                    self._notice.say(text, "notice" if message.warnings else "calm")
                else:
                    self._report_folder = Path(message.text or self.folder)
                    if message.warnings:
                        self._notice.say("\n".join(message.warnings), "notice")
                    self._load()
            case Failure(text=text):
                self._set_job(None)
                self._notice.say(text, "alarm")
            case Exited() if job:
                self._set_job(None)
                self._notice.say(
                    "The analysis ended unexpectedly. The recording is safe: analyse it again.",
                    "alarm",
                )

    def _load(self, with_report: bool = True) -> None:
        folder = self.folder
        shown = self._report_folder
        ratio = self.devicePixelRatioF()

        def load() -> _Loaded:
            past = past_session(folder) if (folder / "session.json").exists() else None
            if not with_report:
                return _Loaded(past)
            return _Loaded(
                past,
                Page.load(shown / "report.html", ratio),
                json.loads((shown / "results.json").read_bytes()),
            )

        self._loading.compute(load, self._show, lambda text: self._notice.say(text, "alarm"))

    def _show(self, loaded: _Loaded) -> None:
        if loaded.page:
            self.view.show_page(loaded.page)
        past, model = loaded.past, loaded.results.get("model", {})
        self._pair = tuple(model.get("best_pair", {}).get("classes", ()))
        self._best_pair.setText(
            f"Only the best pair:\n{' and '.join(self._pair).replace('&', '&&')}"
        )
        self._best_pair.setVisible(bool(self._pair))
        self._feedback.setVisible(bool(model and past) and self._report_folder == self.folder)
        had_feedback = bool(past and past.info and past.info.feedback)
        self._feedback.setText(
            "Another round of &feedback" if had_feedback else "Run with &feedback"
        )
        can_resume = past is not None and past.can_resume
        # A calibration that was ended on its curve was ended in order to go on.
        goes_on = bool(model and loaded.results.get("ended_on_the_curve"))
        set_role(self._feedback, "primary" if goes_on else "")
        self._resume.setVisible(can_resume)
        set_role(self._resume, "" if self._onward or goes_on else "primary")
        set_role(self._next, "" if can_resume and not self._onward else "primary")
        self._next.setVisible(bool(past or self._onward))
        for action in (self._analyse, self._export, self._browse, self._correct):
            action.setVisible(past is not None)
        self._pdf.setVisible(loaded.page is not None)
        self._files.setVisible(self.folder.exists())
        self._next.setText(self._onward.text if self._onward else "&Next participant")
        self.view.setFocus()

    def _go_on(self) -> None:
        if self._onward:
            self._onward.action()
        else:
            self.next_chosen.emit(self.folder)

    def _open_folder(self) -> None:
        self._notice.say(f"The files are in {self.folder}", "calm")
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder)))

    def _choose_feedback(self) -> None:
        self.feedback_chosen.emit(self.folder, self._pair if self._best_pair.isChecked() else ())

    def _save_file(self, name: str) -> None:
        """A figure, its numbers or the methods, which lie in the report's folder."""
        source = (self._report_folder / name).resolve()
        if not source.is_relative_to(self.folder.resolve()) or not source.is_file():
            self._notice.say("That file is not there. Analyse again, which makes it.", "notice")
            return
        offered = str(home() / f"{self.folder.name}_{source.name}")
        target, _ = QFileDialog.getSaveFileName(self, "Save", offered, f"(*{source.suffix})")
        if target:
            self._saving.compute(
                lambda: write_atomically(Path(target), source.read_bytes()),
                lambda _: self._notice.say(f"Saved as {target}", "calm"),
                lambda text: self._notice.say(text, "alarm"),
            )

    def _save_pdf(self) -> None:
        name, _ = QFileDialog.getSaveFileName(
            self, "Save as PDF", str(self.folder / "report.pdf"), "PDF (*.pdf)"
        )
        if name:
            report = self._report_folder / "report.html"
            self._saving.compute(
                lambda: save_pdf(report, Path(name)),
                lambda path: self._notice.say(f"Saved as {path}", "calm"),
                lambda text: self._notice.say(text, "alarm"),
            )
