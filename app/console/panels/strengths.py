"""Each output's strongest stimulus, and the warnings about a study, before its session starts."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from app.console.widgets import column, label
from app.session.briefing import Briefing


class Strengths(QWidget):
    """A session that ran with strengths that its protocol did not mean needs them confirmed."""

    changed = pyqtSignal()

    def __init__(self, briefing: Briefing) -> None:
        super().__init__()
        self.briefing = briefing
        self._confirmed = QCheckBox("&Go on with these strengths")
        self._confirmed.toggled.connect(self.changed)
        lines = [label("This participant", "heading")] if briefing.assigned else []
        lines += [label(text, wrap=True) for text in briefing.assigned]
        lines += [label("Strongest stimuli", "heading")] if briefing.strongest else []
        lines += [label(text, wrap=True) for text in briefing.strongest]
        lines += [label(text, "warn", wrap=True) for text in briefing.warnings]
        lines += [label(text, "fail", wrap=True) for text in briefing.doubts]
        self.setLayout(layout := column(*lines))
        layout.setContentsMargins(0, 0, 0, 0)
        if briefing.doubts:
            layout.addWidget(self._confirmed)

    @property
    def are_confirmed(self) -> bool:
        return self._confirmed.isChecked()

    @property
    def problem(self) -> str | None:
        if self.briefing.doubts and not self.are_confirmed:
            return "The protocol plainly meant other strengths. To resume, confirm those shown."
        return None
