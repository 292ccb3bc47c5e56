"""Crossed factors as tables: a row for each level, and a column for each value that it carries."""

from functools import partial
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QGridLayout, QLineEdit, QVBoxLayout, QWidget

from app.console.widgets import STRETCH, button, label, row, set_role
from protocols.editing.in_place import value_at
from protocols.reading.document import Location

CROSS = ("conditions", "cross")


class FactorTable(QWidget):
    """It has the signals of a `PartForm`. `factor_named` asks for a new factor."""

    typed = pyqtSignal()
    restructured = pyqtSignal(object, object)
    factor_named = pyqtSignal(str)

    def __init__(self, tree: Any) -> None:
        super().__init__()
        self._factors: dict[str, Any] = value_at(tree, CROSS) or {}
        self._cells: dict[tuple[str, int], dict[str, QLineEdit]] = {}
        self._grids: dict[str, QGridLayout] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 6, 0)
        for factor in self._factors:
            self._add_factor(layout, factor)
        naming = _naming("Add a factor", "To cross another factor, type its name and press Enter")
        naming.returnPressed.connect(lambda: self._name_a_factor(naming.text().strip().casefold()))
        layout.addSpacing(8)
        layout.addWidget(naming)

    def changes(self) -> dict[Location, Any]:
        found: dict[Location, Any] = {}
        for (factor, index), cells in self._cells.items():
            at = (*CROSS, factor, index)
            level = self._factors[factor][index]
            typed = {key: cell.text().strip() for key, cell in cells.items()}
            filled = {key: text for key, text in typed.items() if text or key == "name"}
            if isinstance(level, dict):
                changed = (key for key in typed if typed[key] != str(level.get(key) or ""))
                found |= {(*at, key): filled.get(key) for key in changed}
            elif filled != {"name": level}:
                found[at] = filled if len(filled) > 1 else filled["name"]
        return found

    def mark(self, location: Location | None) -> None:
        for (factor, _), cells in self._cells.items():
            is_in = location is not None and location[:3] == (*CROSS, factor)
            for cell in cells.values():
                set_role(cell, "mistake" * is_in)

    def _add_factor(self, layout: QVBoxLayout, factor: str) -> None:
        levels = self._factors[factor]
        at = (*CROSS, factor)
        names = [_values_of(level).get("name") for level in levels]
        free = next(n for k in range(1, 9999) if (n := f"{factor}-{k}") not in names)
        longer = button("Add a level", partial(self.restructured.emit, (*at, len(levels)), free))
        longer.setAccessibleName(f"Add a level to {factor}")
        remove = button("Remove the factor", partial(self.restructured.emit, at, None))
        remove.setAccessibleName(f"Remove the factor {factor}")
        remove.setEnabled(len(self._factors) > 1)
        layout.addLayout(row(label(f"${factor}", "heading"), STRETCH, longer, remove))
        self._grids[factor] = grid = QGridLayout()
        layout.addLayout(grid)
        for index in range(len(levels)):
            self._cells[factor, index] = {}
            drop = button("✕", partial(self.restructured.emit, (*at, index), None))
            drop.setAccessibleName(f"Remove level {index + 1} of {factor}")
            drop.setEnabled(len(levels) > 1)
            grid.addWidget(drop, index + 1, 0)
        for key in dict.fromkeys(["name", *(key for each in levels for key in _values_of(each))]):
            self._add_column(factor, key)
        hint = "To give each level a value, such as level, type its name and press Enter"
        naming = _naming(f"Add a value to {factor}", hint)
        naming.returnPressed.connect(partial(self._name_a_value, factor, naming))
        layout.addWidget(naming)

    def _add_column(self, factor: str, key: str) -> None:
        grid = self._grids[factor]
        place = grid.columnCount()
        grid.addWidget(
            label("Name of the level" if key == "name" else f"${key}", "quiet"), 0, place
        )
        for index, level in enumerate(self._factors[factor]):
            cell = QLineEdit(str(_values_of(level).get(key) or ""))
            cell.setAccessibleName(f"{key} of level {index + 1} of {factor}")
            cell.textChanged.connect(self.typed)
            grid.addWidget(cell, index + 1, place)
            self._cells[factor, index][key] = cell

    def _name_a_value(self, factor: str, naming: QLineEdit) -> None:
        key = naming.text().strip().casefold().removeprefix("$")
        naming.clear()
        first = self._cells.get((factor, 0))
        if key and first is not None:
            if key not in first:
                self._add_column(factor, key)
            first[key].setFocus()

    def _name_a_factor(self, name: str) -> None:
        if name := name.removeprefix("$"):
            self.factor_named.emit(name)


def can_show(conditions: Any) -> bool:
    """Listed conditions, which a factor can be added to, or factors that are well formed."""
    factors = value_at(conditions, ("cross",))
    has_levels = isinstance(factors, dict) and all(isinstance(x, list) for x in factors.values())
    return has_levels or isinstance(conditions, list)


def _values_of(level: Any) -> dict[str, Any]:
    return level if isinstance(level, dict) else {"name": level}


def _naming(name: str, hint: str) -> QLineEdit:
    field = QLineEdit()
    field.setAccessibleName(name)
    field.setPlaceholderText(hint)
    return field
