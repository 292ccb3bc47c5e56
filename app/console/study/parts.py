"""The list of a study's parts: its conditions, steps and blocks, and what surrounds them."""

from collections.abc import Iterator
from typing import Any

from PyQt6.QtGui import QBrush, QColor
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem

from app.console import theme
from app.console.study.vocabulary import STEP_LISTS, title_of
from protocols.reading.document import Location

OF_THE_STUDY = (
    "conditions",
    "trial",
    "blocks",
    *STEP_LISTS[1:],
    "staircases",
    "kept",
    "settings",
    "analysis",
)


class Parts(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setAccessibleName("Parts of the study")
        self.setIndentation(14)
        self._items: dict[Location, QTreeWidgetItem] = {}

    @property
    def chosen(self) -> Location:
        item = self.currentItem()
        return next((at for at, each in self._items.items() if each is item), ())

    def show_tree(self, tree: dict[str, Any], chosen: Location) -> None:
        """It chooses the part that holds that place. No signal is given."""
        self.blockSignals(True)
        names = dict(_parts(tree))
        if list(names) != list(self._items):
            self.clear()
            self._items = {}
            for at in names:
                above = self.holding(at[:-1])
                self._items[at] = QTreeWidgetItem(self._items[above] if above else self)
            self.expandAll()
        for at, name in names.items():
            self._items[at].setText(0, name)
        self.setCurrentItem(self._items[self.holding(chosen)])
        self.blockSignals(False)

    def mark(self, location: Location | None) -> None:
        wrong = None if location is None else self.holding(location)
        for at, item in self._items.items():
            item.setText(0, "✕ " * (at == wrong) + item.text(0).removeprefix("✕ "))
            item.setForeground(0, QColor(theme.current().bad) if at == wrong else QBrush())

    def name_at(self, location: Location) -> str:
        """Of the part that holds a place."""
        return self._items[self.holding(location)].text(0).removeprefix("✕ ")

    def holding(self, location: Location) -> Location:
        prefixes = (location[:size] for size in range(len(location), 0, -1))
        return next((each for each in prefixes if each in self._items), ())


def _parts(tree: dict[str, Any]) -> Iterator[tuple[Location, str]]:
    yield (), "The study"
    for key in (each for each in OF_THE_STUDY if each in tree):
        yield from _listed((key,), tree[key])


def _listed(at: Location, node: Any) -> Iterator[tuple[Location, str]]:
    yield at, title_of(str(at[-1]))
    if isinstance(node, dict) and at[-1] in ("settings", "staircases", "kept"):
        yield from (((*at, name), f"${name}") for name in node)
    for index, item in enumerate(node) if isinstance(node, list) else ():
        name = item.get("name") or item.get("event") if isinstance(item, dict) else item
        if isinstance(item, dict) and not name and isinstance(item.get("if"), str):
            name = f"If {item['if']}"
        yield (*at, index), name if isinstance(name, str) else f"Number {index + 1}"
        for key in STEP_LISTS if at == ("blocks",) and isinstance(item, dict) else ():
            if key in item:
                yield from _listed((*at, index, key), item[key])
