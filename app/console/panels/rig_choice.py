"""Choosing a rig, and opening its editor."""

from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QFileDialog, QWidget

from app.console.panels.rig_editor import RigEditor
from app.console.preferences import Preferences
from app.console.widgets import button, column, row
from hardware import Rig, load_rig
from protocols import InputError


class RigChoice(QWidget):
    failed = pyqtSignal(str)
    chosen = pyqtSignal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.box = QComboBox()
        self.box.setAccessibleName("Rig")
        self._edit = button("&Edit…", lambda: self._open_editor(is_new=False))
        self.box.currentIndexChanged.connect(
            lambda: self._edit.setEnabled(self.box.currentData() != "simulated")
        )
        self.box.activated.connect(self.chosen)
        actions = row(
            button("&New…", lambda: self._open_editor(is_new=True)),
            self._edit,
            button("Open…", self._open_file),
        )
        layout = column(self.box, actions)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def refresh(self, as_before: Rig | None = None) -> None:
        """`as_before` is a past session's rig, which is then offered first."""
        self.box.clear()
        if as_before:
            self.box.addItem(f"As before ({as_before.name})", as_before)
        self.box.addItem("Simulated: no devices needed", "simulated")
        for path in self._preferences.files("rigs"):
            self.box.addItem(path.stem, str(path))
            self.box.setItemData(self.box.count() - 1, str(path), Qt.ItemDataRole.ToolTipRole)
        self.box.setCurrentIndex(
            0 if as_before else max(self.box.findData(self._preferences.rig), 0)
        )

    def rig(self) -> Rig:
        """Raises `InputError` if its file has a mistake. The choice is remembered."""
        chosen = self.box.currentData()
        if isinstance(chosen, Rig):
            return chosen
        self._preferences.rig = chosen
        return load_rig(chosen)

    def file(self) -> Path | None:
        chosen = self.box.currentData()
        return Path(chosen) if isinstance(chosen, str) and chosen != "simulated" else None

    def _open_editor(self, is_new: bool) -> None:
        try:
            rig = Rig(eeg="simulated") if is_new else self.rig()
        except InputError as error:
            self.failed.emit(str(error))
            return
        editor = RigEditor(self, rig, None if is_new else self.file())
        editor.accepted.connect(lambda: self._use(str(editor.path)))
        editor.open()

    def _open_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a rig", "", "Rigs (*.yaml *.yml)")
        if name:
            self._use(str(Path(name)))

    def _use(self, name: str) -> None:
        self._preferences.rig_files = list(dict.fromkeys([*self._preferences.rig_files, name]))
        self._preferences.rig = name
        self._preferences.save()
        self.refresh()
        self.chosen.emit()
