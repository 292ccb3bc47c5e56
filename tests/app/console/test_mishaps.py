"""The mishaps of an ordinary day, in the real console."""

from PyQt6.QtCore import Qt

from protocols import load_protocol
from protocols.reading.loading import renamed
from tests.commands import QUICK, SHORT, SMALL, events, simulate, trials


def keep_as(home, name, study, settings):
    (home / "protocols").mkdir(exist_ok=True)
    protocol = renamed(load_protocol(study, SMALL | settings), name)
    (home / "protocols" / f"{name}.yaml").write_text(protocol.text, "utf-8")


def press_space_at(operator, text):
    operator.see(text)
    operator.press(Qt.Key.Key_Space)


def test_fabric_asks_before_a_baseline_is_skipped_and_keeps_lift_beside_the_offer(operator):
    short = {"blocks_per_arm": 1, "baseline_s": 5, "touch_s": 3, "gap_s": 3, "countdown_s": 0.5}
    operator.set_up("Fabric", "S02", group="stroke", affected_side="left", block_gap_s=6, **short)
    operator.click("Check the rig")
    operator.type("Run by", "Ada")
    operator.click("Start ")
    press_space_at(operator, "Fit the eye mask")
    press_space_at(operator, "Bare the right forearm")
    press_space_at(operator, "PLACE")
    operator.click("Lifted")
    operator.see("Trial 1: On the skin for under 90%")
    assert not operator.find("Skip wait") or "PLACE" in operator.text()
    for _ in range(2):
        operator.see("LIFT the fabric")
        press_space_at(operator, "PLACE")
    press_space_at(operator, "Next: baseline, left forearm")
    assert "LIFT the fabric" in operator.text() and operator.find("Make them up")
    operator.click("Make them up")
    press_space_at(operator, "PLACE")
    press_space_at(operator, "Bare the left forearm")
    operator.see("Baseline: do not touch")
    operator.see("Trials: 3 usable")
    operator.click("Skip wait")
    operator.see("this block cannot be analysed")
    operator.click("Leave the block out")
    report, folder = operator.read_report(), operator.window.report.folder
    assert "The block SA-1 is missing" in report and "Ada" in report
    assert trials(folder).usable.tolist() == [1, 1, 1, 0, 0, 0]


def test_a_known_survivor_is_filled_in_and_a_contradiction_is_questioned(operator, home):
    survivor = SHORT["fabric"] | {"group": "stroke", "affected_side": "left", "blocks_per_arm": 1}
    simulate(home / "sessions", "fabric", survivor, participant="S01")
    operator.set_up("Fabric", "S01")
    operator.see("S01 is known")
    operator.see("18 trials")
    assert operator.find("affected_side").currentText() == "left"
    operator.type("Participant ID", "P09")
    operator.see("9 trials")
    operator.type("Participant ID", "S01")
    operator.see("18 trials")
    operator.type("group", "control")
    operator.click("Check the rig")
    operator.see("Group is 'control' now, and was 'stroke'")
    operator.click("Go back")
    assert operator.window.current is operator.window.setup


def test_texture_shows_its_practice_names_a_missed_touch_and_makes_it_up(operator, home):
    short = {"touch_s": 5, "rest_s": 1.5, "instruction_s": 0.5, "practice_s": 5}
    short |= {"blocks.1.conditions": "[flat/tap/fast]"}
    short |= {"blocks.2.conditions": "[flat/rub/fast, medium/tap/fast, rough/rub/fast]"}
    keep_as(home, "Brief", "texture", short)
    (home / "rigs").mkdir()
    (home / "rigs" / "clumsy.yaml").write_text(
        "eeg: simulated\nforce: simulated\nsimulation: {mishaps: {1: no touch}}\n"
    )
    operator.click("Home")
    operator.set_up("Brief")
    operator.choose("Rig", "clumsy")
    operator.click("Check the rig")
    operator.see("channels look good")
    operator.see("No movement")
    operator.click("Press test")
    operator.see("The sensor felt a press of 1 N")
    operator.click("Start ")
    screen = operator.window.run

    def confirm_until(condition):
        def is_there():
            if operator.find("Confirm") and not condition():
                operator.press(Qt.Key.Key_Space)
            return condition()

        operator.wait_for(is_there)

    confirm_until(lambda: "Force:" in screen.progress.scene.text)
    assert "a second" in screen.progress.scene.text
    confirm_until(lambda: "No touch" in operator.text())
    assert screen.progress.state == "running" and screen.progress.step == "stimulus"
    operator.see("Trials: 0 usable, 1 lost")
    operator.click("Make them up")
    confirm_until(lambda: screen.progress.trial == 3 and screen.progress.step == "stimulus")
    operator.click("Flag trial")
    operator.see("the session goes on without")
    operator.press(Qt.Key.Key_Space)
    operator.wait(1)
    assert operator.find("Make them up") and screen.progress.scene.text == "Rest"
    operator.click("Go on without")
    report, folder = operator.read_report(), operator.window.report.folder
    table = trials(folder)
    assert table.usable.tolist() == [1, 1, 0]
    assert f"The condition {table.condition[2]} is missing" in report


def test_a_trial_is_corrected_during_the_session_and_after_it(operator, home):
    keep_as(home, "Brief", QUICK, {"each": 12})
    operator.click("Home")
    operator.set_up("Brief")
    operator.start()
    operator.wait_for(lambda: operator.window.run.progress.trials_done >= 2)
    operator.choose("Running results", "Correct")
    operator.choose("List of trials", "1")
    operator.click("Flag or unflag the chosen trial")
    operator.see("Trial 1: Flagged")
    operator.click("Flag or unflag the chosen trial")
    operator.see(", 0 lost")
    operator.choose("List of trials", "2")
    operator.click("Redo")
    operator.see("Trial 2 is to be run again")
    operator.follow_prompts()
    operator.read_report()
    folder = operator.window.report.folder
    assert len(events(folder, event="stimulus", trial="2", status="repeated")) == 1
    given = trials(folder).condition
    other = next(name for name in given if name != given[2])
    operator.click("Correct the trials")
    operator.choose("List of trials", "3")
    operator.choose("What was really given", other)
    operator.click("Set what was really given")
    operator.see(f"Trial 3 was really {other}")
    operator.click("Done")
    operator.wait_for(lambda: f"Trial 3 was really {other}" in operator.read_report())
    assert trials(folder).condition[2] == other
    operator.click("Home")
    operator.see(", accuracy ")


def test_each_output_is_tried_in_turn_and_named(operator):
    operator.set_up("Selective sensation")
    operator.click("Check the rig")
    operator.see("Everything passed")
    operator.click("Test each of Vibrators in turn")
    operator.see("Now Vibrators, left.")
    operator.see("Now Vibrators, right.")
