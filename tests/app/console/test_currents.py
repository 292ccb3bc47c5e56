"""An electrical stimulator in the console: entered, tried from below, armed and disarmed."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractButton

from tests.commands import events
from tests.ni_card import NiCard
from tests.protocols.written import written

TRIAL = "[{event: stimulus, duration_s: 0.5, stimulate: [{device: electrical, level: 1}]}]"


def test_a_current_is_found_and_only_the_arm_button_lets_the_session_go_on(operator, home):
    (home / "protocols").mkdir()
    written(home / "protocols", trial=TRIAL, blocks="[{name: a, each: 50}]")
    with NiCard() as card:
        operator.click("Home")
        operator.set_up("study")
        operator.click("New")
        operator.type("Name", "DS5")
        operator.click("Electrical stimulator")
        operator.click("More settings")
        operator.type("Analogue output", "Dev1/ao0")
        operator.type("gRPC server", card.address)
        for field, text in (
            ("Cap (mA)", "7"),
            ("Output range (mA)", "25"),
            ("Input range (V)", "5"),
        ):
            operator.click("Save")
            operator.see(f"Fill in '{field}'")
            operator.type(field, text)
        operator.click("Save")
        operator.click("Check the rig")
        operator.see("Find the current")
        assert not operator.find("Give") and not operator.find("Start ", QAbstractButton)
        operator.click("Armed")
        for current, then in (
            ("0,3", "has accepted 0.3 mA"),
            ("0.5", "has accepted 0.5 mA"),
            ("1", "Everything passed"),
        ):
            operator.type("Current of Electrical stimulator", current)
            operator.click("Give")
            operator.see(then)
        assert [span.peak for span in card.spans] == [0.06, 0.1, 0.2]
        operator.click("Start the session")
        run = operator.window.run
        for _ in range(2):
            operator.see("Electrical stimulator: disarmed")
            given = len(card.buffers)
            operator.press(Qt.Key.Key_Space)
            operator.wait(1)
            assert len(card.buffers) == given and run.progress.state == "paused"
            operator.click("Arm and")
            operator.wait_for(lambda: len(card.buffers) > given or run.progress.alarm)  # noqa: B023
            if operator.find("Pause"):
                operator.click("Pause")
        operator.click("Stop")
        operator.read_report()
    assert len(events(operator.window.report.folder, event="stimulus")) == len(card.buffers) - 3
