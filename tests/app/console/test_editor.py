"""The study editor on every built-in study, and on a file written by hand."""

from dataclasses import replace

import pytest
from PyQt6.QtWidgets import QTreeWidgetItemIterator

from app.session.draft import Draft
from protocols import load_protocol
from protocols.reading.loading import BUILT_IN, find_protocol
from tests.commands import events, stored, trials
from tests.protocols.test_editing import BY_HAND


def test_every_part_of_every_study_opens_and_is_left_as_it_was(qtbot):
    from app.console.study.forms import StudyForms
    from app.console.study.parts import Parts

    qtbot.addWidget(forms := StudyForms())
    for text in (find_protocol(name).read_text("utf-8") for name in BUILT_IN):
        forms.show_text(text)
        parts = QTreeWidgetItemIterator(tree := forms.findChild(Parts))
        while item := parts.value():
            tree.setCurrentItem(item)
            qtbot.wait(1)
            assert forms.text() == text and tree.currentItem() is item
            parts += 1


def test_steps_and_conditions_are_added_moved_and_removed_in_a_labs_own_file(operator, home):
    (home / "protocols").mkdir()
    (path := home / "protocols" / "pilot.yaml").write_text(BY_HAND)
    operator.click("Home")
    operator.click("Edit pilot")
    operator.see("2 trials, about")
    operator.choose("Parts of the study", "Conditions")
    operator.click("Add a copy")
    operator.see("3 trials, about")
    operator.choose("Parts of the study", "cue")
    operator.choose("Add a field", "Trigger code")
    operator.type("Trigger code", "300")
    operator.see("255")
    operator.type("Trigger code", "30")
    operator.click("Move down")
    operator.choose("Parts of the study", "stimulus")
    operator.choose("Add a field", "Vibrate")
    operator.type("Level", "0.2")
    operator.choose("Parts of the study", "Conditions")
    operator.click("Home")
    operator.click("Keep editing")
    assert path.read_text("utf-8") == BY_HAND
    operator.click("Rehearse")
    assert "Simulated." in operator.read_report()
    operator.click("Back to the editor")
    operator.click("Back")
    operator.click("Save")
    operator.see("Choose a study")
    touch, cue = (protocol := load_protocol(path)).document.tree["trial"]
    assert (cue["code"], touch["vibrate"][0]["level"]) == ("30", "0.2")
    assert [each.name for each in protocol.conditions] == ["a", "b", "b-2"]
    assert all(
        c in path.read_text("utf-8") for c in ("# Ana's pilot", "   # weak", "1     # was 2")
    )
    assert not (home / "sessions").exists()


def test_a_branch_is_changed_in_its_form_and_one_never_taken_is_refused(operator):
    operator.choose("New study", "category-learning")
    operator.choose("Parts of the study", "If $choice_correct")
    operator.type("Only if", "$choice_correct == wrong")
    operator.see("is never true")
    operator.type("Only if", "$choice_correct == no")
    operator.see("864 trials, about")
    operator.choose("Parts of the study", "training")
    operator.choose("Add a field", "Repeated until")
    operator.type("Repeated until", "$stage == 6")
    operator.see("864 trials, about")
    operator.click("Back")
    operator.click("Discard")


def test_a_two_by_two_study_is_made_from_a_blank_one_and_rehearsed(operator):
    parts = "Parts of the study"
    operator.choose("New study", "a blank study")
    operator.see("20 trials, about")
    operator.choose(parts, "Conditions")
    operator.type("Add a factor", "hand", enter=True)
    operator.see("No step uses $hand")
    operator.type("Add a factor", "strength", enter=True)
    operator.see("80 trials, about")
    operator.type("Add a value to strength", "level", enter=True)
    for number, name, level in ((1, "weak", "0.2"), (2, "strong", "1")):
        operator.type(f"name of level {number} of strength", name)
        operator.type(f"level of level {number} of strength", level)

    operator.choose(parts, "stimulus")
    operator.choose("Add a field", "Vibrate")
    operator.choose("Side", "$hand")
    operator.choose("Level", "$level")
    for addition in ("A question with", "Feedback after", "A rating", "A measure"):
        operator.choose("Add to the study", addition)
    operator.choose("Add to Measures 1", "Hemisphere")
    operator.choose("Hemisphere", "contralateral")
    operator.choose(parts, "The study")
    operator.choose("Add a field", "Simulated effect")
    operator.type("Simulated effect", "5")
    operator.choose(parts, "main")
    operator.type("Rounds of the conditions", "40")
    operator.see("160 trials, about")
    assert "uses" not in operator.text()
    lanes = operator.find("Timeline").accessibleDescription()
    assert "feedback (on some answers)" in lanes and "rating" in lanes
    operator.choose("Preview", "Trials")
    assert operator.find("Table of trials").model().rowCount() == 160

    operator.click("Rehearse")
    assert "Simulated." in operator.read_report()
    folder = operator.window.report.folder
    assert not stored(folder, "session.json")["real_time"]
    table = trials(folder)
    assert table.groupby(["hand", "strength"]).size().tolist() == [40] * 4
    assert (table.stimulus_output == table.hand).all()
    assert (table.stimulus_level == table.strength.map({"weak": 0.2, "strong": 1})).all()
    assert set(table.rating_answer.dropna()) <= set(range(1, 8))
    wrong = set(table.trial[table.question_correct.eq(False)])
    assert wrong and wrong == {int(row["trial"]) for row in events(folder, event="feedback")}
    measures = (each for each in stored(folder)["measures"] if each["name"] == "N140")
    n140 = {each["condition"]: each["value"] for each in measures}
    for hand in ("left", "right"):
        assert n140[f"{hand}/strong"] < 1.5 * n140[f"{hand}/weak"] < 0
    operator.click("Back to the editor")
    operator.click("Back")
    operator.click("Discard")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_opening_and_saving_changes_nothing_else(operator, home, encoding):
    typed = BY_HAND.replace("\n", "\r\n", 3).replace("Ana's pilot", "Anaïs\xa0: pilot")
    typed = typed.replace("# was 2", "# was\xa02")
    (home / "protocols").mkdir()
    (path := home / "protocols" / "pilot.yaml").write_bytes(typed.encode(encoding))
    operator.click("Home")
    operator.click("Edit pilot")
    operator.see("2 trials, about")
    operator.click("Save")
    assert path.read_bytes() == typed.encode(encoding)

    draft = Draft.open(str(path))
    replace(draft, text=draft.text.replace("1     # was", "3     # was")).saved()
    kept = "utf-8" if encoding == "windows-1252" else encoding
    assert path.read_bytes() == typed.replace("1     # was", "3     # was").encode(kept)
