"""A study's participants by its visits, with each session's quality at a glance."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from app.console import theme
from app.session.study_overview import Person, StudyOverview, Visit

_CHOICE = Qt.ItemDataRole.UserRole
_FIRST_COLUMNS = ("Participant", "Group", "Cell")


class StudyTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Participants and visits")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        if (header := self.verticalHeader()) is not None:
            header.hide()

    def show_study(self, study: StudyOverview | None) -> None:
        self.clear()
        self.setRowCount(0)
        self.setColumnCount(0)
        if study is None:
            return
        every = [visit for person in study.people for visit in person.visits]
        labels = [*([""] if any(not v.session.info.visit for v in every) else []), *study.visits]
        titles = [f"Visit {label}" if label else "No visit given" for label in labels]
        self.setColumnCount(len(_FIRST_COLUMNS) + len(labels))
        self.setHorizontalHeaderLabels([*_FIRST_COLUMNS, *titles])
        for person in study.people:
            for number, visits in enumerate(_lines_of(person, labels)):
                self._add_line(person, visits, is_first=number == 0)
        self.setColumnHidden(_FIRST_COLUMNS.index("Cell"), not study.cells)
        self.resizeColumnsToContents()
        if (header := self.horizontalHeader()) is not None and len(labels) <= 4:
            for place in range(self.columnCount()):
                is_a_visit = place >= len(_FIRST_COLUMNS)
                modes = QHeaderView.ResizeMode
                header.setSectionResizeMode(place, modes.Stretch if is_a_visit else modes.Fixed)

    def chosen(self) -> tuple[Person | None, Visit | None]:
        items = self.selectedItems()
        return items[0].data(_CHOICE) if items else (None, None)

    def _add_line(self, person: Person, visits: tuple[Visit | None, ...], is_first: bool) -> None:
        colours = theme.current()
        by_grade = {"pass": colours.good, "warn": colours.warn, "fail": colours.bad}
        cell = person.visits[0].session.info.cell if person.visits else None
        name = person.participant + (" (left out)" if person.why_excluded else "")
        texts = (name, person.about.get("group", ""), str(cell.number) if cell else "")
        items = [QTableWidgetItem(text if is_first else "") for text in texts]
        for visit in visits:
            items.append(item := QTableWidgetItem())
            if visit:
                symbol = theme.SYMBOLS.get(visit.grade, "–")
                item.setText(f"{symbol} {visit.past.started[:10]}, {visit.quality}")
                item.setForeground(QColor(by_grade.get(visit.grade, colours.quiet)))
        line = self.rowCount()
        self.insertRow(line)
        for place, (item, visit) in enumerate(zip(items, (None, None, None, *visits), strict=True)):
            item.setData(_CHOICE, (person, visit))
            self.setItem(line, place, item)


def _lines_of(person: Person, labels: list[str]) -> Iterator[tuple[Visit | None, ...]]:
    """A second session of one visit gets a line of its own."""
    by_label: dict[str, list[Visit | None]] = defaultdict(list)
    for visit in person.visits:
        by_label[visit.session.info.visit].append(visit)
    return zip_longest(*(by_label.get(label, [None]) for label in labels))
