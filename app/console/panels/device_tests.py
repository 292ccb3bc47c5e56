"""Buttons that try each stimulator, and the wrists' levels."""

import math
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFormLayout, QLayout, QSlider, QWidget

from app.console.widgets import STRETCH, button, label, labelled, row
from app.session.preflight.messages import TryDevice
from app.session.request import Request
from hardware import Rig
from protocols.model.protocol import Levels
from protocols.model.steps import SIDES, Side


class DeviceTests(QWidget):
    def __init__(
        self,
        request: Request,
        rig: Rig,
        try_device: Callable[[TryDevice], None],
        zero_force: Callable[[], None],
    ) -> None:
        super().__init__()
        self._try, self._sliders = try_device, dict[str, QSlider]()
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for side in SIDES if rig.vibrators else ():
            allowed = request.protocol.outline.levels or Levels()
            controls = self._level(side, allowed, request.levels.get(side, allowed.start))
            form.addRow(labelled(f"{side.capitalize()} vibrator", self._sliders[side]), controls)
        if rig.solenoids:
            names = {**{number: str(number) for number in range(1, 5)}, 0: "LED"}
            tests = [
                button(text, partial(try_device, TryDevice(device="solenoids", number=n)))
                for n, text in names.items()
            ]
            for each in tests:
                each.setAccessibleName(f"Test solenoid {each.text()}")
                each.setMaximumWidth(56)
            form.addRow(label("Solenoids"), row(*tests, STRETCH))
        if rig.triggers:
            send = button("Send code 1", partial(try_device, TryDevice(device="triggers")))
            form.addRow(label("Trigger box"), row(send, STRETCH))
        if rig.force:
            form.addRow(
                label("Force sensor"), row(button("&Zero, with hands off", zero_force), STRETCH)
            )

    def levels(self) -> dict[str, float]:
        return {side: slider.value() / 100 for side, slider in self._sliders.items()}

    def _level(self, side: Side, allowed: Levels, level: float) -> QLayout:
        slider = self._sliders[side] = QSlider(Qt.Orientation.Horizontal)
        shown = label(f"{level:.0%}")
        shown.setMinimumWidth(40)
        slider.setRange(
            math.ceil(round(100 * allowed.min, 6)), math.floor(round(100 * allowed.max, 6))
        )
        slider.setValue(round(100 * level))
        slider.valueChanged.connect(lambda value: shown.setText(f"{value}%"))
        test = button(
            "Test",
            lambda: self._try(TryDevice(device="vibrators", side=side, level=slider.value() / 100)),
        )
        test.setAccessibleName(f"Test the {side} vibrator")
        return row(slider, shown, test, grow=slider)
