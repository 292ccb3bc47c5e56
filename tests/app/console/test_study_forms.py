"""The editor's forms, where one click depends on what was typed before it."""

from PyQt6.QtWidgets import QLineEdit

from app.console.study.forms import StudyForms
from app.session.draft import Draft
from protocols.editing.names import tree_of
from tests.protocols.test_following_names import study


def test_remove_takes_only_the_chosen_condition_though_its_name_was_emptied(qapp):
    forms = StudyForms()
    forms.show_text(study("[a, b, c]"), ("conditions", 0))
    forms._form.findChild(QLineEdit).clear()
    forms._remove.click()
    qapp.processEvents()
    assert tree_of(forms.text())["conditions"] == ["b", "c"]


def test_a_moved_condition_keeps_its_branch(qapp):
    forms = StudyForms()
    forms.show_text(study("[a, b]", "if: $number == 1"), ("conditions", 1))
    forms._up.click()
    qapp.processEvents()
    assert tree_of(forms.text())["trial"][0]["if"] == "$condition == a"


def test_a_part_that_others_take_in_says_so(qapp):
    forms = StudyForms()
    text = Draft.open("examples/oddball").text
    for at, is_shared in ((("blocks", 0), True), (("blocks", 1), False), (("trial", 0), False)):
        forms.show_text(text, at)
        assert ("rare-weak" in forms._shared.text()) == is_shared
