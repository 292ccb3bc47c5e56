"""A plan, drawn: the whole session, and one trial."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.widgets import minutes
from protocols.formats.events import PRACTICE, STIMULUS
from protocols.model.plan import Plan

_LANE = 19
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def length_of(plan: Plan) -> str:
    may_end = any(each.staircase.reversals for each in plan.tracks.values())
    return f"{'Up to ' * may_end}{plan.trial_count} trials, about {minutes(plan.duration_s)}"


class Timeline(QWidget):
    def __init__(self, lanes: int = 5) -> None:
        super().__init__()
        self._lanes, self._condition = lanes, ""
        self._plan: Plan | None = None
        self.setFixedHeight((lanes + 3) * _LANE + 10)
        self.setAccessibleName("Timeline")

    def show_plan(self, plan: Plan | None, condition: str = "") -> None:
        """The trial that is drawn is the first of that condition, or else the first."""
        self._plan, self._condition = plan, condition
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._plan:
            with QPainter(self) as painter:
                self._paint_session(painter, self._plan)
                self._paint_trial(painter, self._plan)

    def _paint_session(self, painter: QPainter, plan: Plan) -> None:
        colours, width, start_s = theme.current(), self.width(), 0.0
        self._caption(
            painter,
            0,
            "Trials are blue, practice amber, and pauses grey",
            minutes(plan.duration_s),
        )
        painter.fillRect(QRectF(0, _LANE, width, _LANE), QColor(colours.line))
        scale = width / plan.duration_s
        for segment in plan.segments:
            if segment.kind == "trial":
                span = scale * segment.duration_s
                colour = colours.warn if segment.block == PRACTICE else colours.accent
                painter.fillRect(
                    QRectF(scale * start_s, _LANE, max(span - (span > 6), 1) + (span <= 6), _LANE),
                    QColor(colour),
                )
            start_s += segment.duration_s

    def _paint_trial(self, painter: QPainter, plan: Plan) -> None:
        colours, top = theme.current(), 2 * _LANE + 8
        trials = [segment for segment in plan.segments if segment.trial]
        trial = next((each for each in trials if each.condition == self._condition), trials[0])
        self._caption(painter, top, f"One trial: {trial.condition}", f"{trial.duration_s:.4g} s")
        events = [event for event in trial.events if event.step.event != "beat"][: self._lanes]
        names = [f"{e.step.event}, {e.offset_s:g} to {e.end_s:.4g} s" for e in events]
        left = max(map(painter.fontMetrics().horizontalAdvance, names)) + 10
        scale = (self.width() - left - 2) / trial.duration_s
        for lane, (event, name) in enumerate(zip(events, names, strict=True), 1):
            y = top + lane * _LANE
            painter.setPen(QColor(colours.text))
            painter.drawText(QRectF(0, y, left, _LANE), _LEFT, name)
            colour = colours.accent if event.step.event == STIMULUS else colours.line
            painter.fillRect(
                QRectF(
                    left + scale * event.offset_s,
                    y + 3,
                    max(scale * event.duration_s, 2),
                    _LANE - 6,
                ),
                QColor(colour),
            )

    def _caption(self, painter: QPainter, top: int, text: str, length: str) -> None:
        painter.setPen(QColor(theme.current().quiet))
        painter.drawText(QRectF(0, top, self.width(), _LANE), _LEFT, text)
        painter.drawText(QRectF(0, top, self.width(), _LANE), _RIGHT, length)
