"""A rig's stimulators in the rig editor, each with a form made from its kind's settings."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFrame, QLineEdit, QWidget

from app.console.panels.driver_fields import Choices, DriverFields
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
            form.fields.offer(found.get(form.kind, {}))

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
        form.fields.offer(self._found.get(config.kind, {}))
        form.removal.clicked.connect(lambda: self._remove(form))
        self._forms.append(form)
        self._list.addWidget(form)

    def _remove(self, form: "_Form") -> None:
        self._forms.remove(form)
        form.deleteLater()


class _Form(QFrame):
    def __init__(self, name: str, config: StimulatorConfig) -> None:
        kind = kind_named(config.kind)
        super().__init__()
        self.setProperty("role", "card")
        self.kind = config.kind
        self._name, self._simulated = QLineEdit(name), QCheckBox("Simulated")
        self._name.setToolTip("A protocol asks for the stimulator by this name")
        self._simulated.setChecked(config.simulated)
        self.removal = button("Remove", self.hide)
        self.fields = DriverFields(kind.Settings.model_fields, config.settings)
        self.fields.setDisabled(config.simulated)
        self._simulated.toggled.connect(self.fields.setDisabled)
        naming = labelled("Name in protocols", self._name), self._name
        top = row(label(kind.title, "heading"), STRETCH, *naming, self._simulated, self.removal)
        self.setLayout(column(top, self.fields))

    @property
    def name(self) -> str:
        return self._name.text().strip().casefold()

    def config(self) -> StimulatorConfig:
        given, missing = self.fields.given(), self.fields.missing()
        if missing and not self._simulated.isChecked():
            raise InputError(f"Fill in '{missing[0]}' for the stimulator '{self.name}'.")
        own: dict[str, Any] = {"kind": self.kind, "simulated": self._simulated.isChecked()}
        settings = settings_of(
            StimulatorConfig(**own, **given), Document("The rig", {}), (self.name,)
        )
        read = settings.model_dump(mode="json", include=set(given), exclude_unset=True)
        return StimulatorConfig(**own, **read)
