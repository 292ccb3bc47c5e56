"""Measuring a rig's timing from the check screen."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from hardware import load_rig


def test_it_asks_first_and_what_it_measured_outlasts_a_stop_and_an_edit(operator, home):
    (home / "rigs").mkdir(exist_ok=True)
    (path := home / "rigs" / "Booth.yaml").write_text(
        "name: Booth\neeg: simulated\ntriggers: simulated\nsolenoids: simulated\n"
        "simulation: {delay_ms: 31}\n"
    )
    operator.set_up("Location")
    operator.type("Rig", "Booth")
    operator.click("Check the rig")
    operator.click("Measure the timing")
    assert "Measuring" not in operator.text()
    operator.click("Nobody is connected")
    operator.see("Measuring solenoids/1")
    # With no window manager, the focus does not come back from the cue screen by itself.
    QApplication.setActiveWindow(operator.window)
    operator.press(Qt.Key.Key_Escape)
    operator.see("It is stored with the rig")
    operator.click("Close")
    timing = load_rig(path).timing
    assert list(timing) == ["screen"] and timing["screen"].delay_ms == pytest.approx(31, abs=1)
    operator.click("Back")
    operator.click("Edit")
    operator.click("Save")
    assert load_rig(path).timing == timing and "format" in path.read_text("utf-8")
