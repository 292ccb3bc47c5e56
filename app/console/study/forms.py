"""A study's text, edited through the list of its parts and the form of the chosen one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QGridLayout, QWidget

from app.console.study import factor_table
from app.console.study.part_form import PartForm
from app.console.study.parts import OF_THE_STUDY, Parts
from app.console.study.vocabulary import STEP_LISTS
from app.console.widgets import STRETCH, Banner, button, column, fill, holder, label, row, scrolling
from protocols.editing.additions import ADDITIONS
from protocols.editing.conditions import with_factor, with_part_copied
from protocols.editing.in_place import value_at, with_swap, with_value
from protocols.editing.names import tree_of
from protocols.editing.spans import shared_places
from protocols.editing.successors import with_names_followed
from protocols.errors import InputError
from protocols.reading.document import Location
from protocols.sentences import listed

_MOST_NAMED = 4
_HINTS = {
    "conditions": "A round has one trial of each condition, unless the condition says more. A "
    "factor or a value does nothing until a step uses it by its name, such as $hand.",
    "staircases": "A trial follows a staircase once a stimulus's Level is its name.",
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
        self._form: PartForm | factor_table.FactorTable | None = None
        self._parts, self._area, self._hint = Parts(), scrolling(), label(role="quiet", wrap=True)
        self._parts.setFixedWidth(220)
        self._parts.currentItemChanged.connect(self._follow_choice)
        self._add, self._remove = button("Add a &copy", self._copy), button("Re&move", self._delete)
        self._up = button("Move &up", partial(self._move, -1))
        self._down = button("Move do&wn", partial(self._move, 1))
        actions = QGridLayout()
        for index, each in enumerate((self._add, self._remove, self._up, self._down)):
            actions.addWidget(each, *divmod(index, 2))
        self._additions = QComboBox()
        self._additions.setAccessibleName("Add to the study")
        self._additions.setPlaceholderText("Add to the study…")
        self._additions.addItems(ADDITIONS)
        self._additions.setMaxVisibleItems(len(ADDITIONS))
        self._additions.setFixedWidth(220)
        self._additions.activated.connect(self._add_the_chosen)
        self._shared = Banner("notice")
        form = column(self._hint, self._shared, self._area, grow=self._area)
        self.setLayout(row(column(self._parts, self._additions, actions), form, grow=form))

    @property
    def condition(self) -> str:
        """The chosen one, if one is."""
        chosen = value_at(self._tree, self._at[:2]) if self._at[:1] == ("conditions",) else ""
        return str(chosen.get("name", "") if isinstance(chosen, dict) else chosen)

    def go_to_start(self) -> None:
        self._at = ()

    def show_text(self, text: str, at: Location | None = None) -> None:
        """Raises `InputError` if it is no YAML."""
        self._tree, self._base = tree_of(text), text
        self._parts.show_tree(self._tree, self._at if at is None else at)
        self._at = at = self._parts.chosen
        node = value_at(self._tree, at)
        is_list = isinstance(node, list)
        has_names = at in (("settings",), ("staircases",), ("kept",)) and isinstance(node, dict)
        named = tuple(node) if has_names else ()
        self._form = None
        if at == ("conditions",) and factor_table.can_show(node):
            self._form = factor_table.FactorTable(self._tree)
            self._form.factor_named.connect(self._add_factor)
        elif not is_list:
            elsewhere = named or (STEP_LISTS if at else (*OF_THE_STUDY, "format"))
            self._form = PartForm(self._tree, at, elsewhere)
        if self._form:
            self._form.typed.connect(self.changed)
            self._form.restructured.connect(self._put)
        fill(self._area, holder(column(self._form, STRETCH)))
        choose = "Choose one in the list, or add a copy of the last. " * is_list
        self._hint.setText(choose + _HINTS.get(str(at[0]) if at else "", ""))
        self._say_what_is_shared()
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
        may_rename = any(at[0] in ("conditions", "blocks") for at in changes)
        return with_names_followed(self._base, text) if may_rename else text

    def mark(self, text: str, location: Location | None) -> None:
        """`text` is the present one, which has a mistake at that place, if anywhere."""
        self._parts.show_tree(tree_of(text), self._at)
        self._parts.mark(location)
        self.mark_field(location)

    def mark_field(self, location: Location | None) -> None:
        if self._form:
            self._form.mark(location)

    def _say_what_is_shared(self) -> None:
        parts = self._parts
        takers = dict.fromkeys(
            parts.name_at(alias)
            for anchor, alias in shared_places(self._base)
            if parts.holding(alias) != self._at
            and (parts.holding(anchor) == self._at or self._at[: len(anchor)] == anchor)
        )
        self._shared.say(
            f"What you change here can change {listed(list(takers), _MOST_NAMED)} too, since the "
            "file shares it. To keep them apart, set it there afterwards."
            if takers
            else ""
        )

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
        self._restructure(_followed(lambda text: with_value(text, at, value)), at)

    def _delete(self) -> None:
        self._put(self._at, None)

    def _add_factor(self, name: str) -> None:
        self._restructure(_followed(lambda text: with_factor(text, name)), ("conditions",))

    def _add_the_chosen(self) -> None:
        addition = ADDITIONS[self._additions.currentText()]
        self._additions.setCurrentIndex(-1)
        try:
            added = addition(self.text(), self._at)
        except InputError as error:
            self.failed.emit(error)
        else:
            self._restructure(lambda _: added.text, added.at)

    def _copy(self) -> None:
        node = value_at(self._tree, self._at)
        is_a_list_of_parts = not isinstance(self._at[-1], int)
        at = (*self._at, len(node) - 1) if is_a_list_of_parts else self._at
        self._restructure(lambda text: with_part_copied(text, at), (*at[:-1], int(at[-1]) + 1))

    def _move(self, step: int) -> None:
        parent, index = self._at[:-1], int(self._at[-1])
        first = (*parent, min(index, index + step))
        self._restructure(_followed(lambda text: with_swap(text, first)), (*parent, index + step))


def _followed(change: Callable[[str], str]) -> Callable[[str], str]:
    return lambda text: with_names_followed(text, change(text))
