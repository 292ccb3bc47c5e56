"""From an empty lab to a report on its own study and on an outside file, by mouse and keyboard."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QProgressBar

import resources
from hardware import load_rig
from tests.commands import events, stored


def test_a_rig_a_study_a_loose_electrode_and_a_report(operator, home, tmp_path):
    operator.choose("New study", "oddball")
    operator.see("400 trials, about")
    operator.type("Name", "taps")
    operator.type("Title", "Rare taps")
    operator.choose("Parts of the study", "deviant")
    operator.type("Name", "rare")
    operator.choose("Parts of the study", "stimulus")
    operator.type("Duration (s)", "short")
    operator.see("Duration (s): 'short' must be a number")
    assert operator.find("Duration (s)").property("role") == "mistake"
    assert not operator.find("Try one trial")
    operator.type("Duration (s)", "0.3")
    operator.choose("Parts of the study", "fixation")
    operator.type("Duration (s)", "1")
    operator.choose("Parts of the study", "break")
    operator.type("Confirm after (s)", "15")
    operator.choose("Parts of the study", "$tens")
    operator.type("Value", "1")
    operator.see("20 trials, about")
    operator.click("Try one trial")
    operator.see("One trial of standard ran")
    assert operator.window.run.findChild(QProgressBar).maximum() == 1
    assert not list(home.glob("rehearsals/*/*"))
    operator.click("Save and set up")
    before = (resources.ROOT / "examples" / "oddball.yaml").read_text("utf-8").splitlines()
    after = (home / "protocols" / "taps.yaml").read_text("utf-8").splitlines()
    assert sum(a != b for a, b in zip(before, after, strict=True)) == 9

    operator.type("Participant ID", "P01")
    operator.click("New")
    operator.type("Name", "Booth")
    operator.type("Loosen an electrode", "c3")
    operator.click("Vibrators")
    operator.click("Save")
    operator.see("Fill in 'Level cap'")
    operator.click("Simulated")
    operator.click("Save")
    assert load_rig(home / "rigs" / "Booth.yaml").simulation.loose_electrode == "c3"
    operator.start()
    operator.see("C3 is loose")
    run = operator.window.run
    assert run.progress.state == "running"
    operator.click("Overview")
    overview = operator.find("Overview of all channels")
    QTest.mouseClick(overview, Qt.MouseButton.LeftButton, pos=overview.tile(5).center())
    assert operator.find("Channels").currentText() == "Around C3"
    operator.see("At C3, 0.5–30 Hz")
    assert run.progress.state == "running"
    operator.click("Hide results")
    assert "At C3" not in operator.text() and "usable" in operator.text()
    operator.follow_prompts()
    report, folder = operator.read_report(), operator.window.report.folder
    assert "Rare taps" in report and "C3" in report.partition("Contents")[0]
    assert len(events(folder, event="stimulus", condition="rare", status="done")) == 6
    assert not events(folder, event="pause")

    view = operator.window.report.view
    operator.follow_link("Methods")
    assert view.verticalScrollBar().value() == view.verticalScrollBar().maximum()
    assert "20 were completed, in 2 blocks: rare (6) and standard (14)" in report
    assert stored(folder)["methods"] in report
    operator.pick_file(tmp_path / "waves.svg")
    operator.follow_link("SVG")
    operator.see("Saved as")
    assert "<svg" in (tmp_path / "waves.svg").read_text("utf-8")


def test_an_edf_file_is_opened_and_analysed(operator, shared_data, home):
    path = shared_data / "motor-imagery" / "S001R04.edf"
    operator.pick_file(path)
    operator.click("Open a recording")
    operator.see("at 160 Hz, with no gaps")
    operator.choose("Analysis", "Classify by one band")
    operator.choose("Classes", "T1 (")
    operator.click("Analyse")
    operator.see("Tick two events")
    operator.choose("Classes", "T2 (")
    operator.click("Analyse")
    assert "held-out accuracy" in operator.read_report()
    assert stored(operator.window.report.folder)["headline"]["n_trials"] == 15
    assert operator.window.report.folder.parent == home / "reports"
    operator.click("Back to the recording")
    operator.see("64 EEG channels")
