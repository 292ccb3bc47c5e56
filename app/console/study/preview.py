"""What a study comes to, beside its forms: its steps in time, its trials, and what to look at."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtWidgets import QComboBox, QTableView, QTabWidget, QWidget

from app.console.panels.timeline import Timeline, length_of
from app.console.widgets import STRETCH, Banner, column, fill, holder, label, scrolling
from protocols.model.plan import Plan, Segment
from protocols.trial_table.table import TrialTable

_MOST_KINDS = 200
_TELLING_LITTLE = ("participant", "status", "number", "in_row", "change")
_TOP = QModelIndex()


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._segments: dict[str, Segment] = {}
        self._length = label(role="heading")
        self._kinds = QComboBox()
        self._kinds.setAccessibleName("Trial to preview")
        self._kinds.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._kinds.activated.connect(self._draw)
        self._timeline = Timeline(most_lanes=60)
        self._warnings = Banner("notice")
        self._trials = QTableView()
        self._trials.setAccessibleName("Table of trials")
        if numbers := self._trials.verticalHeader():
            numbers.hide()
            numbers.setDefaultSectionSize(self.fontMetrics().height() + 5)
        steps = scrolling()
        fill(steps, holder(column(self._warnings, self._kinds, self._timeline, STRETCH)))
        tabs = QTabWidget()
        tabs.setAccessibleName("Preview")
        tabs.addTab(steps, "Timeline")
        tabs.addTab(self._trials, "Trials")
        self.setLayout(layout := column(self._length, tabs, grow=tabs))
        layout.setContentsMargins(0, 0, 0, 0)

    def clear(self) -> None:
        self._plan = None
        self._length.clear()
        self._kinds.clear()
        self._timeline.show_plan(None)
        self._trials.setModel(None)
        self.warn(())

    def show_study(self, plan: Plan, table: TrialTable, condition: str) -> None:
        """It draws a trial of the `condition`, or else stays with what it drew."""
        self._plan = plan
        self._segments = _kinds_of_segment(plan)
        of_it = (name for name, each in self._segments.items() if each.condition == condition)
        wanted = next(of_it, "") if condition else self._kinds.currentText()
        self._kinds.clear()
        self._kinds.addItems(self._segments)
        self._kinds.setCurrentText(wanted)
        self._length.setText(length_of(plan))
        self._draw()
        self._trials.setModel(_Trials(table))
        self._trials.resizeColumnsToContents()

    def warn(self, warnings: Sequence[str]) -> None:
        self._warnings.say("\n\n".join(warnings))

    def _draw(self) -> None:
        self._timeline.show_plan(self._plan, self._segments.get(self._kinds.currentText()))


class _Trials(QAbstractTableModel):
    """The columns that are known before a session."""

    def __init__(self, table: TrialTable) -> None:
        super().__init__()
        self._rows = [row.cells for row in table.rows.values()]
        self._names = [
            name
            for name in table.columns
            if name not in _TELLING_LITTLE
            and any(row.get(name) not in (None, "") for row in self._rows)
        ]

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self._rows)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self._names)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        cell = self._rows[index.row()].get(self._names[index.column()])
        if role != Qt.ItemDataRole.DisplayRole or cell is None:
            return None
        return f"{cell:g}" if isinstance(cell, float) else str(cell)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        is_named = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._names[section] if is_named else None


def _kinds_of_segment(plan: Plan) -> dict[str, Segment]:
    """The first trial of each condition, steps and timing, and then what comes between trials."""
    alike: dict[tuple[str, object, str], list[Segment]] = {}
    ordered = sorted(plan.segments, key=lambda each: (each.kind != "trial", not each.trial))
    for segment in (each for each in ordered if any(each.layouts)):
        steps = frozenset(event.at for events in segment.layouts for event in events)
        condition = segment.condition * (segment.kind == "trial")
        alike.setdefault((condition, steps, segment.block), []).append(segment)
    kinds: dict[object, Segment] = {}
    for (condition, own_steps, _), segments in alike.items():
        kinds.setdefault((condition, own_steps, _fixed_timings(segments)), segments[0])
    named: dict[str, Segment] = {}
    for segment in list(kinds.values())[:_MOST_KINDS]:
        name = f"A trial of {segment.condition}"
        if segment.kind != "trial":
            first = next(events for events in segment.layouts if events)[0]
            name = f"Between trials, from {first.step.event}"
        if name in named:
            name = f"{name}, in {segment.block}" + (
                f" (trial {segment.trial})" * bool(segment.trial)
            )
        named[name] = segment
    for segment in [each for each in ordered if each.preparation][:1]:
        restart = replace(segment, events=segment.preparation, adaptation=None)
        named[f"Before {segment.condition} is started again"] = restart
    return named


def _fixed_timings(segments: Sequence[Segment]) -> frozenset[tuple[object, object]]:
    """Each step's starts and lengths, where they are the same in all of these segments."""
    timings: dict[object, set[tuple[float, ...]]] = defaultdict(set)
    for segment in segments:
        own: dict[object, list[float]] = defaultdict(list)
        for event in segment.events:
            own[event.at, "starts"].append(event.offset_s)
            own[event.at, "lengths"].append(event.duration_s)
        for key, times_s in own.items():
            timings[key].add(tuple(times_s))
    return frozenset((key, min(seen)) for key, seen in timings.items() if len(seen) == 1)
