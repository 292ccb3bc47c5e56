"""Sessions: every past session, and what can be done with it."""

from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QFileDialog,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.widgets import STRETCH, Banner, button, column, label, row
from app.session.folder import PastSession, past_sessions
from app.session.jobs.messages import StudyDesign

_COLUMNS = ("Started", "Participant", "Visit", "Protocol", "Status", "Held-out accuracy", "Kind")


class SessionsScreen(QWidget):
    report_chosen = pyqtSignal(object)
    analysis_chosen = pyqtSignal(object)
    resume_chosen = pyqtSignal(object)
    cohort_chosen = pyqtSignal(object, object)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._relay = preferences, Relay(self)
        self._where, self._problem, self.table = (
            label(role="quiet", wrap=True),
            Banner(),
            QTreeWidget(),
        )
        self.table.setHeaderLabels(_COLUMNS)
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setAccessibleName("Past sessions")
        if header := self.table.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self._open = button(
            "&Open the report", lambda: self.report_chosen.emit(self._chosen()[0].folder), "primary"
        )
        self._analyse = button(
            "&Analyse again", lambda: self.analysis_chosen.emit(self._chosen()[0].folder)
        )
        self._resume = button("&Resume", lambda: self.resume_chosen.emit(self._chosen()[0].folder))
        self._cohort = button(
            "&Cohort report",
            lambda: self.cohort_chosen.emit([p.folder for p in self._chosen()], StudyDesign()),
        )
        self.table.itemSelectionChanged.connect(self._offer)
        self.table.itemActivated.connect(self._open.click)
        hint = label("Select several sessions of one study, with Ctrl or Shift", "quiet")
        heading = row(
            label("Sessions", "title"),
            self._where,
            button("Another &folder…", self._browse),
            grow=self._where,
        )
        actions = row(self._cohort, hint, STRETCH, self._resume, self._analyse, self._open)
        self.setLayout(column(heading, self.table, self._problem, actions, grow=self.table))

    def refresh(self) -> None:
        root = self._preferences.root
        self._where.setText(f"in {root}")
        self._fill([])
        self._relay.compute(lambda: past_sessions(root), self._fill, self._problem.say)

    def _fill(self, sessions: list[PastSession]) -> None:
        self.table.clear()
        for past in sessions:
            info, accuracy = past.info, "–" if past.accuracy is None else f"{past.accuracy:.1%}"
            names = (
                (info.participant, info.visit, info.protocol)
                if info
                else (past.folder.name, "", "")
            )
            kinds = (
                ["simulated" if info.simulated else "recorded", *["feedback"] * bool(info.feedback)]
                if info
                else []
            )
            item = QTreeWidgetItem(
                self.table, [past.started, *names, past.status, accuracy, ", ".join(kinds)]
            )
            item.setData(0, Qt.ItemDataRole.UserRole, past)
        self.table.setCurrentItem(self.table.topLevelItem(0))
        self.table.setFocus()
        self._offer()

    def _chosen(self) -> list[PastSession]:
        return [item.data(0, Qt.ItemDataRole.UserRole) for item in self.table.selectedItems()]

    def _offer(self) -> None:
        chosen = self._chosen()
        are_usable = all(past.info and past.status != "running" for past in chosen)
        for action in (self._open, self._analyse):
            action.setEnabled(len(chosen) == 1 and are_usable)
        self._resume.setEnabled(len(chosen) == 1 and chosen[0].can_resume)
        self._cohort.setEnabled(len(chosen) > 1 and are_usable)
        self._problem.say(next((past.problem for past in chosen if past.problem), ""))

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(
            self, "A folder of sessions", str(self._preferences.root)
        ):
            self._preferences.root = Path(name)
            self._preferences.save()
            self.refresh()
