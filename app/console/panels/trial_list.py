"""Every finished trial with its verdict, and the buttons that correct one."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QWidget

from app.console.relay import Relay
from app.console.widgets import STRETCH, button, column, label, row, set_role
from app.session.correcting import correct
from app.session.runner.messages import Judged
from protocols.formats.corrections import Action, Correction
from protocols.trial_table.verdict import FLAGGED

_CHOOSE = "Choose a trial to correct it."


class TrialList(QWidget):
    """It only writes the session's corrections. Whoever shows it brings the new verdicts."""

    corrected = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._relay = Relay(self)
        self._folder = Path()
        self._operator = ""
        self._judged: dict[int, Judged] = {}
        self._items: dict[int, QTreeWidgetItem] = {}
        self._list = QTreeWidget()
        self._list.setHeaderLabels(("Trial", "Condition", "Verdict"))
        self._list.setRootIsDecorated(False)
        self._list.setAccessibleName("List of trials")
        self._list.setColumnWidth(0, 50)
        self._list.setColumnWidth(1, 140)
        self._list.itemSelectionChanged.connect(self._offer_what_fits)
        self._flag = button("Flag", self._flag_or_include)
        self._flag.setAccessibleName("Flag or unflag the chosen trial")
        self._redo = button("Redo", lambda: self._say({"redo": ""}))
        self._given = QComboBox()
        self._given.setAccessibleName("What was really given")
        self._given.setPlaceholderText("It was really…")
        # A turn of the wheel or an arrow key must not relabel a trial.
        self._relabel = button("Set", lambda: self._say({"condition": self._given.currentText()}))
        self._relabel.setAccessibleName("Set what was really given")
        self._given.currentIndexChanged.connect(lambda index: self._relabel.setEnabled(index >= 0))
        self._outcome = label(role="quiet", wrap=True)
        self._outcome.setFixedWidth(210)
        self._outcome.setAlignment(Qt.AlignmentFlag.AlignTop)
        given = row(self._given, self._relabel, grow=self._given)
        actions = column(row(self._flag, self._redo), given, self._outcome, STRETCH)
        self.setLayout(layout := row(self._list, actions, grow=self._list))
        layout.setContentsMargins(2, 2, 2, 2)

    def start(self, folder: Path, conditions: Iterable[str], operator: str) -> None:
        self._folder, self._operator = folder, operator
        self._judged, self._items = {}, {}
        self._list.clear()
        self._given.clear()
        self._given.addItems(sorted(conditions))
        self._outcome.setText(_CHOOSE)
        self._offer_what_fits()

    def show_trials(self, judged: Mapping[int, Judged], doubted: Mapping[int, str]) -> None:
        before = self._chosen
        self._judged = dict(judged)
        for trial, each in judged.items():
            if trial not in self._items:
                self._items[trial] = QTreeWidgetItem([str(trial)])
                self._list.insertTopLevelItem(
                    sum(n < trial for n in self._items), self._items[trial]
                )
                if before is None:
                    self._list.scrollToItem(self._items[trial])
            verdict = f"usable, but in doubt: {doubted[trial]}" if trial in doubted else "usable"
            verdict = f"✕ {each.reason}" if each.reason else verdict
            if (self._items[trial].text(1), self._items[trial].text(2)) != (
                each.condition,
                verdict,
            ):
                self._items[trial].setText(1, each.condition)
                self._items[trial].setText(2, verdict)
        if self._chosen != before:
            self._offer_what_fits()

    @property
    def _chosen(self) -> Judged | None:
        items = self._list.selectedItems()
        return self._judged.get(int(items[0].text(0))) if items else None

    def _offer_what_fits(self) -> None:
        chosen = self._chosen
        if chosen and self._outcome.text() == _CHOOSE:
            self._outcome.clear()
        for control in (self._flag, self._redo, self._given):
            control.setEnabled(chosen is not None)
        self._given.setCurrentIndex(-1)
        self._relabel.setEnabled(False)
        if chosen and chosen.reason:
            self._flag.setText("Unflag" if chosen.is_flagged else "Use anyway")
        else:
            self._flag.setText("Flag")

    def _flag_or_include(self) -> None:
        is_lost = self._chosen and self._chosen.reason
        self._say({"include": ""} if is_lost else {"exclude": FLAGGED})

    def _say(self, said: dict[Action, str]) -> None:
        if (chosen := self._chosen) is None:
            return
        folder, operator = self._folder, self._operator
        self._relay.compute(
            lambda: correct(folder, chosen.trial, said, operator), self._done, self._failed
        )

    def _done(self, entries: list[Correction]) -> None:
        self._outcome.setText(f"{entries[0]}.")
        set_role(self._outcome, "quiet")
        self.corrected.emit()

    def _failed(self, text: str) -> None:
        self._outcome.setText(text)
        set_role(self._outcome, "fail")
