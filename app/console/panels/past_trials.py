"""The list of trials of a session that has ended, in a window of its own."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QWidget

from app.console.panels.trial_list import TrialList
from app.console.relay import Relay
from app.console.widgets import STRETCH, Banner, button, column, label, row
from app.session.folder import verdicts_of
from app.session.runner.messages import Judged

_ABOUT = (
    "Each correction is recorded with its date, and named in the report. The recording stays as it "
    "is. The report's Data quality also lists any trial that was left out for its EEG."
)


class PastTrials(QDialog):
    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Correct the trials")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._folder = folder
        self._relay, self._list, self._problem = Relay(self), TrialList(), Banner()
        self._list.corrected.connect(self._load)
        self._has_started = False
        done = row(STRETCH, button("&Done", self.accept, "primary"))
        about = label(_ABOUT, "quiet", wrap=True)
        self.setLayout(column(about, self._problem, self._list, done, grow=self._list))
        self.resize(820, 480)
        self._load()

    def _load(self) -> None:
        def load() -> tuple[set[str], dict[int, Judged]]:
            plan, verdicts = verdicts_of(self._folder)
            judged = {number: Judged.of(each) for number, each in verdicts.all().items()}
            return {trial.condition for trial in plan.trials.values()}, judged

        self._relay.compute(load, self._show, self._problem.say)

    def _show(self, found: tuple[set[str], dict[int, Judged]]) -> None:
        conditions, judged = found
        if not self._has_started:
            self._has_started = True
            self._list.start(self._folder, conditions, operator="")
        self._list.show_trials(judged, {})
