"""The question before the timing check, and the picture after it."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QDialog, QMessageBox, QWidget

from app.console.widgets import STRETCH, button, column, label, row
from app.session.preflight.preflight import NOBODY_CONNECTED

_LARGEST_PLOT = (900, 520)


def ask_first(parent: QWidget, measure: Callable[[], None]) -> None:
    question = QMessageBox(
        QMessageBox.Icon.Warning, "Measure the timing", NOBODY_CONNECTED, parent=parent
    )
    question.setInformativeText(
        "Put a photodiode, an accelerometer or the sound card's output on a spare channel of the "
        "amplifier. Each output that the sensor answers is measured. Esc stops the check."
    )
    go_on = question.addButton("&Nobody is connected", QMessageBox.ButtonRole.AcceptRole)
    question.setDefaultButton(question.addButton("&Cancel", QMessageBox.ButtonRole.RejectRole))
    assert go_on
    go_on.clicked.connect(measure)
    question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    question.open()


def show_plot(parent: QWidget, path: str, text: str) -> None:
    dialog, picture = QDialog(parent), label()
    dialog.setWindowTitle("The rig's timing")
    smooth, fitting = Qt.TransformationMode.SmoothTransformation, Qt.AspectRatioMode.KeepAspectRatio
    picture.setPixmap(QPixmap(path).scaled(*_LARGEST_PLOT, fitting, smooth))
    picture.setAccessibleName("The sensor around each stimulus")
    about = "Each line is one stimulus. They should all leave the baseline at the dashed line."
    close = row(STRETCH, button("&Close", dialog.accept, "primary"))
    dialog.setLayout(column(picture, label(f"{about} {text}", wrap=True), close))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
