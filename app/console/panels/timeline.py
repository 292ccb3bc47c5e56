"""A plan, drawn: the whole session, and one trial."""

from typing import NamedTuple

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from app.console import theme
from app.console.widgets import minutes
from protocols.formats.events import PRACTICE, STIMULUS
from protocols.model.plan import Plan, PlannedEvent, Segment

_LANE = 19
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def length_of(plan: Plan) -> str:
    may_end = any(each.staircase.reversals for each in plan.tracks.values())
    may_end |= any(rules.until or rules.only_if for rules in plan.rules)
    return f"{'Up to ' * may_end}{plan.trial_count} trials, about {minutes(plan.duration_s)}"


class _Lane(NamedTuple):
    """A step, each time that it is played. It `is_certain` if no answer can leave it out.

    Other answers may make it begin at `other_starts_s`.
    """

    events: list[PlannedEvent]
    is_certain: bool
    other_starts_s: list[float]

    @property
    def name(self) -> str:
        first = self.events[0]
        times = f" ({len(self.events)} times)" if self.events[1:] else ""
        maybe = "" if self.is_certain else " (on some answers)"
        moved = "".join(f", or from {start_s:.4g} s" for start_s in self.other_starts_s)
        span = f"{first.offset_s:.4g} to {self.end_s:.4g} s"
        return f"{first.step.event}{times}{maybe}, {span}{moved}"

    @property
    def end_s(self) -> float:
        return self.events[-1].end_s


def _lanes_of(segment: Segment) -> list[_Lane]:
    """Also of the steps that only some answers bring, which are hatched."""
    by_layout = []
    for events in segment.layouts:
        steps: dict[object, list[PlannedEvent]] = {}
        for event in (each for each in events if each.step.event != "beat"):
            steps.setdefault((event.at, event.step.event), []).append(event)
        by_layout.append(steps)
    lanes: dict[object, _Lane] = {}
    for steps in sorted(by_layout, key=len, reverse=True):
        for key, own in steps.items():
            is_certain = all(key in other for other in by_layout) and not own[0].needs
            starts_s = [other[key][0].offset_s for other in by_layout if key in other]
            others_s = {min(starts_s), max(starts_s)} - {own[0].offset_s}
            lanes.setdefault(key, _Lane(own, is_certain, sorted(others_s)))
    return sorted(lanes.values(), key=lambda lane: lane.events[0].offset_s)


class Timeline(QWidget):
    """It is as high as its lanes, up to `most_lanes`."""

    def __init__(self, most_lanes: int = 5) -> None:
        super().__init__()
        self._most_lanes = most_lanes
        self.setAccessibleName("Timeline")
        self.show_plan(None)

    def show_plan(self, plan: Plan | None, segment: Segment | None = None) -> None:
        """Below the session it draws the `segment`, or else the first trial."""
        self._plan = plan
        self._segment = segment or (plan and next(each for each in plan.segments if each.trial))
        self._lanes = _lanes_of(self._segment)[: self._most_lanes] if self._segment else []
        self.setFixedHeight((max(len(self._lanes), 5) + 3) * _LANE + 10)
        self.setAccessibleDescription("\n".join(lane.name for lane in self._lanes))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._plan and self._segment:
            with QPainter(self) as painter:
                self._paint_session(painter, self._plan)
                self._paint_segment(painter, self._segment)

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

    def _paint_segment(self, painter: QPainter, segment: Segment) -> None:
        colours = theme.current()
        top = 2 * _LANE + 8
        length_s = max(segment.duration_s, *(lane.end_s for lane in self._lanes), 0.001)
        title = f"One trial: {segment.condition}" if segment.kind == "trial" else "Between trials"
        self._caption(painter, top, title, f"{length_s:.4g} s")
        widths = (painter.fontMetrics().horizontalAdvance(lane.name) for lane in self._lanes)
        left = max(widths, default=0) + 10
        scale = (self.width() - left - 2) / length_s
        for number, lane in enumerate(self._lanes, 1):
            y = top + number * _LANE
            painter.setPen(QColor(colours.text))
            painter.drawText(QRectF(0, y, left, _LANE), _LEFT, lane.name)
            is_stimulus = lane.events[0].step.event == STIMULUS
            brush = QBrush(QColor(colours.accent if is_stimulus else colours.line))
            if not lane.is_certain or lane.other_starts_s:
                brush = QBrush(QColor(colours.quiet), Qt.BrushStyle.BDiagPattern)
            for event in lane.events:
                width = max(scale * event.duration_s, 2)
                painter.fillRect(
                    QRectF(left + scale * event.offset_s, y + 3, width, _LANE - 6), brush
                )

    def _caption(self, painter: QPainter, top: int, text: str, length: str) -> None:
        painter.setPen(QColor(theme.current().quiet))
        painter.drawText(QRectF(0, top, self.width(), _LANE), _LEFT, text)
        painter.drawText(QRectF(0, top, self.width(), _LANE), _RIGHT, length)
