"""Below the EEG: whether the study is working, in whichever ways fit it, and the trials so far."""

from collections import Counter

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QTabWidget, QTreeWidget, QTreeWidgetItem, QWidget

from analysis.live.views import Views
from analysis.options import View
from app.console.panels.answers import AnswersPanel
from app.console.panels.curves import CalibrationPanel, ResultPanel, StaircasePanel
from app.console.panels.predictions import PredictionsPanel
from app.console.panels.signals import Signals
from app.console.panels.trial_list import TrialList
from app.console.widgets import label, row
from app.session.jobs.messages import Interim
from app.session.live.messages import RunningCurves
from app.session.live.standing import Standing
from app.session.session import Session
from protocols.formats.events import EventRow


class RunTabs(QTabWidget):
    """With `blind` ticked, nothing here shows a result."""

    calibration_ended = pyqtSignal()

    def __init__(self, signals: Signals) -> None:
        super().__init__()
        self.calibration = CalibrationPanel(self.calibration_ended.emit)
        self._signals = signals
        self.predictions, self._answers, self.trials = PredictionsPanel(), AnswersPanel(), _Trials()
        self._list = TrialList()
        self._curves: dict[View, ResultPanel] = {}
        self._staircases = StaircasePanel()
        self._results: list[QWidget] = []
        self.blind = QCheckBox("Hide r&esults")
        self.blind.setToolTip("Stay blind to the averages, the answers and the predictions")
        self.blind.toggled.connect(self._show_results)
        self.setCornerWidget(self.blind)
        self.setAccessibleName("Running results")

    def start(self, session: Session, views: Views | None) -> None:
        self.clear()
        for old in (*self._curves.values(), self._staircases):
            old.deleteLater()
        feedback = session.info.feedback
        self._curves = {view: ResultPanel(view, views) for view in views.shown} if views else {}
        self._staircases = StaircasePanel()
        self._staircases.add([each for each in session.earlier_rows if each.status == "done"])
        self._answers.start()
        conditions = {trial.condition for trial in session.plan.trials.values()}
        self._list.start(session.folder, conditions, session.operator)
        self.predictions.reset(feedback.classes if feedback else ())
        for earlier in (each for each in session.earlier_rows if each.status == "done"):
            if earlier.response_type:
                self._answers.add(earlier)
            elif earlier.event == "prediction":
                self.predictions.add_recorded(earlier)
        has_questions = any(each.questions for each in session.plan.segments)
        results: dict[str, QWidget | None] = {
            "Predictions": self.predictions if feedback else None,
            "Answers": self._answers if has_questions else None,
            "Staircase": self._staircases if session.plan.tracks else None,
            **{str(view): panel for view, panel in self._curves.items()},
        }
        tabs = {
            "Force": self._signals.force if session.rig.force else None,
            **results,
            "Trials": self.trials,
            "Correct": self._list,
            "Spectrum": self._signals.spectrum if session.rig.eeg else None,
        }
        for name, panel in tabs.items():
            if panel is not None:
                self.addTab(panel, name)
        self._results = [panel for panel in results.values() if panel is not None]
        self._show_results()

    def show_interim(self, interim: Interim) -> None:
        """The tab comes with the first curve, and to the front with each."""
        if not interim.curve:
            return
        if self.calibration not in self._results:
            self._results.append(self.calibration)
            self.addTab(self.calibration, "Calibration")
        self.calibration.show_interim(interim)
        self.setTabVisible(self.indexOf(self.calibration), not self.blind.isChecked())
        if not self.blind.isChecked():
            self.setCurrentWidget(self.calibration)

    def show_standing(self, standing: Standing) -> None:
        self.trials.show_standing(standing)
        self._list.show_trials(standing.judged, standing.doubted)

    def add_answer(self, answer: EventRow) -> None:
        self._answers.add(answer)
        if answer.staircase:
            self._staircases.add([answer])

    def show_curves(self, curves: RunningCurves) -> None:
        self._curves[curves.view].show_curves(curves)

    def _show_results(self) -> None:
        for panel in self._results:
            self.setTabVisible(self.indexOf(panel), not self.blind.isChecked())
        self.setCurrentIndex(next((n for n in range(self.count()) if self.isTabVisible(n)), 0))


class _Trials(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._table, self._reasons = QTreeWidget(), label(role="quiet", wrap=True)
        self._table.setHeaderLabels(("Condition", "Usable", "Lost", "Planned"))
        self._table.setRootIsDecorated(False)
        self._table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._table.setAccessibleName("Trials per condition")
        self._table.setColumnWidth(0, 150)
        for column in (1, 2, 3):
            self._table.setColumnWidth(column, 60)
        self._reasons.setFixedWidth(200)
        self._reasons.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._items: dict[str, QTreeWidgetItem] = {}
        self.setLayout(layout := row(self._table, self._reasons, grow=self._table))
        layout.setContentsMargins(2, 2, 2, 2)

    def start(self, standing: Standing) -> None:
        self._table.clear()
        self._items = {
            name: QTreeWidgetItem(self._table, [name, "0", "0", str(count)])
            for name, count in sorted(standing.planned.items())
        }

    def show_standing(self, standing: Standing) -> None:
        for column, counts in enumerate(standing.by_condition(), 1):
            for name, item in self._items.items():
                item.setText(column, str(counts[name]))
        reasons = Counter(standing.lost.values()).most_common()
        lost = "; ".join(f"{why} ({count})" for why, count in reasons)
        text = f"Lost: {lost}. {standing.why_no_make_up}" if lost else "No trial has been lost."
        if doubts := Counter(standing.doubted.values()).most_common():
            named = "; ".join(f"{why} ({count})" for why, count in doubts)
            text += f" In doubt, until the analysis tries to repair them: {named}."
        self._reasons.setText(text)
