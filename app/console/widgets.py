"""The console's plain building blocks. Text in them is never read as markup."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from PyQt6.QtCore import QLocale, Qt
from PyQt6.QtGui import QValidator
from PyQt6.QtWidgets import (
    QBoxLayout,
    QDoubleSpinBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Item = QWidget | QLayout | None
Box = TypeVar("Box", bound=QBoxLayout)


class Onward(NamedTuple):
    """What a screen's blue button says, and where it leads."""

    text: str
    action: Callable[[], object]


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def labelled(text: str, field: QWidget) -> QLabel:
    """A label that names a field for the keyboard and for screen readers."""
    made = label(text)
    made.setBuddy(field)
    field.setAccessibleName(text.replace("&", ""))
    return made


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(True)
    made.clicked.connect(lambda: action())
    return made


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role and (style := widget.style()):
        widget.setProperty("role", role)
        style.unpolish(widget)
        style.polish(widget)


def row(*parts: Item, grow: Item = None) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, grow)


def column(*parts: Item, grow: Item = None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, grow)


def frame(layout: QLayout, role: str = "card") -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


def holder(layout: QLayout) -> QWidget:
    """A layout as a widget, so that it can be hidden or replaced whole."""
    layout.setContentsMargins(0, 0, 0, 0)
    made = QWidget()
    made.setLayout(layout)
    return made


def scrolling() -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def fill(area: QScrollArea, content: QWidget) -> None:
    """Replace what scrolls, letting the colour behind show through."""
    area.setWidget(content)
    for each in (content, area.viewport()):
        if each:
            each.setAutoFillBackground(False)


def ask(
    parent: QWidget, text: str, detail: str, choices: Mapping[str, Callable[[], object]]
) -> None:
    """A question that does not block. The first choice is the safe one, which Esc makes too."""
    question = QMessageBox(QMessageBox.Icon.Warning, "Tactilab", text, parent=parent)
    question.setTextFormat(Qt.TextFormat.PlainText)
    question.setInformativeText(detail)
    question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for index, (name, action) in enumerate(choices.items()):
        role = QMessageBox.ButtonRole.ActionRole if index else QMessageBox.ButtonRole.RejectRole
        made = question.addButton(name, role)
        assert made
        made.clicked.connect(lambda _, action=action: action())
        if not index:
            question.setDefaultButton(made)
    question.open()


def minutes(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, rest = divmod(round(seconds / 60), 60)
    return f"{hours} h {rest} min" if hours else f"{rest} min"


class Banner(QFrame):
    """A sentence that stands out, and takes no room while there is none."""

    def __init__(self, role: str = "alarm") -> None:
        super().__init__()
        self._label = label(wrap=True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(layout := row(self._label))
        layout.setContentsMargins(9, 5, 9, 5)
        self.say("", role)

    def say(self, text: str, role: str = "") -> None:
        self._label.setText(text)
        set_role(self, role or self.property("role"))
        self.setVisible(bool(text))

    def text(self) -> str:
        return self._label.text()


def _filled(layout: Box, parts: tuple[Item, ...], grow: Item) -> Box:
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part, int(part is grow))
        else:
            layout.addLayout(part, int(part is grow))
    return layout


class NumberBox(QDoubleSpinBox):
    """It takes either decimal mark. Qt's own would drop one of them, and read 0,5 as 5."""

    def __init__(self) -> None:
        super().__init__()
        self.setLocale(QLocale.c())

    def validate(self, text: str | None, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate((text or "").replace(",", "."), position)

    def textFromValue(self, v: float) -> str:
        return f"{v:.10g}"
