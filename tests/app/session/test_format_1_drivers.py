"""Drivers for the three older entry-point groups work unchanged, with the same guarantees."""

import json
from itertools import pairwise

import pytest

from hardware import DeviceError, load_rig
from protocols import InputError
from tests.app.session.virtual_lab import SMALL_RUNS, Lab
from tests.commands import QUICK

pytestmark = pytest.mark.usefixtures("lab_package")
FEW = {"trials_per_condition": 2}


def lab_with(folder, study, settings, options="", triggers="mine"):
    own = f"options: {{log: '{folder / 'calls'}', {options}}}"
    (path := folder / "rig.yaml").write_text(
        f"eeg: simulated\ntriggers: {{kind: {triggers}, {own}}}\n"
        f"solenoids: {{kind: mine, {own}}}\nvibrators: {{kind: Mine, {own}}}\n"
    )
    return Lab(folder, study, settings, load_rig(path))


def calls(lab, name, device=None):
    """Each one's time and arguments."""
    lines = map(json.loads, (lab.path.parent / "calls").read_text("utf-8").splitlines())
    return [
        (at_s, *rest) for at_s, own, call, *rest in lines if call == name and device in (own, None)
    ]


def test_they_are_called_as_they_were(tmp_path):
    lab = lab_with(tmp_path, "location", FEW).play(max_trials=1)
    fixation, stimulus, _ = lab.rows
    solenoid = {"L2": 1, "L1": 2, "R1": 3, "R2": 4}[stimulus.condition]
    assert calls(lab, "open") == [(100, 250)] and lab.done == [1]
    assert calls(lab, "light") == [(pytest.approx(fixation.onset), 2)]
    assert calls(lab, "pulse") == [(pytest.approx(stimulus.onset), solenoid, 0.75, 40)]
    assert [code for _, code in calls(lab, "send")] == [1, 10 + solenoid, 2] and len(
        calls(lab, "close")
    ) == 2


def test_both_sides_come_in_one_call_at_the_participants_levels(tmp_path):
    lab = lab_with(tmp_path, "selective-sensation", SMALL_RUNS).play(max_trials=1)
    (asked_s, felt, start_s, duration_s) = calls(lab, "play")[1]
    assert felt == [["left", 175, 23, 0.5], ["right", 175, 27, 1]] and start_s - asked_s > 0.099
    assert (start_s, duration_s) == pytest.approx((lab.named("stimulus")[0].onset, 5))


def test_they_are_silenced_when_the_runner_hangs(tmp_path):
    lab = lab_with(tmp_path, "selective-sensation", SMALL_RUNS).play((4, 10.0), max_trials=1)
    assert 104 < calls(lab, "silence", "Vibrators")[0][0] < 104.5
    assert lab.trials == [(1, "interrupted"), (1, "done")]


def test_their_limits_hold_through_repeats_and_resumes(tmp_path):
    lab = lab_with(tmp_path, "location", FEW)
    lab.play((2, "repeat"), (5, "stop")).play((4, "stop")).play(max_trials=1)
    onsets_s = [at_s for at_s, *_ in calls(lab, "pulse")]
    assert len(onsets_s) >= 4 and min(b - a for a, b in pairwise(onsets_s)) >= 3 - 1e-6


def test_a_plan_beyond_their_limits_is_refused(tmp_path):
    with pytest.raises(InputError, match="My coils"):
        lab_with(tmp_path, QUICK, None).play()


def test_a_pulse_counts_only_once_they_have_answered(tmp_path):
    lab = lab_with(tmp_path, "location", FEW, "deaf: '[101, 200]'").play((6, "stop"))
    assert lab.trials == [(1, "interrupted"), (2, "interrupted")]


def test_an_underflow_is_a_fault_of_its_trial(tmp_path):
    lab = lab_with(tmp_path, "selective-sensation", SMALL_RUNS, "dry: 105").play(max_trials=2)
    assert lab.trials == [(1, "fault"), (2, "done")]


def test_one_that_cannot_be_loaded_says_so(tmp_path):
    with pytest.raises(DeviceError, match="Install its package"):
        lab_with(tmp_path, "location", FEW, triggers="broken").play()
