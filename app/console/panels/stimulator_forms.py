"""A rig's stimulators in the rig editor, each with a form made from its kind's settings."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFrame, QGridLayout, QLineEdit, QWidget

from app.console.widgets import (
    STRETCH,
    button,
    column,
    fill,
    holder,
    label,
    labelled,
    row,
    scrolling,
)
from hardware.interfaces import DeviceError
from hardware.rig import StimulatorConfig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named, kind_names
from protocols.errors import InputError
from protocols.reading.document import Document

_PER_ROW = 3
Choices = Mapping[str, Sequence[str]]


class StimulatorForms(QWidget):
    def __init__(self, configs: Mapping[str, StimulatorConfig]) -> None:
        super().__init__()
        self._forms: list[_Form] = []
        self._found: Mapping[str, Choices] = {}
        self._kind, self._list, self._area = QComboBox(), column(), scrolling()
        self._kind.addItems(kind_names())
        self._problem = label(role="fail", wrap=True)
        fill(self._area, holder(column(self._list, STRETCH)))
        self._area.setMinimumHeight(250)
        adding = labelled("&Kind", self._kind), self._kind, button("A&dd", self._add_new)
        heading = row(label("Stimulators", "heading"), self._problem, *adding, grow=self._problem)
        self.setLayout(layout := column(heading, self._area, grow=self._area))
        layout.setContentsMargins(0, 0, 0, 0)
        for name, config in configs.items():
            self._add(name, config)

    def offer(self, found: Mapping[str, Choices]) -> None:
        self._found = found
        for form in self._forms:
            form.offer(found.get(form.kind, {}))

    def configs(self) -> dict[str, StimulatorConfig]:
        """Raises `InputError` for a mistake."""
        configs = {form.name: form.config() for form in self._forms}
        if len(configs) < len(self._forms) or "" in configs:
            raise InputError("Give each stimulator a name of its own.")
        return configs

    def _add_new(self) -> None:
        """Its first name is its kind's, which is the one that the built-in studies use."""
        kind, taken = self._kind.currentText(), [form.name for form in self._forms]
        stem = kind.partition("/")[0]
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        try:
            self._add(
                next(name for name in names if name not in taken), StimulatorConfig(kind=kind)
            )
        except DeviceError as error:
            self._problem.setText(str(error))

    def _add(self, name: str, config: StimulatorConfig) -> None:
        form = _Form(name, config)
        form.offer(self._found.get(config.kind, {}))
        form.removal.clicked.connect(lambda: self._remove(form))
        self._forms.append(form)
        self._list.addWidget(form)

    def _remove(self, form: "_Form") -> None:
        self._forms.remove(form)
        form.deleteLater()


class _Form(QFrame):
    """A setting that is not a single value has no field, and is kept as the file had it."""

    def __init__(self, name: str, config: StimulatorConfig) -> None:
        kind = kind_named(config.kind)
        super().__init__()
        self.setProperty("role", "card")
        self.kind, self._given = config.kind, config.settings
        self._defaults = {
            key: _text(field.default) for key, field in kind.Settings.model_fields.items()
        }
        self._name, self._simulated = QLineEdit(name), QCheckBox("Simulated")
        self._name.setToolTip("A protocol asks for the stimulator by this name")
        self._simulated.setChecked(config.simulated)
        self.removal = button("Remove", self.hide)
        self._fields: dict[str, QComboBox | QLineEdit] = {}
        self._required = {
            k: _title(k, f) for k, f in kind.Settings.model_fields.items() if f.is_required()
        }
        grid = QGridLayout()
        for key, field in kind.Settings.model_fields.items():
            if _is_single(field.annotation):
                line, place = divmod(len(self._fields), _PER_ROW)
                box = self._fields[key] = _box(field, _text(self._given.get(key, field.default)))
                grid.addWidget(
                    labelled(_title(key, field), box),
                    line,
                    2 * place,
                )
                grid.addWidget(box, line, 2 * place + 1)
                grid.setColumnStretch(2 * place + 1, 1)
        settings = holder(grid)
        settings.setDisabled(config.simulated)
        self._simulated.toggled.connect(settings.setDisabled)
        naming = labelled("Name in protocols", self._name), self._name
        top = row(label(kind.title, "heading"), STRETCH, *naming, self._simulated, self.removal)
        self.setLayout(column(top, settings))

    @property
    def name(self) -> str:
        return self._name.text().strip().casefold()

    def offer(self, choices: Choices) -> None:
        for key in choices.keys() & self._fields.keys():
            if isinstance(box := self._fields[key], QComboBox):
                typed = box.currentText()
                box.addItems([each for each in choices[key] if box.findText(each) < 0])
                box.setCurrentText(typed)

    def config(self) -> StimulatorConfig:
        typed = {key: _typed(box) for key, box in self._fields.items()}
        given = {key: value for key, value in self._given.items() if key not in typed}
        given |= {key: text for key, text in typed.items() if text not in ("", self._defaults[key])}
        missing = [title for key, title in self._required.items() if key not in given]
        if missing and not self._simulated.isChecked():
            raise InputError(f"Fill in '{missing[0]}' for the stimulator '{self.name}'.")
        own: dict[str, Any] = {"kind": self.kind, "simulated": self._simulated.isChecked()}
        settings = settings_of(
            StimulatorConfig(**own, **given), Document("The rig", {}), (self.name,)
        )
        return StimulatorConfig(**own, **settings.model_dump(mode="json", include=set(given)))


def _options(annotation: Any) -> list[str]:
    if annotation is bool:
        return ["true", "false"]
    if get_origin(annotation) is Literal:
        return [str(each) for each in get_args(annotation)]
    return [option for each in get_args(annotation) for option in _options(each)]


def _is_single(annotation: Any) -> bool:
    if get_origin(annotation) is Literal or annotation in (str, int, float, bool, type(None)):
        return True
    is_union = "Union" in str(get_origin(annotation))
    return is_union and all(map(_is_single, get_args(annotation)))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, str | int | float) else ""


def _title(key: str, field: FieldInfo) -> str:
    return field.title or key.replace("_", " ").capitalize()


def _box(field: FieldInfo, text: str) -> QComboBox | QLineEdit:
    """Text may be chosen from what is found; a number is typed."""
    editor = QLineEdit(text)
    editor.setPlaceholderText(field.description or "")
    options = _options(field.annotation)
    if not options and str not in (field.annotation, *get_args(field.annotation)):
        return editor
    box = QComboBox()
    box.setLineEdit(editor)
    box.addItems(options)
    box.setCurrentText(text)
    return box


def _typed(box: QComboBox | QLineEdit) -> str:
    return (box.currentText() if isinstance(box, QComboBox) else box.text()).strip()
