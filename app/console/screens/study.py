"""Study: who has done which visit, who is next, and the work on the study as a whole."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QDialog, QFileDialog, QProgressBar, QWidget

from app.console.panels.study_dialogs import (
    ChooseDesign,
    ChooseExport,
    CorrectSession,
    DescribeParticipant,
)
from app.console.panels.study_table import StudyTable
from app.console.preferences import Preferences
from app.console.relay import Helper, Relay
from app.console.widgets import STRETCH, Banner, button, column, holder, label, row, set_role
from app.session.backup import BackupState, backup_state
from app.session.ipc.messages import Exited, Failure, Message
from app.session.jobs.messages import Done, Job, StudyDesign, StudyExport, Working
from app.session.study_overview import StudyOverview, studies_in

_MOST_NAMED = 6


class StudyScreen(QWidget):
    report_chosen = pyqtSignal(object)
    cohort_chosen = pyqtSignal(object, object)
    # The session to set up as, and the participant and visit to fill in.
    next_chosen = pyqtSignal(object, str, str)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._relay = Relay(self)
        self._worker = Helper(self, self._hear)
        self._backup = BackupState()
        self._unreadable: list[str] = []
        self._studies = QComboBox()
        self._studies.setAccessibleName("Study")
        self._studies.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._studies.currentIndexChanged.connect(self._show_study)
        self._where = label(role="quiet", wrap=True)
        self._problem = Banner("notice")
        self._outcome = Banner("calm")
        self.table = StudyTable()
        self.table.itemSelectionChanged.connect(self._offer)
        self.table.itemActivated.connect(self._open_session)
        self._details = label(role="quiet", wrap=True)
        self._progress = label(wrap=True)
        self._backed_up = label(wrap=True)
        self._reports = QComboBox()
        self._reports.setAccessibleName("Earlier reports")
        self._reports.setPlaceholderText("Earlier reports of the study…")
        self._reports.activated.connect(
            lambda n: self.report_chosen.emit(self._reports.itemData(n))
        )
        self._doing = label()
        self._bar = QProgressBar()
        cancel = button("Cancel", self._cancel)
        self._working = holder(row(self._doing, self._bar, cancel, grow=self._bar))
        self._open = button("&Open its report", self._open_session)
        self._correct = button("&Correct the session…", self._correct_session)
        self._describe = button("&Participant…", self._describe_participant)
        self._set_up = button("", self._choose_next)
        self._back_up = button("&Back up…", self._start_backup)
        self._export = button(
            "&Export to BIDS…", lambda: ChooseExport(self, self._start_export).open()
        )
        self._analyse = button("&Analyse the study…", self._choose_design, "primary")
        self.setLayout(
            column(
                row(
                    label("Study", "title"),
                    self._studies,
                    self._where,
                    button("Another &folder…", self._browse),
                    grow=self._where,
                ),
                self._problem,
                self.table,
                row(self._details, self._open, self._correct, self._describe, grow=self._details),
                row(self._progress, self._set_up, grow=self._progress),
                row(self._backed_up, self._back_up, grow=self._backed_up),
                self._outcome,
                self._working,
                row(self._reports, STRETCH, self._export, self._analyse),
                grow=self.table,
            )
        )
        self._working.hide()
        self._show_study()

    @property
    def _study(self) -> StudyOverview | None:
        return self._studies.currentData()

    def refresh(self) -> None:
        root = self._preferences.root
        self._where.setText(f"in {root}")
        self._relay.compute(
            lambda: (*studies_in(root), backup_state(root)), self._fill, self._problem.say
        )

    def leave(self) -> None:
        """A backup or an export must not compete with the next session."""
        self._worker.stop()
        self._working.hide()
        self._outcome.say("")

    def _fill(self, found: tuple[list[StudyOverview], list[str], BackupState]) -> None:
        studies, problems, self._backup = found
        self._unreadable = problems
        before = self._studies.currentText()
        self._studies.blockSignals(True)
        self._studies.clear()
        for study in studies:
            kind = ", simulated" if study.is_simulated else ""
            self._studies.addItem(f"{study.title} ({study.name}{kind})", study)
        self._studies.setCurrentIndex(max(self._studies.findText(before), 0))
        self._studies.blockSignals(False)
        self._show_study()

    def _show_study(self) -> None:
        study = self._study
        self.table.show_study(study)
        self._studies.setVisible(study is not None)
        self._problem.say("\n".join([*self._unreadable, *(study.warnings if study else ())]))
        self._progress.setText(_progress_of(study) if study else "This folder has no session yet.")
        is_safe = bool(self._backup.to) and not self._backup.waiting
        self._backed_up.setText(_in_words(self._backup))
        set_role(self._backed_up, "pass" if is_safe else "warn")
        self._reports.clear()
        for text, folder in study.reports.items() if study else ():
            self._reports.addItem(text, folder)
        self._reports.setVisible(bool(self._reports.count()))
        self._offer()

    def _offer(self) -> None:
        person, visit = self.table.chosen()
        is_free = self._study is not None and not self._worker.is_running
        self._open.setEnabled(visit is not None and visit.past.status != "running")
        self._correct.setEnabled(is_free and visit is not None)
        self._describe.setText("&Participant…" if person else "Add a &participant…")
        for action in (self._describe, self._back_up, self._export, self._analyse, self._set_up):
            action.setEnabled(is_free)
        participant, _ = self._next()
        self._set_up.setText(f"&Set up {participant.replace('&', '&&') or 'a session'}")
        self._details.setText(
            f"{visit.past.folder.name}: {visit.quality}" if visit else "Click a session or a name."
        )

    def _next(self) -> tuple[str, str]:
        """The chosen participant, or else the first who is due; and their visit."""
        due = self._study.next_up if self._study else {}
        person, _ = self.table.chosen()
        participant = person.participant if person else next(iter(due), "")
        return participant, due.get(participant, "")

    def _choose_next(self) -> None:
        assert self._study
        self.next_chosen.emit(self._study.latest, *self._next())

    def _open_session(self) -> None:
        if self._open.isEnabled() and (visit := self.table.chosen()[1]):
            self.report_chosen.emit(visit.past.folder)

    def _correct_session(self) -> None:
        if visit := self.table.chosen()[1]:
            self._ask(CorrectSession(self, visit))

    def _describe_participant(self) -> None:
        assert self._study
        person = self.table.chosen()[0]
        self._ask(DescribeParticipant(self, self._preferences.root, self._study.columns, person))

    def _ask(self, dialog: QDialog) -> None:
        dialog.accepted.connect(self.refresh)
        dialog.open()

    def _choose_design(self) -> None:
        study = self._study
        assert study

        def go_on(design: StudyDesign) -> None:
            self.cohort_chosen.emit(study.folders, design)

        ChooseDesign(self, study, go_on).open()

    def _start_export(self, export: StudyExport) -> None:
        assert self._study
        title = "An empty folder, or a BIDS dataset to add to"
        if out := QFileDialog.getExistingDirectory(self, title, self._preferences.bids_root):
            self._preferences.bids_root = out
            self._preferences.save()
            folders = tuple(map(str, self._study.folders))
            self._start(Job(task="export study", sessions=folders, out=out, export=export))

    def _start_backup(self) -> None:
        title = "The backup's folder, on another disk"
        if out := QFileDialog.getExistingDirectory(self, title, self._backup.to):
            self._start(Job(task="backup", sessions=(str(self._preferences.root),), out=out))

    def _start(self, job: Job) -> None:
        self._outcome.say("")
        self._doing.setText("Starting…")
        self._bar.setValue(0)
        self._working.show()
        self._worker.start(job)
        self._offer()

    def _cancel(self) -> None:
        self._end("Cancelled, so it is not complete. The sessions are untouched.", "notice")

    def _hear(self, message: Message) -> None:
        match message:
            case Working():
                self._bar.setValue(round(100 * message.fraction))
                self._doing.setText(message.text)
            case Done():
                text = "\n".join([message.text, *message.warnings])
                self._end(text, "notice" if message.warnings else "calm")
            case Failure():
                self._end(message.text, "alarm")
            case Exited():
                self._end("It ended unexpectedly, and is not complete. Try again.", "alarm")

    def _end(self, text: str, role: str) -> None:
        self.leave()
        self._outcome.say(text, role)
        self.refresh()

    def _browse(self) -> None:
        root = str(self._preferences.root)
        if name := QFileDialog.getExistingDirectory(self, "A study's folder", root):
            self._preferences.root = Path(name)
            self._preferences.save()
            self.refresh()


def _some(names: list[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _progress_of(study: StudyOverview) -> str:
    recorded = sum(bool(person.visits) for person in study.people)
    counting = sum(bool(person.counting) for person in study.people)
    lines = [f"Participants: {recorded} recorded, {recorded - counting} left out."]
    if study.cells:
        filled = ", ".join(f"{count} in cell {cell}" for cell, count in study.cells.items())
        lines.append(f"Counterbalancing: {filled}.")
    if study.next_up:
        due = [f"{who} (visit {visit})" if visit else who for who, visit in study.next_up.items()]
        lines.append(f"Next: {_some(due)}.")
    return "\n".join(lines)


def _in_words(backup: BackupState) -> str:
    if not backup.to:
        return "This computer has never backed this folder up."
    if backup.waiting:
        return f"New or changed since the backup of {backup.date}: {_some(list(backup.waiting))}"
    return f"All was backed up to {backup.to}, and verified, on {backup.date}."
