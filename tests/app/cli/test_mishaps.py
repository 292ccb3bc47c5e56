"""The mishaps of an ordinary day, in live sessions that are worked from the terminal."""

import time

import pytest

from analysis import analyze_session
from tests.app.cli.typist import at_the_terminal, settings
from tests.commands import QUICK, SMALL, events, last_path, simulate, stored, tactilab, trials

FABRIC = SMALL | {
    "blocks_per_arm": 1,
    "baseline_s": 4,
    "touch_s": 4,
    "gap_s": 4,
    "countdown_s": 0.5,
}


def session_in(root):
    return max(root.glob("*/events.tsv")).parent


def test_fabric_with_a_skipped_baseline_a_late_mark_a_missed_one_and_a_flag(tmp_path):
    own = "run", "fabric", "--participant", "P1", "--out", tmp_path, *settings(FABRIC)
    with at_the_terminal(*own, "--operator", "Ada") as typist:
        typist.answer("Fit the eye mask")
        typist.answer("Bare the right forearm")
        typist.answer("Baseline", "k")
        typist.answer("this block cannot be analysed", "r")
        typist.see("PLACE")
        time.sleep(2.5)
        typist.type()
        typist.answer("LIFT", "k")
        typist.see("cannot be shortened")
        typist.see("PLACE")
        typist.see("LIFT")
        typist.answer("Trial 2 is lost: Contact was not marked", "g")
        typist.answer("PLACE")
        typist.answer("Contact is marked", "f")
        typist.see("LIFT")
        typist.answer("the session goes on", "")
        typist.type("m")
        typist.answer("PLACE")
        typist.finish()
    folder = session_in(tmp_path)
    table = trials(folder)
    assert table.usable.tolist() == [1, 0, 1] and table.time_on_skin[0] == pytest.approx(4)
    assert table.contact_onset[0] - table.onset[0] > 2.4
    flagged, again = events(folder, event="stimulus", trial="3")[-2:]
    assert float(again["onset"]) - float(flagged["onset"]) - float(flagged["duration"]) >= 4
    assert "contact was not marked (trial 2)" in stored(folder)["warnings"][0]
    assert "Ada" in (folder / "report.html").read_text("utf-8")


def test_each_mishap_of_texture_is_named_as_it_happens_and_nothing_is_made_up_unattended(tmp_path):
    mishaps = "{1: no touch, 2: dead sensor, 3: double pace, 4: other movement, 5: hand at zero}"
    (rig := tmp_path / "rig.yaml").write_text(
        f"eeg: simulated\nforce: simulated\nsimulation: {{mishaps: {mishaps}}}\n"
    )
    rubbing = [f"{s}/rub/{r}" for s in ("flat", "medium", "rough") for r in ("medium", "fast")]
    short = SMALL | {"touch_s": 7, "rest_s": 1.5, "instruction_s": 0.5}
    short |= {"blocks.2.conditions": f"[{', '.join(rubbing)}]"}
    own = "run", "texture", "--participant", "P1", "--out", tmp_path, "--rig", rig, "--unattended"
    done = tactilab(*own, *settings(short))
    words = ["No touch", "sensor is dead", "Too fast", "Tapping when asked to rub", "A hand was on"]
    for trial, (text, word) in enumerate(
        zip(done.stderr.split("\nTrial ")[1:], words, strict=False), 1
    ):
        assert word in text.split(f"Trial {trial} is lost")[0], done.stderr
    folder = last_path(done)
    assert (
        trials(folder).usable.tolist() == [0, 0, 0, 0, 0, 1] and "0 usable, 5 lost" in done.stderr
    )
    assert not events(folder, event="repeat") and not events(folder, event="pause")
    assert len(events(folder, event="touch_measured", status="done")) == 6


def test_a_colleague_takes_over_and_a_trial_is_redone_after_the_session_has_ended(tmp_path):
    own = "run", QUICK, "--participant", "P1", "--out", tmp_path, "--set", "each=3"
    with at_the_terminal(*own, "--operator", "Ada") as typist:
        typist.answer("Trial 2 of", "n the left electrode is wet")
        typist.answer("Trial 4 of", "f 1")
        typist.answer("Trial 1 is lost", "s")
        typist.finish()
    folder = session_in(tmp_path)
    with at_the_terminal("resume", folder, "--operator", "Ben") as typist:
        for text in ("by Ada", "Lost: trial 1", "the left electrode is wet"):
            typist.see(text)
        typist.answer("Trial 1 is lost", "u 1")
        typist.see("Trial 1 is usable now")
        typist.finish()
    assert "--redo" in tactilab("resume", folder, code=2).stderr
    tactilab("correct", folder, "--trial", 6, "--redo")
    assert "Next: trial 6" in tactilab("resume", folder, "--unattended").stderr
    assert events(folder, event="stimulus", trial="6", status="repeated")
    assert trials(folder).usable.all() and tactilab("resume", folder, code=2)
    assert [part["operator"] for part in stored(folder, "session.json")["parts"]][:2] == [
        "Ada",
        "Ben",
    ]


def test_a_known_participant_is_filled_in_and_a_contradiction_is_named(tmp_path):
    brief = FABRIC | {"baseline_s": 1, "touch_s": 1, "gap_s": 0.5, "block_gap_s": 0.5}
    simulate(
        tmp_path, "fabric", brief | {"group": "stroke", "affected_side": "left"}, participant="S01"
    )
    own = "run", "fabric", "--participant", "s01", "--out", tmp_path, *settings(brief)
    # With no keyboard, as a script runs it.
    done = tactilab(*own)
    about = stored(last_path(done), "session.json")["about_participant"]
    assert (about["group"], about["affected_side"]) == ("stroke", "left")
    assert "on the left forearm" in done.stderr and "on the right forearm" in done.stderr
    assert "cannot be used" not in " ".join(stored(last_path(done))["warnings"])
    other = tactilab("simulate", *own[1:], "--set", "affected_side=right")
    assert "was 'left' for this participant" in other.stderr.split("Simulating")[0]


def test_a_model_of_another_person_and_other_stimuli_is_named_before_the_start(tmp_path):
    short = SMALL | {"runs": 3, "trials_per_condition": 3, "break_s": 1}
    analyze_session(model := simulate(tmp_path, "selective-sensation", short, participant="A1"))
    own = "run", "selective-sensation", "--participant", "B2", "--out", tmp_path, "--model", model
    swapped = settings(short | {"left_hz": 27, "right_hz": 23})
    done = tactilab(*own, *swapped, "--unattended", "--max-trials", 1)
    before, report = done.stderr.split("Starting")[0], stored(last_path(done))["warnings"]
    for text in ("another participant, A1", "modulation_hz of stimulus left was 23, and is 27"):
        assert text in before and sum(text in warning for warning in report) == 1
