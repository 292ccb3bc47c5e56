"""The study editor on every built-in study, and on a file written by hand."""

from PyQt6.QtWidgets import QTreeWidgetItemIterator

from protocols import load_protocol
from protocols.reading.loading import BUILT_IN, find_protocol
from tests.protocols.test_editing import BY_HAND


def test_every_part_of_every_study_opens_and_is_left_as_it_was(qtbot):
    from app.console.study.forms import StudyForms
    from app.console.study.parts import Parts

    qtbot.addWidget(forms := StudyForms())
    for text in (find_protocol(name).read_text() for name in BUILT_IN):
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
    assert path.read_text() == BY_HAND
    operator.click("Rehearse")
    assert "Simulated." in operator.read_report()
    operator.click("Back to the editor")
    operator.click("Back")
    operator.click("Save")
    operator.see("Choose a study")
    touch, cue = (protocol := load_protocol(path)).document.tree["trial"]
    assert (cue["code"], touch["vibrate"][0]["level"]) == ("30", "0.2")
    assert [each.name for each in protocol.conditions] == ["a", "b", "b-2"]
    assert all(c in path.read_text() for c in ("# Ana's pilot", "   # weak", "1     # was 2"))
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
