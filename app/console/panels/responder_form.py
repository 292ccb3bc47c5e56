"""What the participant answers on, in the rig editor."""

from collections.abc import Mapping
from typing import Any

from PyQt6.QtWidgets import QComboBox, QWidget

from app.console.panels.driver_fields import Choices, DriverFields
from app.console.widgets import column, label, labelled, row
from hardware.interfaces import DeviceError
from hardware.responders.kinds import responder_kinds, responder_named, responder_settings
from hardware.rig import ResponderConfig, Simulated
from protocols.errors import InputError
from protocols.reading.document import Document
from protocols.reading.validation import validate


class ResponderForm(QWidget):
    def __init__(self, config: ResponderConfig | Simulated | None) -> None:
        super().__init__()
        self._given = config.model_dump() if isinstance(config, ResponderConfig) else {}
        self._fields: dict[str, DriverFields] = {}
        self._found: Mapping[str, Choices] = {}
        self._kind, self._problem = QComboBox(), label(role="fail", wrap=True)
        self._kind.addItems([*responder_kinds(), "simulated"])
        choice = row(labelled("Ans&wers come from", self._kind), self._kind, grow=self._kind)
        self._layout = column(choice, self._problem)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self._layout)
        self._kind.setCurrentText(self._given.get("kind", config or "keyboard"))
        self._kind.currentTextChanged.connect(self._show)
        self._show(self._kind.currentText())

    def offer(self, found: Mapping[str, Choices]) -> None:
        self._found = found
        for kind, fields in self._fields.items():
            fields.offer(found.get(kind, {}))

    def config(self) -> ResponderConfig | Simulated:
        """Raises `InputError` for a mistake."""
        if (kind := self._kind.currentText()) not in responder_kinds():
            return "simulated"
        if kind not in self._fields:
            raise InputError(self._problem.text())
        if missing := self._fields[kind].missing():
            raise InputError(f"Fill in '{missing[0]}' for the responder.")
        given, document = self._fields[kind].given() | {"kind": kind}, Document("The rig", {})
        config = validate(ResponderConfig, given, document, ("responder",))
        responder_settings(config, document)
        return config

    def _show(self, kind: str) -> None:
        self._problem.hide()
        if kind in responder_kinds() and kind not in self._fields:
            try:
                self._add(kind)
            except DeviceError as error:
                self._problem.setText(str(error))
                self._problem.show()
        for each, fields in self._fields.items():
            fields.setVisible(each == kind)

    def _add(self, kind: str) -> None:
        common = {k: field for k, field in ResponderConfig.model_fields.items() if k != "kind"}
        given: dict[str, Any] = self._given if self._given.get("kind") == kind else {}
        fields = DriverFields(responder_named(kind).Settings.model_fields | common, given)
        fields.offer(self._found.get(kind, {}))
        self._fields[kind] = fields
        self._layout.addWidget(fields)
