"""No command, alarm or stop loses a trial, and `done` means what it says."""

import math

import pytest

from app.session.ipc.messages import Exited
from app.session.runner.messages import Command
from app.session.screen.flips import NoDisplay
from tests.app.session.virtual_lab import REPEAT_BLOCK, SMALL_RUNS, Lab, setting
from tests.commands import QUICK

STALL, RESTORE = (setting("recorder", "is_stalled", value) for value in (True, False))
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
        ("fabric", [(35, "pause"), (36, "continue"), (100, "skip")]),
        (
            "texture",
            [(2, "confirm"), (10, "pause"), (11, "continue"), (15, "skip"), (15.1, "confirm")],
        ),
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


def test_a_stall_inside_the_flip_gives_no_stimulus_after_it(tmp_path):
    lab = Lab(tmp_path, "location", FEW)

    class Stalling(NoDisplay):
        def flip(self):
            if 100.5 < lab.clock.now() < 100.6:
                lab.clock.rest_until(lab.clock.now() + 0.6)

    lab.display = Stalling()
    late, again = lab.play(max_trials=1).named("fixation")
    assert (late.status, again.status) == (
        "interrupted",
        "done",
    ) and late.onset > late.planned + 0.5
    assert lab.box.spans[0].start_s == pytest.approx(again.onset)


def test_after_a_long_stall_nothing_is_fired_in_a_rush(tmp_path):
    lab = Lab(tmp_path, "location", FEW).play((1.0, 5.0), max_trials=3)
    assert lab.trials == [(1, "done"), (2, "done"), (3, "done")]
    assert lab.named("fixation")[0].status == "interrupted"
    assert [row.note[:20] for row in lab.named("alarm")] == ["The computer stalled"]
    assert max(row.onset - row.planned for row in lab.rows if row.planned) < 1e-3


def test_a_vibration_that_the_sound_card_plays_late_is_given_again(tmp_path):
    due_s = Lab(tmp_path / "first", QUICK).play(max_trials=1).named("buzz")[0].onset - 100
    lab = Lab(tmp_path, QUICK).play((due_s - 0.19, 0.26), max_trials=1)
    late, again = lab.named("buzz")
    assert (late.status, again.status) == ("interrupted", "done")
    assert lab.card.spans[0].start_s - late.planned > 0.1


@pytest.mark.parametrize("action", [0.6, "pause"])
def test_a_vibration_that_could_not_be_called_back_has_its_row(tmp_path, action):
    due_s = Lab(tmp_path / "first", QUICK).play(max_trials=1).named("buzz")[0].onset - 100
    lab = Lab(tmp_path, QUICK).play((due_s - 0.04, action), (3, "continue"), max_trials=1)
    assert [row.status for row in lab.named("buzz")] == ["interrupted", "done"]
    assert [span.start_s for span in lab.card.spans] == pytest.approx(
        [row.onset for row in lab.named("buzz")], abs=0.001
    )


def test_a_trial_whose_eeg_arrives_just_after_a_stop_is_done(tmp_path):
    lab = Lab(tmp_path, QUICK).play((1.3, STALL), (1.5, "stop"), (2, RESTORE))
    assert lab.trials == [(1, "done")] and lab.ending.status == "stopped"


def test_an_alarm_repeats_every_trial_whose_eeg_is_not_on_disk(tmp_path):
    lab = Lab(tmp_path, QUICK).play((2, STALL), (6, RESTORE))
    assert lab.trials[:4] == [(1, "done"), (2, "interrupted"), (3, "interrupted"), (2, "done")]
    assert lab.outcomes == lab.all_done() and lab.rows[-1].recording == 2


@pytest.mark.parametrize(("gap_s", "status"), [(0.3, "done"), (0.7, "interrupted")])
def test_a_trial_that_lost_its_eeg_to_a_dropout_is_repeated(tmp_path, gap_s, status):
    lab = Lab(tmp_path, QUICK)
    lab.recorder.gaps_s = ((100.8, 100.8 + gap_s),)
    assert lab.play().trials[0] == (1, status) and lab.outcomes == lab.all_done()


def test_an_unattended_session_gives_up_on_an_alarm_that_stays(tmp_path):
    ending = Lab(tmp_path, QUICK).play((2, STALL)).ending
    assert ending.status == "interrupted" and "stopped sending" in ending.reason


def test_an_underflow_is_a_fault_of_its_trial(tmp_path):
    lab = Lab(tmp_path, "selective-sensation", SMALL_RUNS)
    lab.play((6, setting("card", "runs_dry", True)), max_trials=2)
    assert lab.trials == [(1, "fault"), (2, "done")] and "ran dry" in lab.named("stimulus")[0].note


def test_a_pulse_is_not_done_while_the_box_has_not_answered(tmp_path):
    deafen, mend = (setting("box", "is_deaf", value) for value in (True, False))
    lab = Lab(tmp_path, QUICK, {"trial_s": 0.5}).play((0.8, deafen), (3, mend))
    assert lab.trials[:2] == [(1, "interrupted"), (2, "interrupted")]
    assert lab.outcomes == lab.all_done()


def test_a_pulse_that_a_restart_of_the_box_cut_short_is_not_done(tmp_path):
    lab = Lab(tmp_path, "location", FEW).play((2, lambda lab: lab.box.open()), max_trials=1)
    assert lab.trials == [(1, "interrupted"), (1, "done")]


def test_a_pulse_has_its_row_though_the_trigger_box_fails_with_it(tmp_path):
    unplug, plug_in = (setting("lines", "is_plugged", value) for value in (False, True))
    lab = Lab(tmp_path, QUICK).play((0.7, unplug), (1.3, plug_in))
    assert lab.trials[:2] == [(1, "interrupted"), (1, "done")]
    assert lab.box.spans[0].start_s == pytest.approx(lab.named("stimulus")[0].onset)


@pytest.mark.parametrize("order", ["repeat", REPEAT_BLOCK], ids=["trial", "block"])
def test_a_finished_trial_stands_until_its_repeat_is_done_also_across_a_resume(tmp_path, order):
    lab = Lab(tmp_path, "location", FEW).play((4, order), (6, "stop"))
    assert lab.trials == [(1, "done"), (1, "interrupted")]
    assert lab.play().trials[:3] == [(1, "repeated"), (1, "interrupted"), (1, "done")]
    assert lab.outcomes == lab.all_done()


def test_skipping_a_repeat_keeps_the_earlier_attempt(tmp_path):
    lab = Lab(tmp_path, "location", FEW).play((4, "repeat"), (6, "skip"), (6.2, "stop")).play()
    assert lab.trials[:3] == [(1, "done"), (1, "interrupted"), (2, "done")]
    assert lab.outcomes == lab.all_done()


def test_a_baseline_stays_as_long_as_a_trial_that_followed_it(tmp_path):
    lab = Lab(tmp_path, "fabric").play((120, "stop")).play((110, "stop"))
    assert lab.trials == [(1, "repeated"), (2, "done"), (1, "done")]
    assert [row.status for row in lab.named("baseline")] == ["done", "done"]
    lab.play((180, "stop"))
    assert [row.status for row in lab.named("baseline")] == ["repeated", "repeated", "done"]


def test_a_skip_that_was_meant_for_a_wait_and_comes_late_skips_nothing(tmp_path):
    lab = Lab(tmp_path, "fabric").play((31, Command(action="skip", scope="wait")), max_trials=1)
    assert lab.trials == [(1, "done")]
