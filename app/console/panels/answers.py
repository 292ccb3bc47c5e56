"""The participant's latest answers, so that the experimenter sees that their keys arrive."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget

from protocols.formats.events import EventRow

_KEPT = 200


class AnswersPanel(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The latest answers")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setMinimumHeight(60)
        self.start()

    def start(self) -> None:
        self.clear()
        self._count = 0
        self.addItem("The participant's answers appear here, the latest on top.")

    def add(self, row: EventRow) -> None:
        facts = (
            row.value,
            row.response_type.replace("_", " ") * (row.response_type != "answer"),
            {True: "right", False: "wrong", None: ""}[row.correct],
            "" if row.response_time is None else f"after {row.response_time:.2f} s",
            "" if row.staircase_level is None else f"{row.staircase} at {row.staircase_level:.3g}",
        )
        where = f"Trial {row.trial}" if row.trial else row.block
        self.insertItem(0, f"{where}, {row.question}:   {'  ·  '.join(filter(None, facts))}")
        self._count += 1
        self.takeItem(min(self._count, _KEPT))
