"""Files of format 2 must open, whole, in every release. Never regenerate them."""

import shutil
from pathlib import Path

from analysis import analyze_session
from app.session.session import RunOptions, Session
from hardware import load_rig
from hardware.rig_file import settings_of
from protocols import compile_plan, load_protocol

KEPT = Path(__file__).with_name("format_2")


def test_the_session_is_analysed_and_can_be_resumed(tmp_path):
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    assert analyze_session(folder)["headline"]["n_trials"] == 14
    session = Session.resume(folder, RunOptions())
    assert list(session.rig.named_stimulators) == ["solenoids", "arms", "legs"]
    assert list(session.info.levels) == ["arms.left", "arms.right", "legs.left", "legs.right"]


def test_the_protocol_and_the_rig():
    plan, rig = compile_plan(load_protocol(KEPT / "protocol.yaml"), 0), load_rig(KEPT / "rig.yaml")
    assert plan.devices == ("solenoids", "legs", "arms")
    arms = settings_of(rig.named_stimulators["arms"])
    assert (arms.left, arms.max_level, rig.simulated_devices) == (3, 0.5, ("legs",))
