"""A rig, made by choosing among the devices that are found."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from app.console.panels.responder_form import ResponderForm
from app.console.panels.stimulator_forms import StimulatorForms
from app.console.preferences import new_file
from app.console.relay import Helper
from app.console.widgets import STRETCH, Banner, button, column, label, labelled, row
from app.session.ipc.messages import Failure, Message, Notice
from app.session.logs import explain
from app.session.preflight.messages import Survey, SurveySetup
from hardware.rig import Rig
from hardware.rig_file import save_rig
from hardware.triggers.drivers import trigger_kinds
from protocols.errors import InputError
from protocols.reading.document import Document
from protocols.reading.validation import validate

_NONE, _SIMULATED = "none", "simulated"
_BOARD = "BrainFlow: "
_BOARDS = ("synthetic", "cyton", "cyton-daisy", "ganglion", "unicorn", "muse-2", "muse-s")
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_ADDRESSES = {
    "eeg": "stream",
    "force": "stream",
    "triggers": "port",
}


def _choice(items: Iterable[str], current: str, is_editable: bool = False) -> QComboBox:
    box = QComboBox()
    box.setEditable(is_editable)
    box.addItems(dict.fromkeys([*items, current]))
    box.setCurrentText(current)
    return box


def _names(field: QLineEdit) -> list[str]:
    return [name.strip() for name in field.text().split(",") if name.strip()]


class RigEditor(QDialog):
    """What the form has no field for is kept as the file had it. `path` is where it was saved."""

    def __init__(self, parent: QWidget, rig: Rig, path: Path | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rig")
        self.setMinimumWidth(760)
        self.path = path
        self._fields = rig.with_stimulators({}).model_dump(mode="json", exclude_none=True)
        self._stimulators = StimulatorForms(rig.named_stimulators)
        self._responder = ResponderForm(rig.responder)
        self._streams: dict[str, dict[str, str]] = {}
        self._survey, self._status, self._problem = (
            Helper(self, self._hear),
            label(role="quiet"),
            Banner(),
        )
        self._name = QLineEdit(rig.name if path else "")
        self._devices = {device: self._device_choice(device) for device in _ADDRESSES}
        self._lab = QCheckBox("Streams come from another computer on the lab's network")
        self._lab.setChecked(rig.network == "lab")
        self._lab.toggled.connect(self._search)
        form = QFormLayout()
        for text, field, *more in (*self._sensor_rows(rig), *self._output_rows(rig)):
            form.addRow(labelled(text, field), row(field, *more, grow=field))
        form.addRow("", self._lab)
        search = button("Search &again", self._search)
        actions = row(
            search,
            self._status,
            STRETCH,
            button("Cancel", self.reject),
            save := button("&Save", self._save, "primary"),
        )
        self.setLayout(
            column(
                form,
                self._responder,
                self._stimulators,
                self._problem,
                actions,
                grow=self._stimulators,
            )
        )
        save.setDefault(True)
        self.finished.connect(self._survey.stop)
        self._search()

    def _own(self, device: str) -> dict[str, Any]:
        config = self._fields.get(device)
        return config if isinstance(config, dict) else {}

    def _device_choice(self, device: str) -> QComboBox:
        config = self._fields.get(device, _NONE)
        current = config if isinstance(config, str) else config.get(_ADDRESSES[device], "")
        if board := self._own(device).get("board"):
            current = _BOARD + board
        boards = [_BOARD + name for name in _BOARDS if device == "eeg"]
        return _choice([_NONE, _SIMULATED, *boards], current, is_editable=True)

    def _sensor_rows(self, rig: Rig) -> list[tuple[Any, ...]]:
        eeg, force = self._own("eeg"), self._own("force")
        self._labels = QLineEdit(", ".join(eeg.get("labels", ())))
        self._labels.setPlaceholderText("Only if the stream has none: C3, Cz, C4")
        self._exclude = QLineEdit(", ".join(eeg.get("exclude", ())))
        self._unit = _choice(
            ("as the stream says", "uV", "mV", "V"), eeg.get("unit", "as the stream says")
        )
        self._line = _choice(("50", "60"), f"{rig.line_frequency:g}")
        self._gauges = QLineEdit(", ".join(force.get("channels", ())))
        self._gauges.setPlaceholderText("Fz, or six gauges")
        self._calibration = QLineEdit(force.get("calibration", ""))
        self._calibration.setPlaceholderText("Only for gauge voltages")
        self._port = _choice([""], eeg.get("port", ""), is_editable=True)
        self._port.setEnabled("board" in eeg)
        self._devices["eeg"].currentTextChanged.connect(
            lambda text: self._port.setEnabled(text.startswith(_BOARD))
        )
        self._others = QLineEdit(", ".join(each.stream for each in rig.also_record))
        self._others.setPlaceholderText("Names of other LSL streams, such as ECG or gaze")
        return [
            ("&Name", self._name, labelled("Mains (Hz)", self._line), self._line),
            (
                "&Amplifier stream",
                self._devices["eeg"],
                labelled("Board's port", self._port),
                self._port,
                labelled("Unit", self._unit),
                self._unit,
            ),
            ("Channel labels", self._labels, labelled("Leave out", self._exclude), self._exclude),
            (
                "&Force stream",
                self._devices["force"],
                labelled("Channels", self._gauges),
                self._gauges,
            ),
            ("ATI calibration file", self._calibration, button("Browse…", self._browse)),
            ("Also record", self._others),
        ]

    def _output_rows(self, rig: Rig) -> list[tuple[Any, ...]]:
        self._kind = _choice(trigger_kinds(), self._own("triggers").get("kind", "byte"))
        monitors = [
            f"{n}: {s.name()}, {s.size().width()} x {s.size().height()}"
            for n, s in enumerate(QGuiApplication.screens(), 1)
        ]
        monitors += [
            f"{n}: not connected" for n in range(len(monitors) + 1, (rig.screen.monitor or 0) + 1)
        ]
        self._monitor = _choice(["automatic", *monitors], "automatic")
        self._monitor.setCurrentIndex(rig.screen.monitor or 0)
        self._patch = _choice((_NONE, *_CORNERS), rig.screen.photodiode or _NONE)
        return [
            (
                "&Trigger box port",
                self._devices["triggers"],
                labelled("Model", self._kind),
                self._kind,
            ),
            (
                "Cue screen's &monitor",
                self._monitor,
                labelled("Photodiode patch", self._patch),
                self._patch,
            ),
        ]

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "ATI calibration", "", "Calibrations (*.cal)")
        self._calibration.setText(name or self._calibration.text())

    def _search(self) -> None:
        self._status.setText("Looking for devices…")
        network = {
            "network": "lab" if self._lab.isChecked() else "local",
            "known_peers": self._fields["known_peers"],
        }
        self._survey.start(SurveySetup(rig=Rig.model_validate({"eeg": _SIMULATED} | network)))

    def _hear(self, message: Message) -> None:
        if isinstance(message, Notice | Failure):
            self._problem.say(message.text)
        if not isinstance(message, Survey):
            return
        names = [stream.name for stream in message.streams]
        for stream in (each for each in message.streams if each.rate_hz):
            is_shared = names.count(stream.name) > 1
            shown = (
                f"{stream.name} ({stream.source_id} on {stream.host})" if is_shared else stream.name
            )
            self._streams[shown] = {"stream": stream.name} | (
                {"source_id": stream.source_id, "host": stream.host} if is_shared else {}
            )
        found = {
            "stream": list(self._streams),
            "port": list(message.ports),
        }
        self._port.addItems(port for port in message.ports if self._port.findText(port) < 0)
        self._stimulators.offer(message.choices)
        self._responder.offer(message.responder_choices)
        for device, box in self._devices.items():
            box.addItems(item for item in found[_ADDRESSES[device]] if box.findText(item) < 0)
        self._status.setText(
            f"Found: streams {len(self._streams)}, serial ports {len(message.ports)}"
        )

    def _config(self, device: str, **more: Any) -> Any:
        chosen, key = self._devices[device].currentText().strip(), _ADDRESSES[device]
        if chosen in (_NONE, "", _SIMULATED):
            return _SIMULATED if chosen == _SIMULATED else None
        own = self._own(device)
        if own.get(key) != chosen:
            own = {k: v for k, v in own.items() if k not in ("source_id", "host")}
        address: Mapping[str, str | None] = self._streams.get(chosen) or {key: chosen}
        if device == "eeg" and chosen.startswith(_BOARD):
            port = self._port.currentText().strip() or None
            address = {"stream": "", "board": chosen.removeprefix(_BOARD), "port": port}
        elif device == "eeg":
            address = {**address, "board": None, "port": None, "serial_number": None}
        return {**own, **address, **more}

    def _rig(self) -> Rig:
        unit = self._unit.currentText() if self._unit.currentIndex() else None
        patch = self._patch.currentText() if self._patch.currentIndex() else None
        known = self._streams | {each["stream"]: each for each in self._fields["also_record"]}
        fields = self._fields | {
            "name": self._name.text().strip(),
            "eeg": self._config(
                "eeg", labels=_names(self._labels), exclude=_names(self._exclude), unit=unit
            ),
            "force": self._config(
                "force",
                channels=_names(self._gauges),
                calibration=self._calibration.text().strip() or None,
            ),
            "also_record": [known.get(name, name) for name in _names(self._others)],
            "triggers": self._config("triggers", kind=self._kind.currentText()),
            "responder": self._responder.config(),
            "screen": self._fields["screen"]
            | {"monitor": self._monitor.currentIndex() or None, "photodiode": patch},
            "line_frequency": self._line.currentText(),
            "network": "lab" if self._lab.isChecked() else "local",
        }
        if not fields["name"] or not self._devices["eeg"].currentText().strip():
            raise InputError("Give the rig a name, and choose its amplifier's stream, or 'none'.")
        return validate(Rig, fields, Document("The rig", {})).with_stimulators(
            self._stimulators.configs()
        )

    def _save(self) -> None:
        try:
            rig = self._rig()
            path = self.path or new_file("rigs", rig.name)
            if not self.path and path.exists():
                raise InputError(f"There is already a rig named {path.stem}. Choose another name.")
            save_rig(rig, path)
        except (InputError, OSError) as error:
            self._problem.say(explain(error))
        else:
            self.path = path
            self.accept()
