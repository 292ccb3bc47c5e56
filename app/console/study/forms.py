"""A study's text, edited through the list of its parts and the form of the chosen one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QGridLayout, QWidget

from app.console.study.part_form import PartForm
from app.console.study.parts import OF_THE_STUDY, Parts, mentions_of
from app.console.study.vocabulary import STEP_LISTS
from app.console.widgets import STRETCH, button, column, fill, holder, label, row, scrolling
from protocols.errors import InputError
from protocols.reading.document import Location, parse_document
from protocols.reading.editing import value_at, with_copy, with_swap, with_value

_HINTS = {
    "conditions": "A round has one trial of each condition, unless the condition says more. A "
    "step uses a condition's value by its name, such as $level.",
    "trial": "A step starts when the one before it ends, unless it says when. The step named "
    "stimulus is the one that is analysed.",
    "blocks": "A block runs every condition, unless it lists its own.",
    "kept": "A block's Keep changes one of these, and the next visit starts where it ended.",
    "settings": "Set-up shows each setting. The study uses it by its name, such as $runs.",
}


class StudyForms(QWidget):
    """A form's fields are applied to the text that it began with, so a slip leaves no trace."""

    changed = pyqtSignal()
    failed = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._base, self._at = "", Location()
        self._tree: dict[str, Any] = {}
        self._form: PartForm | None = None
        self._parts, self._area, self._hint = Parts(), scrolling(), label(role="quiet", wrap=True)
        self._parts.setFixedWidth(220)
        self._parts.currentItemChanged.connect(self._follow_choice)
        self._add, self._remove = button("Add a &copy", self._copy), button("Re&move", self._delete)
        self._up = button("Move &up", partial(self._move, -1))
        self._down = button("Move do&wn", partial(self._move, 1))
        actions = QGridLayout()
        for index, each in enumerate((self._add, self._remove, self._up, self._down)):
            actions.addWidget(each, *divmod(index, 2))
        form = column(self._hint, self._area, grow=self._area)
        self.setLayout(row(column(self._parts, actions), form, grow=form))

    @property
    def condition(self) -> str:
        """The chosen one, if one is."""
        chosen = value_at(self._tree, self._at[:2]) if self._at[:1] == ("conditions",) else ""
        return str(chosen.get("name", "") if isinstance(chosen, dict) else chosen)

    def go_to_start(self) -> None:
        self._at = ()

    def show_text(self, text: str, at: Location | None = None) -> None:
        """Raises `InputError` if it is no YAML."""
        self._tree, self._base = _tree_of(text), text
        self._parts.show_tree(self._tree, self._at if at is None else at)
        self._at = at = self._parts.chosen
        node = value_at(self._tree, at)
        is_list = isinstance(node, list)
        has_names = at in (("settings",), ("staircases",), ("kept",)) and isinstance(node, dict)
        named = tuple(node) if has_names else ()
        self._form = (
            None
            if is_list
            else PartForm(
                self._tree, at, named or (STEP_LISTS if at else (*OF_THE_STUDY, "format"))
            )
        )
        if self._form:
            self._form.typed.connect(self.changed)
            self._form.restructured.connect(self._put)
        fill(self._area, holder(column(self._form, STRETCH)))
        choose = "Choose one in the list, or add a copy of the last. " * is_list
        self._hint.setText(choose + _HINTS.get(str(at[0]) if at else "", ""))
        index = at[-1] if at and isinstance(at[-1], int) else None
        self._add.setEnabled(index is not None or (is_list and bool(node)))
        self._remove.setEnabled(
            bool(at) and at not in (("conditions",), ("blocks",), ("analysis",))
        )
        self._up.setEnabled(bool(index))
        self._down.setEnabled(index is not None and index + 1 < len(value_at(self._tree, at[:-1])))

    def text(self) -> str:
        """Raises `InputError` for a field that cannot be read."""
        text, changes = self._base, self._form.changes() if self._form else {}
        for at, value in reversed(changes.items()) if None in changes.values() else changes.items():
            text = with_value(text, at, value)
            is_renamed = at[0] == "conditions" and at[2:] in ((), ("name",)) and value
            old = value_at(self._tree, at)
            for mention in (
                mentions_of(old, self._tree) if is_renamed and isinstance(old, str) else ()
            ):
                text = with_value(text, mention, value)
        return text

    def mark(self, text: str, location: Location | None) -> None:
        """`text` is the present one, which has a mistake at that place, if anywhere."""
        self._parts.show_tree(_tree_of(text), self._at)
        self._parts.mark(location)
        self.mark_field(location)

    def mark_field(self, location: Location | None) -> None:
        if self._form:
            self._form.mark(location)

    def _follow_choice(self) -> None:
        chosen = self._parts.chosen
        self._restructure(lambda text: text, chosen)

    def _restructure(self, change: Callable[[str], str], then_at: Location) -> None:
        def act() -> None:
            try:
                self.show_text(change(self.text()), then_at)
            except InputError as error:
                self._parts.show_tree(self._tree, self._at)
                self.failed.emit(error)
            else:
                self.changed.emit()

        # The control that asked for this may be one of those that are replaced.
        QTimer.singleShot(0, act)

    def _put(self, at: Location, value: Any) -> None:
        self._restructure(lambda text: with_value(text, at, value), at)

    def _delete(self) -> None:
        at = self._at

        def remove(text: str) -> str:
            name = self.condition if len(at) == 2 else ""
            while name and (mention := next(mentions_of(name, _tree_of(text)), None)):
                text = with_value(text, mention, None)
            return with_value(text, at, None)

        self._restructure(remove, at)

    def _copy(self) -> None:
        node = value_at(self._tree, self._at)
        at = (*self._at, len(node) - 1) if isinstance(node, list) else self._at
        new = (*at[:-1], int(at[-1]) + 1)

        def copy(text: str) -> str:
            text = with_copy(text, at)
            item = value_at(_tree_of(text), new)
            if not isinstance(item, dict):
                return with_value(text, new, f"{item}-2")
            key = "event" if "event" in item else "name"
            return with_value(text, (*new, key), f"{item.get(key, 'new')}-2")

        self._restructure(copy, new)

    def _move(self, step: int) -> None:
        parent, index = self._at[:-1], int(self._at[-1])
        first = (*parent, min(index, index + step))
        self._restructure(lambda text: with_swap(text, first), (*parent, index + step))


def _tree_of(text: str) -> dict[str, Any]:
    return parse_document(text, "The study").tree
