"""Files of format 3, and models of format 2, must open in every release. Never regenerate them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from analysis import analyze_session
from analysis.live.model import Model
from hardware import load_rig
from hardware.rig_file import settings_of
from protocols import compile_plan, load_protocol
from tests.commands import events, tactilab

KEPT = Path(__file__).with_name("format_3")
LOCATION = KEPT.with_name("format_3_location")


def test_the_session_is_analysed_and_its_staircase_goes_on_with_its_own_files(tmp_path):
    """It has no EEG, and stopped six trials into QUEST+."""
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    (found,) = analyze_session(folder)["behaviour"]["thresholds"]
    assert (found["trials"], found["value"]) == (26, pytest.approx(0.231, abs=0.005))
    tactilab("resume", folder, "--unattended")
    levels = [row["level"] for row in events(folder, event="stimulus", status="done")]
    assert len(levels) == 40 and levels[24:27] == ["0.28", "0.24", "0.3"]


def test_a_killed_session_of_a_built_in_study_resumes_with_its_own_order(tmp_path):
    """The release that ran it also wrote `order.txt`."""
    folder = shutil.copytree(LOCATION / "session", tmp_path / "session")
    tactilab("resume", folder, "--unattended")
    order = [row["condition"] for row in events(folder, event="stimulus", status="done")]
    assert order == (LOCATION / "order.txt").read_text("utf-8").split()
    today = compile_plan(load_protocol("location", {"trials_per_condition": 4}), 7, 3)
    assert order != [each.condition for each in today.segments if each.trial]


def test_a_lab_keeps_its_old_orders_with_an_earlier_sessions_protocol():
    plan = compile_plan(load_protocol(LOCATION / "session" / "protocol.yaml"), 7, 3)
    order = [each.condition for each in plan.segments if each.trial]
    assert order == (LOCATION / "order.txt").read_text("utf-8").split()


def test_the_protocol_and_the_rig():
    plan, rig = compile_plan(load_protocol(KEPT / "protocol.yaml"), 0), load_rig(KEPT / "rig.yaml")
    assert plan.takes_answers and set(plan.devices) == {"vibrators", "sound"}
    back = settings_of(rig.named_stimulators["vibrators"]).channels["back"]
    assert (back.channel, back.gain, back.device, back.max_level) == (3, 0.8, "Other #2", 0.3)
    assert (rig.eeg, rig.responder.kind) == (None, "keyboard")


def test_the_rig_with_a_board_and_a_pad():
    rig = load_rig(KEPT / "board-rig.yaml")
    assert (rig.eeg.board, rig.eeg.port, rig.triggers.port) == ("cyton", "COM3", "0xD010")
    assert [(each.stream, each.host) for each in rig.also_record] == [
        ("ECG", None),
        ("Gaze", "tracker"),
    ]
    assert (rig.responder.keys, rig.responder.pulse) == ({"1": "f", "7": "j"}, "5")


def test_the_texture_model_decides_as_it_did():
    raw = np.random.RandomState(0).randn(14, 3600).astype("f4")
    probabilities = Model.load(KEPT / "model").decide(raw).probabilities
    assert list(probabilities.values()) == pytest.approx([7.08e-10, 0.001182, 0.9988], rel=1e-3)
