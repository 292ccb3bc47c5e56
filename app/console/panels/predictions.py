"""A feedback session's predictions as they come."""

from collections import Counter

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from analysis.io.event_names import class_of
from app.console.widgets import STRETCH, column, label, row, set_role
from app.session.live.messages import Prediction
from protocols.formats.events import EventRow


class PredictionsPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._last, self._running, self._matrix = label(wrap=True), label(wrap=True), QTableWidget()
        self._classes: tuple[str, ...] = ()
        self._counts: Counter[tuple[str, str | None]] = Counter()
        self._matrix.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._matrix.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._matrix.setAccessibleName("Confusion matrix")
        for header in filter(
            None, (self._matrix.horizontalHeader(), self._matrix.verticalHeader())
        ):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setMinimumSectionSize(16)
        caption = label("Rows are true, columns predicted", "quiet")
        texts = column(self._last, self._running, caption, STRETCH)
        layout = row(self._matrix, texts, grow=self._matrix)
        layout.setContentsMargins(4, 4, 4, 2)
        self.setLayout(layout)

    def reset(self, classes: tuple[str, ...]) -> None:
        self._classes, self._counts = classes, Counter()
        self._matrix.clear()
        self._matrix.setRowCount(len(classes))
        self._matrix.setColumnCount(len(classes))
        self._matrix.setHorizontalHeaderLabels(classes)
        self._matrix.setVerticalHeaderLabels(classes)
        self._last.setText("No prediction yet")
        self._running.clear()

    def add_recorded(self, row: EventRow) -> None:
        """From before a resume. Its note is the class that was predicted, if one was."""
        truth = class_of(row.condition, self._classes, exact=True)
        if truth and row.note in self._classes:
            self.add(Prediction(onset_s=row.onset, truth=truth, label=row.note, probability=0))
            self._last.setText("No prediction since the resume")
            set_role(self._last, "")

    def add(self, prediction: Prediction) -> None:
        truth, predicted = prediction.truth, prediction.label
        self._counts[truth, predicted] += 1
        if predicted is None:
            self._last.setText(f"No decision: {prediction.reason}")
        else:
            outcome = "✓ correct" if predicted == truth else f"✕ it was {truth}"
            self._last.setText(f"{predicted} ({prediction.probability:.0%})  {outcome}")
            cell = QTableWidgetItem(str(self._counts[truth, predicted]))
            cell.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            self._matrix.setItem(self._classes.index(truth), self._classes.index(predicted), cell)
        set_role(
            self._last, "warn" if predicted is None else "pass" if predicted == truth else "fail"
        )
        decided = sum(count for (_, said), count in self._counts.items() if said)
        right = sum(self._counts[name, name] for name in self._classes)
        self._running.setText(
            f"{right} of {decided} correct ({right / decided:.0%})" if decided else ""
        )
