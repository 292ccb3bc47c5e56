"""A rig's stimulators in the rig editor, each with a form made from its kind's settings."""

from collections.abc import Mapping
from functools import partial
from itertools import count
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFrame, QLineEdit, QPushButton, QWidget

from app.console.panels.driver_fields import Choices, DriverFields
from app.console.widgets import (
    STRETCH,
    button,
    column,
    label,
    labelled,
    row,
)
from hardware.interfaces import DeviceError
from hardware.rig import StimulatorConfig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named, kind_names
from protocols.errors import InputError
from protocols.reading.document import Document


class StimulatorForms(QWidget):
    """`ticks` are for the editor to place: a kind is ticked while the rig has one of it."""

    failed = pyqtSignal(str)

    def __init__(self, configs: Mapping[str, StimulatorConfig]) -> None:
        super().__init__()
        self._forms: list[_Form] = []
        self._found: Mapping[str, Choices] = {}
        self._list = column()
        self._list.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self._list)
        self.ticks = {kind: QCheckBox(_title_of(kind)) for kind in kind_names()}
        for kind, tick in self.ticks.items():
            tick.clicked.connect(partial(self._follow_tick, kind))
        for name, config in configs.items():
            self._add(name, config)

    def offer(self, found: Mapping[str, Choices]) -> None:
        self._found = found
        for form in self._forms:
            form.fields.offer(found.get(form.kind, {}))

    def configs(self) -> dict[str, StimulatorConfig]:
        """Raises `InputError` for a mistake."""
        forms = [form for form in self._forms if self.ticks[form.kind].isChecked()]
        configs = {form.name: form.config() for form in forms}
        if len(configs) < len(forms) or "" in configs:
            raise InputError("Give each stimulator a name of its own.")
        return configs

    def _follow_tick(self, kind: str, is_ticked: bool) -> None:
        """A form that is unticked by mistake comes back as it was."""
        own = [form for form in self._forms if form.kind == kind]
        for form in own:
            form.setVisible(is_ticked)
        if is_ticked and not own:
            self._add_new(kind)

    def _add_new(self, kind: str) -> None:
        """Its first name is its kind's, which is the one that the built-in studies use."""
        taken = [form.name for form in self._forms]
        stem = kind.partition("/")[0]
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        try:
            self._add(
                next(name for name in names if name not in taken), StimulatorConfig(kind=kind)
            )
        except DeviceError as error:
            self.ticks[kind].setChecked(False)
            self.failed.emit(str(error))

    def _add(self, name: str, config: StimulatorConfig) -> None:
        form = _Form(name, config)
        form.fields.offer(self._found.get(config.kind, {}))
        form.removal.clicked.connect(lambda: self._remove(form))
        form.another.clicked.connect(lambda: self._add_new(form.kind))
        self._forms.append(form)
        self._list.addWidget(form)
        form.show()
        self.ticks[config.kind].setChecked(True)

    def _remove(self, form: "_Form") -> None:
        self._forms.remove(form)
        self.ticks[form.kind].setChecked(any(each.kind == form.kind for each in self._forms))
        form.deleteLater()


def _title_of(kind: str) -> str:
    try:
        return kind_named(kind).title if "/" not in kind else kind
    except DeviceError:
        # Ticking it shows why its driver cannot be loaded.
        return kind


class _Form(QFrame):
    def __init__(self, name: str, config: StimulatorConfig) -> None:
        kind = kind_named(config.kind)
        super().__init__()
        self.setProperty("role", "card")
        self.kind = config.kind
        self._name, self._simulated = QLineEdit(name), QCheckBox("Simulated")
        self._name.setToolTip("A protocol asks for the stimulator by this name")
        self._simulated.setChecked(config.simulated)
        self.removal, self.another = button("Remove", self.hide), QPushButton("Add another")
        self.another.setAutoDefault(False)
        self.fields = DriverFields(kind.Settings.model_fields, config.settings)
        self.fields.setDisabled(config.simulated)
        self._simulated.toggled.connect(self.fields.setDisabled)
        naming = labelled("Name in protocols", self._name), self._name
        top = row(label(kind.title, "heading"), STRETCH, self.another, self.removal)
        self.setLayout(column(top, row(*naming, self._simulated), self.fields))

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
