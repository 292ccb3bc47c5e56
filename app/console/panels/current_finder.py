"""Finding an electrical stimulator's current with the participant, from below."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from app.console.widgets import STRETCH, NumberBox, button, column, label, row
from app.session.preflight.current_search import CurrentSearch
from app.session.preflight.messages import Tried, TryDevice
from hardware.stimulators.stimuli import OutputTest


def current_field(name: str) -> NumberBox:
    field = NumberBox()
    field.setAccessibleName(name)
    field.setSuffix(" mA")
    field.setSingleStep(0.1)
    return field


class CurrentFinder(QWidget):
    """The current that counts is the last that was given, as long as the field still shows it."""

    changed = pyqtSignal()

    def __init__(
        self, test: OutputTest, title: str, is_real: bool, send: Callable[[TryDevice], None]
    ) -> None:
        super().__init__()
        self._search = search = CurrentSearch(test)
        self._is_real, self._send = is_real, send
        self._is_waiting = False
        self._armed, self._current = QCheckBox("Armed"), current_field(f"Current of {title}")
        self._armed.setAccessibleName(f"Arm {title}")
        self._give = button("Give", self._give_it)
        self._give.setAccessibleName(f"Give a current with {title}")
        self._status = label(wrap=True)
        self._current.setRange(0.01, search.most_ma)
        self._current.setValue(search.most_ma)
        self._armed.toggled.connect(self._show_state)
        self._current.valueChanged.connect(self._show_state)
        how = "Turn its dial, enter that current, and give it." * search.limit.is_set_by_hand
        goal = f"This study goes up to {test.needed_ma:g} mA." * bool(test.needed_ma)
        advice = label(
            f"Check that it is set to {search.limit.dials}. Raise the current with the "
            f"participant, a step at a time. {how or goal}",
            "quiet",
            wrap=True,
        )
        controls = row(label(title), STRETCH, self._armed, self._current, self._give)
        self.setLayout(layout := column(controls, advice, self._status))
        layout.setContentsMargins(0, 0, 0, 0)
        self._show_state()

    @property
    def found_ma(self) -> float | None:
        found_ma = self._search.found_ma
        return found_ma if found_ma == self._current.value() else None

    @property
    def problem(self) -> str | None:
        """A simulated stimulator that is left alone gets the current that the study needs."""
        is_needed = self._is_real or self._search.found_ma is not None
        return self._search.problem_with(self._current.value()) if is_needed else None

    def disarm(self) -> None:
        self._armed.setChecked(False)

    def hear(self, tried: Tried) -> None:
        self._is_waiting = False
        outcome = self._search.hear(tried)
        self._current.setMaximum(self._search.most_ma)
        onward = "" if tried.refusal else f" The next may be up to {self._search.most_ma:g} mA."
        self._status.setText(outcome + onward)
        if tried.refusal:
            self.disarm()
        self._show_state()

    def _give_it(self) -> None:
        self._is_waiting = True
        self._send(self._search.order(self._current.value()))
        self._show_state()

    def _show_state(self) -> None:
        if not self._armed.isChecked() or self._is_waiting:
            # Or the focus would move on, and a second press would work another control.
            self._give.clearFocus()
        self._give.setEnabled(self._armed.isChecked() and not self._is_waiting)
        self._status.setVisible(bool(self._status.text()))
        self.changed.emit()
