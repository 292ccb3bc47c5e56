"""A form made from a protocol's settings."""

from collections.abc import Callable, Mapping

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from app.console.widgets import NumberBox, labelled
from protocols.model.settings import Setting
from protocols.reading.numbers import number_in

_WIDEST = 1e9


class SettingsForm(QWidget):
    changed = pyqtSignal()

    def __init__(self, settings: Mapping[str, Setting]) -> None:
        super().__init__()
        self._readers: dict[str, Callable[[], str]] = {}
        self._writers: dict[str, Callable[[str], None]] = {}
        self.fields: list[QWidget] = []
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 4, 0)
        for name, setting in settings.items():
            field, self._readers[name], self._writers[name] = self._field(setting)
            field.setObjectName(name)
            self.fields.append(field)
            text = setting.label or name.replace("_", " ").capitalize()
            form.addRow(labelled(text.replace("&", "&&"), field), field)

    def values(self) -> dict[str, str]:
        return {name: read() for name, read in self._readers.items()}

    def put(self, name: str, value: str) -> None:
        self._writers[name](value)

    def _field(self, setting: Setting) -> tuple[QWidget, Callable[[], str], Callable[[str], None]]:
        if setting.choices:
            choice = QComboBox()
            choice.addItems(setting.choices)
            choice.setCurrentText(setting.value)
            choice.currentIndexChanged.connect(self.changed)
            return choice, choice.currentText, choice.setCurrentText
        if setting.is_number:
            number = NumberBox()
            number.setDecimals(0 if setting.whole else 6)
            number.setRange(
                *(
                    d if v is None else v
                    for v, d in ((setting.min, -_WIDEST), (setting.max, _WIDEST))
                )
            )
            number.setValue(float(setting.value))
            number.valueChanged.connect(self.changed)
            return (
                number,
                lambda: number.textFromValue(number.value()),
                lambda text: number.setValue(number_in(text) or 0),
            )
        text = QLineEdit(setting.value)
        text.textChanged.connect(self.changed)
        return text, text.text, text.setText
