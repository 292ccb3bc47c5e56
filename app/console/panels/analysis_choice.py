"""Choosing the classes of a recording, and how they are to be analysed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from analysis.registry import METHODS, info_of
from app.console.widgets import column, holder, label, labelled, row
from app.session.jobs.messages import Job, Reading
from protocols import InputError
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.document import Document
from protocols.reading.validation import validate

_MOST_EVENTS = 500
_NAME = Qt.ItemDataRole.UserRole


class AnalysisChoice(QWidget):
    reading_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._own: AnalysisSpec | None = None
        self._classes, self._kind = QListWidget(), QComboBox()
        self._classes.setAccessibleName("Classes")
        self._classes.itemPressed.connect(self._note_press)
        self._classes.itemClicked.connect(self._tick)
        self._pressed = Qt.CheckState.Unchecked
        self._spans = {key: (QLineEdit(), QLineEdit()) for key in ("window_s", "band_hz")}
        self._said = {key: QLineEdit() for key in Reading.model_fields}
        self._line, self._read_as = QComboBox(), Reading()
        self._line.addItems(("as the recording says, or else 50", "50", "60"))
        advanced, more = holder(self._advanced()), QCheckBox("A&dvanced")
        more.toggled.connect(advanced.setVisible)
        heading = label("Tick the events to analyse", "heading")
        choice = row(labelled("A&nalysis", self._kind), self._kind, more, grow=self._kind)
        self.setLayout(
            layout := column(heading, self._classes, choice, advanced, grow=self._classes)
        )
        layout.setContentsMargins(0, 0, 0, 0)
        advanced.hide()

    def offer(self, counts: Mapping[str, int], own: AnalysisSpec | None) -> None:
        """`own` is the analysis that a session's protocol names."""
        self._own = own
        self._classes.clear()
        for name in sorted(sorted(counts, key=lambda each: -counts[each])[:_MOST_EVENTS]):
            item = QListWidgetItem(f"{name} ({counts[name]})", self._classes)
            item.setData(_NAME, name)
            is_own = own is not None and (not own.classes or name in own.classes)
            item.setCheckState(Qt.CheckState.Checked if is_own else Qt.CheckState.Unchecked)
        self._as_planned = self._ticked()
        self._kind.clear()
        if own:
            self._kind.addItem(f"As its protocol planned ({own.name})", own.name)
        for name in METHODS:
            if title := info_of(name).offered_as:
                self._kind.addItem(title, name)
        for field in (self._line, *self._said.values()):
            field.setEnabled(own is None)

    def reading(self) -> Reading:
        return Reading(**{key: field.text().strip() or None for key, field in self._said.items()})

    def forget_reading(self) -> None:
        for field in self._said.values():
            field.clear()
        self._read_as = Reading()

    def job(self, paths: list[Path], out: Path) -> Job:
        """A session's own report is replaced only by the analysis that its protocol planned."""
        name, classes = self._kind.currentData(), self._ticked()
        changes: dict[str, Any] = {
            key: texts
            for key, fields in self._spans.items()
            if any(texts := [f.text().strip() for f in fields])
        }
        validate(AnalysisSpec, {"name": name, **changes}, Document("Advanced", {}))
        given = tuple(map(str, paths))
        if self._own and name == self._own.name and classes == self._as_planned and not changes:
            return Job(task="analyze", sessions=given)
        if len(classes) < (2 if info_of(name).classifies else 1):
            raise InputError("Tick two events or more to classify, or one or more to average.")
        if self._own:
            changes |= {"name": name, "classes": classes}
            return Job(task="analyze", sessions=given, out=str(out), changes=changes)
        return Job(
            task="files",
            sessions=given,
            out=str(out),
            reading=self.reading(),
            analysis=name,
            classes=classes,
            changes=changes,
            line_frequency_hz=float(self._line.currentText())
            if self._line.currentIndex()
            else None,
        )

    def _advanced(self) -> QFormLayout:
        form = QFormLayout()
        for title, (first, last) in zip(
            ("Window (s)", "Band (Hz)"), self._spans.values(), strict=True
        ):
            last.setAccessibleName(f"End of {title}")
            first.setPlaceholderText("automatic")
            form.addRow(labelled(title, first), row(first, label("to"), last))
        form.addRow(labelled("Mains (Hz)", self._line), self._line)
        titles = {"stream": "EEG stream", "markers": "Events from", "unit": "Unit"}
        hints = {
            "stream": "If it has several",
            "markers": "If it has several sources",
            "unit": "uV, mV or V, if the file is wrong",
        }
        for key, field in self._said.items():
            field.setPlaceholderText(hints[key])
            field.editingFinished.connect(self._note_reading)
            form.addRow(labelled(titles[key], field), field)
        return form

    def _note_reading(self) -> None:
        if self.reading() != self._read_as:
            self._read_as = self.reading()
            self.reading_changed.emit()

    def _note_press(self, item: QListWidgetItem) -> None:
        self._pressed = item.checkState()

    def _tick(self, item: QListWidgetItem) -> None:
        """A click on the name does what one on the box does."""
        was_ticked = self._pressed == Qt.CheckState.Checked
        item.setCheckState(Qt.CheckState.Unchecked if was_ticked else Qt.CheckState.Checked)

    def _ticked(self) -> tuple[str, ...]:
        items = filter(None, map(self._classes.item, range(self._classes.count())))
        return tuple(
            each.data(_NAME) for each in items if each.checkState() == Qt.CheckState.Checked
        )
