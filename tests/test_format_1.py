"""Files of format 1 must open, whole, in every release. Never regenerate them."""

import hashlib
import shutil
from pathlib import Path

import pytest

from analysis import analyze_session
from analysis.datasets import read_session
from analysis.epochs.trials import select_trials
from analysis.live.calibration import raw_of
from analysis.live.model import Model
from analysis.studies.fabric.limb_model import LimbModel
from app.session.session import RunOptions, Session
from hardware import load_rig
from protocols import InputError, compile_plan, load_protocol
from tests.commands import QUICK, events, stored, tactilab

KEPT = Path(__file__).with_name("format_1")
KILLED = Path(__file__).with_name("format_1_killed")


def test_the_session_is_analysed_and_resumed(tmp_path):
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    assert analyze_session(folder)["headline"]["n_trials"] == 16
    tactilab("resume", folder, "--unattended")
    assert [row["trial"] for row in events(folder, event="stimulus")] == [
        str(n + 1) for n in range(18)
    ]


def test_a_session_that_was_killed_resumes_with_one_outcome_per_trial(tmp_path):
    """Its first trial was skipped and then repeated, and it died in its second block."""
    folder = shutil.copytree(KILLED / "session", tmp_path / "session")
    tactilab("resume", folder, "--unattended")
    done = events(folder, event="stimulus", status="done")
    assert [(row["trial"], row["recording"]) for row in done] == list(
        zip("123456", "111222", strict=True)
    )
    assert not events(folder, status="skipped") and not events(folder, status="open")
    assert [row["status"] for row in events(folder, event="baseline")] == [
        "done",
        "repeated",
        "done",
    ]
    info = stored(folder, "session.json")
    assert info["status"] == "complete" and info["parts"][0]["rig"] == info["rig"]


def test_a_session_that_wrongly_says_it_is_complete_can_be_resumed(tmp_path):
    folder = shutil.copytree(KEPT / "session", tmp_path / "session")
    path = folder / "session.json"
    path.write_text(path.read_text("utf-8").replace('"stopped"', '"complete"'))
    assert Session.resume(folder, RunOptions()).folder == folder
    assert any("2 of its 18 trials" in text for text in analyze_session(folder)["warnings"])


@pytest.mark.parametrize(("key", "digest"), stored(KILLED, "plans.json").items())
def test_a_seed_gives_the_plan_that_it_gave(key, digest):
    name, seed = key.split()
    # In format 4, location has other orders and texture another practice. Their earlier files stay.
    earlier = KEPT.with_name(f"format_3_{name}") / f"{name}.yaml"
    source = earlier if name in ("location", "texture") else name
    plan = compile_plan(load_protocol(source), int(seed))
    assert hashlib.sha256(plan.to_tsv().encode()).hexdigest().startswith(digest)


def test_texture_after_its_practice_is_as_it_was():
    earlier = KEPT.with_name("format_3_texture") / "texture.yaml"
    plans = (compile_plan(load_protocol(each), 7) for each in (earlier, "texture"))
    assert len({plan.without_practice().to_tsv() for plan in plans}) == 1


def test_the_devices_of_a_plan_keep_their_order():
    assert compile_plan(load_protocol(QUICK), 0).devices == ("vibrators", "solenoids")


def test_a_newer_session_is_refused_plainly(tmp_path):
    (tmp_path / "session.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="Update Tactilab"):
        analyze_session(tmp_path)


def test_the_protocol_gives_the_same_order():
    plan = compile_plan(load_protocol(KEPT / "protocol.yaml"), 7)
    assert [s.condition for s in plan.segments if s.trial] == (KEPT / "order.txt").read_text(
        "utf-8"
    ).split()


def test_the_rig():
    rig = load_rig(KEPT / "rig.yaml")
    assert (rig.eeg.unit, rig.triggers.pulse_ms, rig.vibrators.left, rig.screen.monitor) == (
        "mV",
        10,
        3,
        2,
    )
    assert Path(rig.force.calibration) == KEPT / "sensor.cal"


@pytest.mark.parametrize(("name", "expected"), stored(KEPT, "probabilities.json").items())
def test_each_model_decides_as_it_did(name, expected):
    model = Model.load(KEPT / "models" / name)
    trials = select_trials(read_session(KEPT / "session"), model.classes)[: len(expected)]
    found = [model.decide(raw_of(model.decoder, trial)).probabilities["SS-L"] for trial in trials]
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_cohort_model():
    assert LimbModel.load(KEPT / "cohort-model.json").groups == ["SA", "SU", "UD"]
