"""Answers in the console: real keys from the participant, and a number that is typed."""

import shutil

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QComboBox, QLineEdit

from tests.commands import SHORT_EXAMPLES, events, simulate
from tests.protocols.written import written

TRIAL = (
    "[{event: stimulus, duration_s: 1, text: Which, answer: {choices: [a, b], waits: true}}, "
    "{event: say, duration_s: 1, answer: {typed: number, waits: true}}]"
)


def test_an_example_runs_from_the_start_screen_to_its_report(operator):
    operator.set_up("the example attention", Runs=1, **{"Sixteens of trials in a run": 1})
    operator.start()
    operator.see("reads the instructions")
    operator.wait_for(lambda: operator.window.run.progress.trials_done >= 3)
    operator.click("Stop")
    assert "Question 'pitch'" in operator.read_report()


@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_the_participants_keys_never_work_the_console_and_a_number_is_typed(operator, home):
    from tests.key_presses import xdotool

    for kind in ("protocols", "rigs"):
        (home / kind).mkdir()
    written(
        home / "protocols", conditions="[a]", trial=TRIAL.replace("waits", "keys: [2, 5], waits", 1)
    )
    (home / "rigs" / "booth.yaml").write_text("eeg: simulated\nresponder: keyboard")
    operator.window.show_start()
    operator.set_up("study", Rig="booth")
    operator.start()
    run = operator.window.run
    operator.wait_for(lambda: run.progress.question)
    assert not operator.find("Note", QLineEdit)
    scale = operator.find("Scale", QComboBox)
    scale.setFocus()
    QTest.keyClick(scale, Qt.Key.Key_5)
    assert scale.currentText() == "100 µV"
    xdotool("key", "5")
    operator.type("The participant's answer", "many", enter=True)
    operator.see("is no number")
    operator.type("The participant's answer", "12,5", enter=True)
    operator.read_report()
    answers = events(operator.window.report.folder, event="response", response_type="answer")
    assert [row["value"] for row in answers] == ["b", "12.5"]


def test_a_rating_stops_a_session_and_its_resume_says_so(operator):
    operator.set_up(
        "the example pain-rating", **{"Stop above a pain rating of": 1, "Stimulus (s)": 0.5}
    )
    operator.start()
    operator.follow_prompts()
    assert "A rule of the protocol stopped the session" in operator.read_report()
    operator.click("Resume")
    operator.see("Resuming goes on in spite of that")


def test_the_check_screen_shows_the_cell_and_the_last_visits_value(operator, home):
    short = SHORT_EXAMPLES["category-learning"]
    last = simulate(
        home / "sessions", "examples/category-learning", short, participant="P02", effect=5
    )
    operator.set_up("the example category-learning", participant="P02")
    operator.click("Check the rig")
    operator.see("This participant is in cell 2 of 2 (F for B, J for A)")
    operator.see(f"stage is 3: kept from {last.name}")
    operator.see("Everything passed")
