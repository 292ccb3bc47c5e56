"""A rig, made by choosing among the devices that are found."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QWidget,
)

from app.console.panels.responder_form import ResponderForm
from app.console.panels.stimulator_forms import StimulatorForms
from app.console.preferences import new_file
from app.console.relay import Helper
from app.console.widgets import (
    STRETCH,
    Banner,
    button,
    column,
    fill,
    frame,
    holder,
    label,
    labelled,
    row,
    scrolling,
)
from app.session.ipc.messages import Failure, Message, Notice
from app.session.logs import explain
from app.session.preflight.messages import Survey, SurveySetup
from hardware.rig import Rig, StimulatorConfig
from hardware.rig_file import save_rig
from hardware.triggers.drivers import trigger_kinds
from protocols.errors import InputError
from protocols.reading.document import Document
from protocols.reading.validation import validate

_NONE, _SIMULATED = "none", "simulated"
_AS_STREAM = "as the stream says"
_TITLES = {
    "eeg": "EEG amplifier",
    "triggers": "Trigger box",
    "force": "Force sensor",
    "responder": "Keys or a pad for answers",
    "also_record": "Other streams to record",
}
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


def _line(names: Iterable[str], hint: str) -> QLineEdit:
    field = QLineEdit(", ".join(names))
    field.setPlaceholderText(hint)
    return field


def _form(*rows: tuple[Any, ...]) -> QFormLayout:
    form = QFormLayout()
    for text, field, *more in rows:
        form.addRow(labelled(text, field), row(field, *more, grow=field))
    return form


def _without_assumed_caps(rig: Rig) -> dict[str, StimulatorConfig]:
    """Format 1 takes a missing cap as full scale. Whoever edits the rig must set it."""
    configs, vibrators = rig.named_stimulators, rig.vibrators
    if isinstance(vibrators, BaseModel) and "max_level" not in vibrators.model_fields_set:
        given = configs["vibrators"].model_dump(exclude={"max_level"})
        configs["vibrators"] = StimulatorConfig(**given)
    return configs


def _names(field: QLineEdit) -> list[str]:
    return [name.strip() for name in field.text().split(",") if name.strip()]


class RigEditor(QDialog):
    """What the form has no field for is kept as the file had it. `path` is where it was saved."""

    def __init__(self, parent: QWidget, rig: Rig, path: Path | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rig")
        self.path = path
        self._fields = rig.with_stimulators({}).model_dump(mode="json", exclude_none=True)
        self._stimulators = StimulatorForms(_without_assumed_caps(rig))
        self._responder = ResponderForm(rig.responder)
        self._streams: dict[str, dict[str, str]] = {}
        self._survey, self._status = Helper(self, self._hear), label(role="quiet")
        self._problem = Banner()
        self._stimulators.failed.connect(self._problem.say)
        self._name = QLineEdit(rig.name if path else "")
        self._line = _choice(("50", "60"), f"{rig.line_frequency:g}")
        self._devices = {device: self._device_choice(device) for device in _ADDRESSES}
        self._lab = QCheckBox("Streams come from another computer on the lab's network")
        self._lab.setChecked(rig.network == "lab")
        self._lab.toggled.connect(self._search)
        self._has = {key: QCheckBox(title) for key, title in _TITLES.items()}
        self._lay_out(rig)
        self.finished.connect(self._survey.stop)
        self._search()

    def _lay_out(self, rig: Rig) -> None:
        contents = {
            "eeg": self._amplifier(rig),
            "triggers": self._trigger_box(),
            "force": self._force_sensor(),
            "responder": column(self._responder),
            "also_record": self._other_streams(rig),
        }
        cards = [frame(column(label(_TITLES[k], "heading"), each)) for k, each in contents.items()]
        screen = frame(column(label("Cue screen", "heading"), self._cue_screen(rig)))
        fill(area := scrolling(), holder(column(*cards, self._stimulators, screen, STRETCH)))
        for (key, tick), card in zip(self._has.items(), cards, strict=True):
            tick.setChecked(bool(getattr(rig, key)))
            card.setVisible(tick.isChecked())
            tick.toggled.connect(card.setVisible)
        ticks = (*self._has.values(), *self._stimulators.ticks.values())
        question = column(label("Which devices does it have?", "heading"), *ticks, STRETCH)
        naming = labelled("&Name", self._name), self._name, labelled("Mains (Hz)", self._line)
        save = button("&Save", self._save, "primary")
        search, cancel = button("Search &again", self._search), button("Cancel", self.reject)
        body = row(question, area, grow=area)
        actions = row(search, self._status, STRETCH, cancel, save)
        top = row(*naming, self._line, grow=self._name)
        self.setLayout(column(top, body, self._problem, actions, grow=body))
        save.setDefault(True)
        self.resize(980, 600)

    def _own(self, device: str) -> dict[str, Any]:
        config = self._fields.get(device)
        return config if isinstance(config, dict) else {}

    def _device_choice(self, device: str) -> QComboBox:
        config = self._fields.get(device, "")
        current = config if isinstance(config, str) else config.get(_ADDRESSES[device], "")
        if board := self._own(device).get("board"):
            current = _BOARD + board
        boards = [_BOARD + name for name in _BOARDS if device == "eeg"]
        return _choice([_SIMULATED, *boards], current, is_editable=True)

    def _amplifier(self, rig: Rig) -> QLayout:
        eeg, stream = self._own("eeg"), self._devices["eeg"]
        self._labels = _line(eeg.get("labels", ()), "Only if the stream has none: C3, Cz, C4")
        self._exclude = _line(eeg.get("exclude", ()), "Channels that are no EEG")
        self._unit = _choice((_AS_STREAM, "uV", "mV", "V"), eeg.get("unit", _AS_STREAM))
        self._port = _choice([""], eeg.get("port", ""), is_editable=True)
        loose = rig.simulation and rig.simulation.loose_electrode
        self._loose = _line([loose or ""], "Type a name, such as C3, and it comes loose after 20 s")
        simulated = holder(_form(("Loosen an electrode", self._loose)))
        board = holder(_form(("Board's port", self._port)))
        real = _form(
            ("Channel labels", self._labels), ("Leave out", self._exclude), ("Unit", self._unit)
        )
        streamed = holder(column(real, self._lab))

        def show_own(chosen: str) -> None:
            simulated.setHidden(chosen != _SIMULATED)
            board.setHidden(not chosen.startswith(_BOARD))
            streamed.setHidden(chosen == _SIMULATED)

        stream.currentTextChanged.connect(show_own)
        content = holder(column(_form(("&Amplifier stream", stream)), simulated, board, streamed))
        show_own(stream.currentText())
        return column(content)

    def _force_sensor(self) -> QLayout:
        force = self._own("force")
        self._gauges = _line(force.get("channels", ()), "Fz, or six gauges")
        self._calibration = _line([force.get("calibration", "")], "Only for gauge voltages")
        return _form(
            ("&Force stream", self._devices["force"]),
            ("Channels", self._gauges),
            ("ATI calibration file", self._calibration, button("Browse…", self._browse)),
        )

    def _other_streams(self, rig: Rig) -> QLayout:
        names = [each.stream for each in rig.also_record]
        self._others = _line(names, "Names of other LSL streams, such as ECG or gaze")
        return _form(("Also record", self._others))

    def _trigger_box(self) -> QLayout:
        self._kind = _choice(trigger_kinds(), self._own("triggers").get("kind", "byte"))
        return _form(("&Trigger box port", self._devices["triggers"]), ("Model", self._kind))

    def _cue_screen(self, rig: Rig) -> QLayout:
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
        return _form(("&Monitor", self._monitor), ("Photodiode patch", self._patch))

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
        if not self._has[device].isChecked():
            return None
        if not chosen:
            raise InputError(f"Choose a {key} for '{_TITLES[device]}', or untick it.")
        if chosen == _SIMULATED:
            return _SIMULATED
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
        others = _names(self._others) if self._has["also_record"].isChecked() else []
        loose = self._loose.text().strip() if self._config("eeg") == _SIMULATED else ""
        simulation = self._fields.get("simulation", {}) | {"loose_electrode": loose or None}
        fields = self._fields | {
            "simulation": simulation if any(simulation.values()) else None,
            "name": self._name.text().strip(),
            "eeg": self._config(
                "eeg", labels=_names(self._labels), exclude=_names(self._exclude), unit=unit
            ),
            "force": self._config(
                "force",
                channels=_names(self._gauges),
                calibration=self._calibration.text().strip() or None,
            ),
            "also_record": [known.get(name, name) for name in others],
            "triggers": self._config("triggers", kind=self._kind.currentText()),
            "responder": self._responder.config() if self._has["responder"].isChecked() else None,
            "screen": self._fields["screen"]
            | {"monitor": self._monitor.currentIndex() or None, "photodiode": patch},
            "line_frequency": self._line.currentText(),
            "network": "lab" if self._lab.isChecked() else "local",
        }
        if not fields["name"]:
            raise InputError("Give the rig a name.")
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
