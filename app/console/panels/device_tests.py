"""Buttons that try each output of the rig, and sliders for those that have a level."""

import math
from collections.abc import Callable
from functools import partial
from itertools import groupby

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QFormLayout, QLayout, QPushButton, QSlider, QWidget

from app.console.panels.current_finder import CurrentFinder
from app.console.widgets import STRETCH, button, label, labelled, row
from app.session.preflight.messages import TryDevice
from app.session.request import Request, output_tests
from hardware import Rig
from hardware.outputs import TRIGGERS, output_titles
from hardware.stimulators.stimuli import OutputTest
from protocols.model.protocol import Levels

_BUTTONS_PER_ROW = 5
_BETWEEN_TESTS_S = 1.0


class DeviceTests(QWidget):
    changed = pyqtSignal()
    noticed = pyqtSignal(str)

    def __init__(
        self,
        request: Request,
        rig: Rig,
        try_device: Callable[[TryDevice], None],
        press_test: QWidget,
    ) -> None:
        super().__init__()
        self._try, self._sliders = try_device, dict[str, QSlider]()
        self._titles, allowed = output_titles(rig), request.protocol.outline.levels or Levels()
        self._simulated = rig.simulated_devices
        self.currents: dict[str, CurrentFinder] = {}
        self._coming: list[OutputTest] = []
        self._next = QTimer(self)
        self._next.setSingleShot(True)
        self._next.timeout.connect(self._give_next)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        if output_titles(rig) or rig.force:
            form.addRow(label("Try each device", "heading"))
        for device, group in groupby(output_tests(request), lambda test: test.device):
            tests = list(group)
            if tests[0].limit:
                is_real, name = device in rig.real_outputs, self._titles[device]
                test = tests[0]
                if request.resumes and not tests[0].limit.is_set_by_hand:
                    # The session goes on at its own current, which is approached from below again.
                    test = test._replace(needed_ma=request.levels[test.level_name])
                finder = self.currents[device] = CurrentFinder(test, name, is_real, try_device)
                finder.changed.connect(self.changed)
                form.addRow(finder)
                continue
            for test in (each for each in tests if each.level_name):
                level = request.levels.get(test.level_name, allowed.start)
                controls, name = self._level(test, allowed, level), self._name(test)
                self._sliders[test.level_name].setEnabled(not request.resumes)
                form.addRow(
                    labelled(name.replace("&", "&&"), self._sliders[test.level_name]), controls
                )
            plain = [
                self._button(each, each.stimulus.output.upper())
                for each in tests
                if not each.level_name
            ]
            for start in range(0, len(plain), _BUTTONS_PER_ROW):
                title = label(self._titles[device] * (not start))
                form.addRow(title, row(*plain[start : start + _BUTTONS_PER_ROW], STRETCH))
            if len(tests) > 1:
                in_turn = button("Each in turn", partial(self._give_in_turn, tests))
                in_turn.setAccessibleName(f"Test each of {self._titles[device]} in turn")
                form.addRow(label(), row(in_turn, STRETCH))
        if rig.triggers:
            send = button("Send code 1", partial(try_device, TryDevice(device=TRIGGERS)))
            form.addRow(label(self._titles[TRIGGERS]), row(send, STRETCH))
        if rig.force:
            form.addRow(label("Force sensor"), press_test)

    def levels(self) -> dict[str, float]:
        found = {name: each.found_ma for name, each in self.currents.items() if each.found_ma}
        return found | {name: slider.value() / 100 for name, slider in self._sliders.items()}

    @property
    def problem(self) -> str | None:
        """What must still be done before the session can start."""
        return next(filter(None, (each.problem for each in self.currents.values())), None)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._next.stop()

    def disarm(self) -> None:
        self._next.stop()
        for each in self.currents.values():
            each.disarm()

    def _name(self, test: OutputTest) -> str:
        return ", ".join(filter(None, (self._titles[test.device], test.stimulus.output)))

    def _give(self, test: OutputTest) -> None:
        level = self.levels().get(test.level_name, 1)
        self._try(TryDevice(device=test.device, output=test.stimulus.output, level=level))

    def _give_in_turn(self, tests: list[OutputTest]) -> None:
        self._coming = list(tests)
        self._give_next()

    def _give_next(self) -> None:
        self._give(test := self._coming.pop(0))
        self.noticed.emit(f"Now {self._name(test)}. Only that one may be felt.")
        if self._coming:
            self._next.start(round(1000 * (test.duration_s + _BETWEEN_TESTS_S)))

    def _button(self, test: OutputTest, text: str) -> QPushButton:
        def give() -> None:
            self._next.stop()
            self._give(test)
            if test.device in self._simulated:
                self.noticed.emit(f"{self._name(test)}: simulated, so there is nothing to feel.")

        made = button(text.replace("&", "&&") or "Test", give)
        made.setAccessibleName(f"Test {self._name(test)}")
        made.setMaximumWidth(max(made.fontMetrics().horizontalAdvance(made.text()) + 32, 56))
        return made

    def _level(self, test: OutputTest, allowed: Levels, level: float) -> QLayout:
        slider = self._sliders[test.level_name] = QSlider(Qt.Orientation.Horizontal)
        shown = label(f"{level:.0%}")
        shown.setMinimumWidth(40)
        slider.setRange(
            math.ceil(round(100 * allowed.min, 6)), math.floor(round(100 * allowed.max, 6))
        )
        slider.setValue(round(100 * level))
        slider.valueChanged.connect(lambda value: shown.setText(f"{value}%"))
        return row(slider, shown, self._button(test, "Test"), grow=slider)
