"""No command, alarm or stop loses a trial, and `done` means what it says."""

import math

import pytest

from app.session.ipc.messages import Exited
from tests.app.session.virtual_lab import REPEAT_BLOCK, Lab, setting
from tests.commands import QUICK

STALL, RESTORE = (setting("recorder", "is_stalled", value) for value in (True, False))
pytestmark = pytest.mark.xfail(strict=True, reason="the runner keeps a cursor into its plan")
FEW = {"trials_per_condition": 2}


@pytest.mark.parametrize(
    "script",
    [
        [(2.6, STALL), (4.5, "repeat"), (5, RESTORE), (6, "continue")],
        [(3.3, REPEAT_BLOCK), (3.4, "repeat")],
    ],
    ids=["during an alarm", "after Repeat block"],
)
def test_repeat_trial_never_jumps_forward(tmp_path, script):
    lab = Lab(tmp_path, QUICK, {"trial_s": 0.5}).play(*script, confirms="experimenter")
    assert lab.ending.status == "complete" and lab.outcomes == lab.all_done()


@pytest.mark.parametrize("end", ["stop", Exited()], ids=["stop", "console gone"])
def test_a_trial_whose_eeg_never_came_is_not_done(tmp_path, end):
    lab = Lab(tmp_path, QUICK).play((2.2, STALL), (3.3, end))
    assert lab.trials[:3] == [(1, "done"), (2, "interrupted"), (3, "interrupted")]


@pytest.mark.parametrize(
    ("study", "script"),
    [
        ("fabric", [(35, "pause"), (36, "continue"), (40, "skip")]),
        ("texture", [(2, "confirm"), (10, "pause"), (11, "continue"), (15, "skip")]),
    ],
    ids=["countdown", "prompt"],
)
def test_skip_during_a_wait_ends_only_the_wait(tmp_path, study, script):
    skip_s = script[-1][0]
    lab = Lab(tmp_path, study).play(*script, (skip_s + 70, "stop"), confirms="experimenter")
    assert lab.trials[:2] == [(1, "interrupted"), (1, "done")]
    again = [row for row in lab.rows if row.trial == 1 and row.status == "done" and row.planned]
    assert again[0].onset - lab.start_s < skip_s + 1


def test_a_trial_that_is_skipped_and_then_repeated_has_one_outcome(tmp_path):
    lab = Lab(tmp_path, "location", FEW).play((2, "skip"), (2.2, "repeat"))
    assert lab.outcomes == lab.all_done()
    assert {row.status for row in lab.rows if row.trial == 1 and row.onset < 102.1} == {"repeated"}


def test_resuming_and_stopping_changes_no_finished_trial(tmp_path):
    lab = Lab(tmp_path, "fabric").play((355, "stop"))
    before = lab.rows
    assert lab.done == [1, 2, 3, 4]
    lab.play((0, "pause"), (5, "stop"))
    assert lab.rows[: len(before)] == before


def test_a_fault_on_every_try_ends_an_unattended_session_after_three(tmp_path):
    lab = Lab(tmp_path, "location", FEW)
    lab.box.pulses_to_lose = math.inf
    lab.play((200, "stop"))
    assert lab.trials == [(1, "interrupted")] * 3 and lab.ending.status == "interrupted"
    assert "trial 1" in lab.ending.reason.lower() and "solenoid box" in lab.ending.reason


def test_a_pulse_that_the_box_never_got_is_not_done_though_it_answers_later(tmp_path):
    lab = Lab(tmp_path, QUICK, {"trial_s": 0.5}).play((2, setting("box", "pulses_to_lose", 1)))
    felt_s = [span.start_s for span in lab.box.spans]
    assert lab.outcomes == lab.all_done() and lab.named("alarm")
    for row in lab.named("stimulus"):
        assert (row.status == "done") == any(abs(row.onset - at_s) < 1e-3 for at_s in felt_s)


@pytest.mark.parametrize("before_s", [0.007, 0.001])
def test_a_stall_just_before_a_stimulus_does_not_fire_it_late(tmp_path, before_s):
    due_s = Lab(tmp_path, "location", FEW).play(max_trials=1).named("stimulus")[0].planned - 100
    lab = Lab(tmp_path, "location", FEW).play((due_s - before_s, 0.6), max_trials=1)
    (stimulus,) = lab.named("stimulus")
    assert stimulus.status == "done" and stimulus.onset - stimulus.planned < 1e-3
    assert [span.start_s for span in lab.box.spans if span.output] == pytest.approx(
        [stimulus.onset]
    )
