"""A study from its page in the console to its figures."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.commands import stored
from tests.studies import record_study, restate, session_of


def click_cell(operator, row, column):
    table = operator.window.study.table
    at = table.visualItemRect(table.item(row, column)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=at)


def carry_to_its_figures(operator, root, elsewhere, people, look=lambda name: None):
    """`look` is called at each screen worth a picture."""
    table = operator.window.study.table
    restate(session_of(root, "P03", 2), participant="PO3", visit="1")
    operator.click("Study")
    operator.see("P03 and PO3 count as different people")
    operator.see("Next: P03 (visit 2), PO3 (visit 2)")
    look("study-with-a-slip")
    click_cell(operator, people, 3)
    operator.click("Correct the session")
    operator.type("Participant ID", "P03")
    operator.type("Visit", "2")
    look("correcting")
    operator.click("Save")
    operator.see(f"Next: P{people + 1:02d} (visit 1).")
    assert table.rowCount() == people and "different people" not in operator.text()

    operator.click("Analyse the study")
    look("design")
    operator.click("Analyse")
    view = operator.window.report.view
    operator.wait_for(lambda: "group x hand x strength x visit" in view.toPlainText(), "report")
    look("study-report")
    results = stored(operator.window.report.folder)
    assert results["accounting"]["sessions_analysed"] == 2 * people
    operator.pick_file(elsewhere / "figure.svg")
    operator.follow_link("SVG")
    operator.see("Saved as")
    assert b"<svg" in (elsewhere / "figure.svg").read_bytes()
    operator.click("Go to the study's page")

    operator.wait_for(lambda: operator.find("Earlier reports"))
    click_cell(operator, 0, 0)
    operator.click("Participant…")
    operator.type("Left out because", "withdrew")
    look("participant")
    operator.click("Save")
    operator.see(f"{people} recorded, 1 left out")
    for name in ("bids", "disk"):
        (elsewhere / name).mkdir()
    operator.click("Export to BIDS")
    look("export")
    operator.pick_file(elsewhere / "bids")
    operator.click("Choose the folder")
    operator.see("Exported to")
    assert len(list(elsewhere.glob("bids/sub-*/ses-*"))) == 2 * (people - 1)
    operator.see("never backed")
    operator.pick_file(elsewhere / "disk")
    operator.click("Back up")
    operator.see("All was backed up")
    look("study")
    operator.choose("Earlier reports", "20")
    operator.wait_for(lambda: view.isVisible() and "the cohort" in view.toPlainText(), "report")


def test_a_study_is_corrected_analysed_exported_and_backed_up(operator, home, tmp_path):
    root = record_study(home / "sessions", people=4, settings={"each": 6})
    carry_to_its_figures(operator, root, tmp_path, people=4)
    operator.click("Study")
    operator.click("Set up P05")
    operator.see("trials, about")
    operator.type("Participant ID", "po2")
    operator.click("Check the rig")
    operator.see("Did you mean P02?")
    operator.click("Yes, use that ID")
    operator.see("This is visit 3.")
    assert "looks like" not in operator.text()
