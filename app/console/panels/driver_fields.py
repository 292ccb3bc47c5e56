"""The fields of a device in the rig editor, made from its driver's settings."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from app.console.widgets import column, holder, labelled
from protocols.reading.document import format_line, parse_document

_PER_ROW = 2
_ADDRESSES = ("port", "device", "left", "right")
Choices = Mapping[str, Sequence[str]]


class DriverFields(QWidget):
    """A table of names is typed on one line. What has no field is kept as the file had it."""

    def __init__(self, fields: Mapping[str, FieldInfo], given: Mapping[str, Any]) -> None:
        super().__init__()
        self._fields, self._given = fields, given
        self._boxes: dict[str, QComboBox | QLineEdit] = {}
        singles = [key for key, field in fields.items() if _is_single(field.annotation)]
        self._tables = [k for k, field in fields.items() if get_origin(field.annotation) is dict]
        keys = [*singles, *self._tables]
        first = [
            key
            for key in keys
            if key in _ADDRESSES
            or fields[key].is_required()
            or _text(given.get(key)) not in ("", _text(fields[key].default))
        ]
        others = self._grid([key for key in keys if key not in first])
        more = QCheckBox("More settings")
        more.toggled.connect(others.setVisible)
        self.setLayout(layout := column(self._grid(first), more, others))
        layout.setContentsMargins(0, 0, 0, 0)
        others.hide()
        more.setHidden(len(first) == len(keys))

    def _grid(self, keys: list[str]) -> QWidget:
        grid = QGridLayout()
        for number, key in enumerate(key for key in keys if key not in self._tables):
            line, place = divmod(number, _PER_ROW)
            self._add(grid, key, line, 2 * place, 1)
            grid.setColumnStretch(2 * place + 1, 1)
        for key in (key for key in keys if key in self._tables):
            self._add(grid, key, grid.rowCount(), 0, 2 * _PER_ROW - 1)
        return holder(grid)

    def offer(self, choices: Choices) -> None:
        for key in choices.keys() & self._boxes.keys():
            if isinstance(box := self._boxes[key], QComboBox):
                typed = box.currentText()
                box.addItems([each for each in choices[key] if box.findText(each) < 0])
                box.setCurrentText(typed)

    def given(self) -> dict[str, Any]:
        """What differs from the defaults. Raises `InputError` for a table that cannot be read."""
        given = {key: value for key, value in self._given.items() if key not in self._boxes}
        for key, box in self._boxes.items():
            if (text := _typed(box)) in ("", _text(self._fields[key].default)):
                continue
            if key in self._tables:
                braced = text if text.startswith("{") else f"{{{text}}}"
                given[key] = parse_document(braced, f"'{_title(key, self._fields[key])}'").tree
            else:
                given[key] = text
        return given

    def missing(self) -> list[str]:
        """The titles of the required fields that are empty."""
        given = self.given()
        return [_title(k, f) for k, f in self._fields.items() if f.is_required() and k not in given]

    def _add(self, grid: QGridLayout, key: str, line: int, place: int, width: int) -> None:
        field = self._fields[key]
        box = self._boxes[key] = _box(field, _text(self._given.get(key, field.default)))
        grid.addWidget(labelled(_title(key, field), box), line, place)
        grid.addWidget(box, line, place + 1, 1, width)


def options_of(annotation: Any) -> list[str]:
    if annotation is bool:
        return ["true", "false"]
    if get_origin(annotation) is Literal:
        return [str(each) for each in get_args(annotation)]
    return [option for each in get_args(annotation) for option in options_of(each)]


def _is_single(annotation: Any) -> bool:
    if get_origin(annotation) is Annotated:
        return _is_single(get_args(annotation)[0])
    if get_origin(annotation) is Literal or annotation in (str, int, float, bool, type(None)):
        return True
    is_union = "Union" in str(get_origin(annotation))
    return is_union and all(map(_is_single, get_args(annotation)))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return format_line(value)
    return str(value) if isinstance(value, str | int | float) else ""


def _title(key: str, field: FieldInfo) -> str:
    return field.title or key.replace("_", " ").capitalize()


def _box(field: FieldInfo, text: str) -> QComboBox | QLineEdit:
    """Text may be chosen from what is found; a number is typed."""
    editor = QLineEdit(text)
    editor.setPlaceholderText(field.description or "")
    if not _is_single(field.annotation):
        return editor
    options = options_of(field.annotation)
    if not options and str not in (field.annotation, *get_args(field.annotation)):
        return editor
    box = QComboBox()
    box.setLineEdit(editor)
    box.addItems(options)
    box.setCurrentText(text)
    return box


def _typed(box: QComboBox | QLineEdit) -> str:
    return (box.currentText() if isinstance(box, QComboBox) else box.text()).strip()
