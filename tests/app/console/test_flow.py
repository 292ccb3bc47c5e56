"""The real console, runner and recorder, worked by clicks and keys alone."""

import psutil
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog, QInputDialog

from analysis import analyze_session
from hardware import load_rig
from protocols import load_protocol
from tests.commands import QUICK, children, events, simulate, stored, tactilab
from tests.counting_amplifier import amplifier

SHORTENED = {
    "Selective sensation": ({"runs": 1, "trials_per_condition": 1}, 4),
    "Location": ({"trials_per_condition": 1}, 5),
    "Texture": ({"instruction_s": 0.1, "touch_s": 0.5, "rest_s": 0.1}, 18),
    "Fabric": (
        {
            "blocks_per_arm": 1,
            "baseline_s": 1,
            "touch_s": 1.5,
            "gap_s": 0.5,
            "block_gap_s": 0.5,
            "group": "stroke",
            "affected_side": "left",
        },
        6,
    ),
}


@pytest.mark.parametrize("study", SHORTENED)
def test_a_study_from_the_start_screen_to_its_report(operator, study):
    settings, trials = SHORTENED[study]
    operator.set_up(study, "P 07", **settings)
    operator.see(f"{trials} trials, about")
    operator.start()
    operator.follow_prompts()
    report, folder = operator.read_report(), operator.window.report.folder
    assert "Simulated." in report and "P 07" in report
    assert len(events(folder, event="stimulus", status="done")) == trials
    assert stored(folder, "session.json")["status"] == "complete"
    assert bool(events(folder, event="contact")) == (study == "Fabric")


def test_every_control_is_recorded_and_a_stopped_session_resumes(operator, monkeypatch):
    operator.set_up("Location")
    operator.click("Check the rig")
    operator.click("Test Solenoid box, 1")
    operator.see("Solenoid box, 1: simulated, so there is nothing to feel.")
    operator.click("Run the practice")
    operator.click("Start the session")
    screen = operator.window.run

    def in_trial(number):
        operator.wait_for(
            lambda: screen.progress.trial == number and screen.progress.step == "fixation"
        )

    in_trial(1)
    operator.click("Pause")
    operator.see("Paused")
    operator.press(Qt.Key.Key_Space)
    in_trial(2)
    operator.click("Repeat trial")
    operator.type("Note", "cap slipped <b>", enter=True)
    in_trial(3)
    operator.click("Skip trial")
    in_trial(4)
    operator.click("Flag trial")
    plot = operator.find("Live EEG. Up and Down choose a channel, and Enter marks it bad.")
    QTest.mouseClick(plot, Qt.MouseButton.LeftButton, pos=QPoint(30, 34))
    QTest.mouseDClick(operator.find("Skip block"), Qt.MouseButton.LeftButton)
    operator.click("Skip block")
    operator.type("Note", "never sent")
    operator.window.close()
    operator.click("Keep running")
    operator.press(Qt.Key.Key_Escape)
    report = operator.read_report()
    assert "cap slipped <b>" in report and "session ended: never sent" in report
    assert "1 of the 200 trials were skipped" in report
    folder = operator.window.report.folder
    remarks = [row["event"] for row in events(folder, planned="n/a")]
    assert remarks == ["pause", "continue", "repeat", "note", "skip", "flag", "bad_channel", "stop"]
    assert stored(folder, "session.json")["bad_channels"] == ["E1"]
    operator.click("Resume the session")
    operator.see("to resume Location")
    operator.see("All 256 channels look good")
    operator.click("Resume the session")
    operator.click("Continue")
    in_trial(4)
    assert not operator.find("Note").text()
    operator.click("Repeat block")
    operator.click("Repeat block?")
    in_trial(1)
    operator.window.close()
    operator.click("Stop and close")
    operator.wait_for(lambda: not operator.window.isVisible())
    assert len(stored(folder, "session.json")["parts"]) == 2


def test_calibration_and_then_feedback(operator, home):
    (home / "protocols").mkdir()
    brisk = {
        "trial.1.duration_s": 1.3,
        "trial.3.duration_s": 0.9,
        "trial.4.duration_s": 0.4,
        "analysis.window_s": "[0.25, 0.85]",
    }
    text = load_protocol("demo", brisk | {"runs": 2}).text.replace(
        "simulated_effect: 4", "simulated_effect: 8"
    )
    (home / "protocols" / "brisk.yaml").write_text(text)
    operator.click("Home")
    operator.set_up("Demo")
    operator.start()
    operator.follow_prompts()
    assert "held-out accuracy" in operator.read_report()
    operator.click("Run with feedback")
    operator.see("16 trials, about")
    operator.start()
    operator.see(" correct (")
    operator.follow_prompts()
    operator.wait_for(lambda: "Online performance" in operator.read_report())
    results = stored(operator.window.report.folder)
    assert results["headline"]["p_value"] < 0.05 and results["online"]["accuracy"] > 0.7
    assert results["online"]["bits_per_minute"] > 0 and results["online"]["decisions"] >= 12
    assert stored(operator.window.report.folder, "session.json")["participant"] == "P01"


def test_a_lost_trial_is_counted_offered_and_made_up(operator, home):
    (home / "protocols").mkdir()
    (home / "protocols" / "q.yaml").write_text(QUICK.read_text("utf-8"))
    operator.click("Home")
    operator.set_up("quick", each=3)
    operator.start()
    operator.wait_for(lambda: operator.window.run.progress.trial == 2)
    operator.click("Flag trial")
    operator.see("Trials: 5 usable, 1 lost")
    operator.see("Trial 2: Flagged by the experimenter.")
    operator.click("Make them up")
    operator.read_report()
    folder = operator.window.report.folder
    statuses = [row["status"] for row in events(folder, event="stimulus")]
    assert sorted(statuses) == ["done"] * 6 + ["repeated"]


def test_a_break_brings_an_interim_accuracy_for_the_experimenter_alone(operator, home):
    (home / "protocols").mkdir()
    pause = "between_blocks: [{event: break, duration_s: 200, text: Rest}]\n"
    (home / "protocols" / "q.yaml").write_text(
        QUICK.read_text("utf-8").replace("each: $each}", "each: 7, repeat: 2}") + pause
    )
    operator.click("Home")
    operator.set_up("quick")
    operator.start()
    operator.see("Interim accuracy")
    assert operator.window.run.progress.scene.text == "Rest"


def test_a_rig_is_made_from_what_is_found_and_a_warning_is_recorded(operator, home):
    with amplifier() as source:
        operator.set_up("Fabric", baseline_s=1)
        operator.click("New")
        operator.see("Found: streams")
        streams = operator.find("Amplifier stream")
        streams.setCurrentIndex(streams.findText(source.name))
        operator.click("Save")
        operator.see("Give the rig a name")
        operator.type("Name", "Room 2")
        operator.click("Save")
        assert load_rig(home / "rigs" / "Room-2.yaml").eeg.stream == source.name
        operator.click("Check the rig")
        operator.click("Start despite the warnings")
        operator.see("Saving to disk")
        operator.click("Stop")
        assert "the session went ahead" in operator.read_report()
    operator.click("Home")
    operator.set_up("Fabric")
    assert (
        operator.find("baseline_s").value() == 1 and operator.find("Rig").currentText() == "Room-2"
    )
    operator.click("Check the rig")
    operator.see("Put right what failed")
    assert not operator.find("Signal quality per electrode")._states
    assert source.name in tactilab("check", "--rig", "Room 2", code=1).stdout


def test_settings_are_saved_as_a_new_protocol_and_mistakes_are_sentences(
    operator, home, monkeypatch
):
    operator.set_up("Location", participant=" ", trials_per_condition=3)
    operator.click("Check the rig")
    operator.see("Give a participant ID")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Short one", True))
    operator.click("Save as a new protocol")
    operator.see("Saved as")
    (home / "protocols" / "broken.yaml").write_text("format: 1\nnme: x")
    operator.click("Home")
    operator.see("Did you mean 'name'")
    operator.click("Set up Short one")
    operator.see("15 trials")
    operator.click("Home")
    operator.set_up("Fabric", group="stroke")
    operator.click("Check the rig")
    operator.see("Fill in 'Affected side'")


def test_past_sessions_reopen_export_and_make_a_cohort(operator, home, monkeypatch, tmp_path):
    folders = [
        simulate(home / "sessions", "demo", participant=name, seed=n)
        for n, name in enumerate(("<b>A", "B"))
    ]
    for folder in folders:
        analyze_session(folder)
    operator.click("Sessions")
    operator.click("Open the report")
    operator.read_report()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r.pdf"), ""))
    operator.click("Save as PDF")
    operator.see("Saved as")
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "bids"))
    operator.click("Export to BIDS")
    operator.see("Exported to")
    operator.click("Analyse again")
    worker = operator.wait_for(lambda: children(psutil.Process()).get("worker"))
    operator.click("Cancel")
    operator.wait_for(lambda: not worker.is_running())
    operator.click("Analyse again")
    operator.wait_for(lambda: children(psutil.Process()).get("worker")).kill()
    operator.see("analyse it again")
    operator.click("Sessions")
    table = operator.wait_for(
        lambda: (found := operator.find("Past sessions")).topLevelItemCount() and found
    )
    QTest.keyClick(table, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    operator.click("Cohort report")
    operator.wait_for(lambda: "mean of 2 participants" in operator.window.report.view.toPlainText())
    assert "<b>A" in operator.window.report.view.toPlainText()
