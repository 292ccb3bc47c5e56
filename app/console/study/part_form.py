"""One part of a study as a form: a field for each thing that it says, and a way to add more."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from app.console.study import vocabulary
from app.console.widgets import STRETCH, button, label, labelled, row, set_role
from protocols.editing.in_place import value_at, written
from protocols.errors import InputError
from protocols.reading.document import Document, Location, parse_document

_SENTENCES = ("description", "instructions", "confirm_first", "prompt", "text")
_INDENT = 14
Field = QLineEdit | QComboBox | QPlainTextEdit


class _Choice(QComboBox):
    """What is typed stays as typed, and scrolling past it does not change it."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditable(True)
        self.setCompleter(None)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class PartForm(QWidget):
    """`typed` is for a field. `restructured` asks for a place to get a value, or None to go."""

    typed = pyqtSignal()
    restructured = pyqtSignal(object, object)

    def __init__(self, tree: Any, location: Location, elsewhere: Collection[str]) -> None:
        """The keys `elsewhere` have forms of their own."""
        super().__init__()
        self._tree, self._location, self._elsewhere = tree, location, elsewhere
        self._fields: dict[Location, tuple[Field, str, bool]] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 6, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._show(location, value_at(tree, location))

    def changes(self) -> dict[Location, Any]:
        """What has been typed, by place. An emptied field gives None, which takes it out.

        An item of a list of parts keeps its place, or the next click would act on its neighbour.
        """
        found = {}
        for at, (field, first, is_list) in self._fields.items():
            if (text := _text_of(field)) != first:
                is_an_item = at == self._location and isinstance(at[-1], int)
                emptied = "" if is_an_item else None
                found[at] = _read(text, is_list, at) if text else emptied
        return found

    def mark(self, location: Location | None) -> None:
        """The fields that a mistake is in, or under."""
        is_narrow = location is not None and len(location) > len(self._location)
        for at, (field, _, _) in self._fields.items():
            is_in = location is not None and at[: len(location)] == location[: len(at)]
            set_role(field, "mistake" * (is_narrow and is_in))

    def _show(self, at: Location, node: Any) -> None:
        if not _is_group(node):
            self._add_field(at, node, self._form.rowCount())
            return
        if at != self._location:
            heading = label(self._title(at), "heading")
            heading.setIndent(self._indent(at))
            actions = [button("Remove", partial(self.restructured.emit, at, None))]
            if isinstance(at[-1], int):
                longer = (*at[:-1], len(value_at(self._tree, at[:-1])))
                actions.append(button("Add another", partial(self.restructured.emit, longer, node)))
            if isinstance(node, dict) or not node:
                self._form.addRow(row(heading, STRETCH, *actions))
        entries = list(node.items() if isinstance(node, dict) else enumerate(node))
        entries = [(k, v) for k, v in entries if at != self._location or k not in self._elsewhere]
        if isinstance(node, dict):
            entries += self._required_but_missing(at, node)
        for key, value in (entry for entry in entries if not _is_group(entry[1])):
            self._show((*at, key), value)
        if isinstance(node, dict):
            self._add_adder(at, node)
        for key, value in (entry for entry in entries if _is_group(entry[1])):
            self._show((*at, key), value)

    def _required_but_missing(self, at: Location, node: dict[str, Any]) -> list[tuple[Any, Any]]:
        """Each gets an empty field, so that a new part shows what it needs."""
        fields = vocabulary.fields_at(self._tree, at) or {}
        keys = (key for key, field in fields.items() if field.is_required() and key not in node)
        starters = ((key, vocabulary.starter_at(self._tree, (*at, key))) for key in keys)
        return [(key, starter) for key, starter in starters if at and starter in ("", [])]

    def _add_field(self, at: Location, value: Any, line: int) -> Field:
        is_list = isinstance(value, list)
        text = written(value)[1:-1] if is_list else value or ""
        field: Field
        if "\n" in text or (not is_list and set(at[-2:]) & set(_SENTENCES)):
            field = QPlainTextEdit(text)
            field.setTabChangesFocus(True)
            field.setFixedHeight(3 * field.fontMetrics().lineSpacing() + 12)
            field.textChanged.connect(self.typed)
        elif not is_list and (choices := vocabulary.choices_at(self._tree, at)):
            field = _Choice()
            field.addItems(choices)
            field.setCurrentIndex(field.findText(text))
            field.setEditText(text)
            field.currentTextChanged.connect(self.typed)
        else:
            field = QLineEdit(text)
            field.setCursorPosition(0)
            field.setPlaceholderText("With commas between" * is_list)
            field.textChanged.connect(self.typed)
        field.setToolTip(f"{at[-1]}: empty it to take it out")
        name = labelled(self._title(at).replace("&", "&&"), field)
        name.setIndent(self._indent(at))
        self._form.insertRow(line, name, field)
        self._fields[at] = field, text.strip(), is_list
        return field

    def _add_adder(self, at: Location, node: dict[str, Any]) -> None:
        known = vocabulary.fields_at(self._tree, at)
        adder: QComboBox | QLineEdit
        if known is None:
            adder = naming = QLineEdit()
            naming.setPlaceholderText("To add one, type its name and press Enter")
            naming.returnPressed.connect(lambda: self._add(at, naming.text(), naming))
        else:
            adder = box = QComboBox()
            box.setPlaceholderText("Add…")
            for key in sorted(known.keys() - node.keys(), key=vocabulary.title_of):
                box.addItem(vocabulary.title_of(key), key)
            box.activated.connect(lambda: self._add(at, box.currentData(), box))
        adder.setAccessibleName(
            f"Add to {self._title(at)}" if at != self._location else "Add a field"
        )
        self._form.addRow("", adder)

    def _add(self, parent: Location, key: str, adder: QComboBox | QLineEdit) -> None:
        at = (*parent, key.strip().casefold())
        if isinstance(adder, QComboBox):
            adder.setCurrentIndex(-1)
        else:
            adder.clear()
        if not at[-1] or (at not in self._fields and value_at(self._tree, at) is not None):
            return
        if (starter := vocabulary.starter_at(self._tree, at)) not in ("", []):
            self.restructured.emit(at, starter)
            return
        if at not in self._fields:
            line = self._form.getWidgetPosition(adder)[0]
            self.setTabOrder(self._add_field(at, starter, line or 0), adder)
        self._fields[at][0].setFocus()

    def _indent(self, at: Location) -> int:
        return _INDENT * sum(isinstance(part, str) for part in at[len(self._location) : -1])

    def _title(self, at: Location) -> str:
        if isinstance(at[-1], int):
            return f"{self._title(at[:-1])} {at[-1] + 1}" if len(at) > 1 else ""
        is_own_name = vocabulary.fields_at(self._tree, at[:-1]) is None
        is_usual = at[-1] == "if" or (at[0] == "conditions" and at[-1] in ("name", "count"))
        return f"${at[-1]}" if is_own_name and not is_usual else vocabulary.title_of(at[-1])


def _is_group(node: Any) -> bool:
    """A list of single words fits one field."""
    if isinstance(node, list):
        return any(not isinstance(each, str) or len(each) > 30 for each in node)
    return isinstance(node, dict)


def _text_of(field: Field) -> str:
    if isinstance(field, QPlainTextEdit):
        return field.toPlainText().strip()
    return (field.currentText() if isinstance(field, QComboBox) else field.text()).strip()


def _read(text: str, is_list: bool, at: Location) -> Any:
    """Brackets and braces are read as in the file, except in a sentence."""
    is_yaml = text[0] in "[{" and not set(at[-2:]) & set(_SENTENCES)
    if not is_list and not is_yaml:
        return text
    try:
        return parse_document(f"it: {text if is_yaml else f'[{text}]'}", "what was typed").tree[
            "it"
        ]
    except InputError as error:
        raise Document("The study", {}).error(at, str(error)) from error
