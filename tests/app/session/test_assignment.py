"""A participant's cell, and the values that are kept from one visit to the next."""

import pytest

from analysis import analyze_session
from app.session.participant_ids import numbered
from app.session.request import Request, first_info
from app.session.session import request_to_resume
from hardware import Rig, load_rig
from protocols import InputError, load_protocol
from protocols.study.ids import person_in
from tests.commands import events, simulate, stored, tactilab
from tests.protocols.test_designs import CONFOUNDED
from tests.protocols.written import written

LEARNING = {
    "eeg": "false",
    "kept": "{stage: {start: 1, min: 1, max: 9, whole: true}}",
    "trial": "[{event: stimulus, duration_s: 0.1, vibrate: [{side: left, level: $stage / 10}]}]",
    "blocks": "[{name: m, repeat: 2, keep: {stage: $stage + 1}}]",
}
COUNTERBALANCED = CONFOUNDED | {"eeg": "false"}


@pytest.fixture
def protocols(tmp_path):
    return {n: load_protocol(written(tmp_path, n, **COUNTERBALANCED)) for n in (3, 4)}


@pytest.mark.parametrize(
    "participant",
    [
        *("P07", "7", "sub-07_ses-1", "sub-07_ses-12_run-3", "P07_20260105", "2026-01-05_P07"),
        *("P07 5.1.2026", "p07_visit2", "P07-Day 2", "study2_sub-07", "sub-ctl07", "P\uff10\uff17"),
    ],
)
def test_the_participants_own_number_decides(protocols, participant):
    assert numbered(participant, protocols[4]) == (7, "", False)


@pytest.mark.parametrize("participant", ["anna", "P07_2", "P07_260105", "483920", "ses-1", "a1b2"])
def test_an_id_with_no_clear_number_is_refused_only_by_a_labs_format_4(protocols, participant):
    built_in = load_protocol("examples/detection")
    found = [numbered(participant, each) for each in (protocols[3], protocols[4], built_in)]
    assert [(bool(each.problem), each.is_refused) for each in found] == [
        *((True, False), (True, True), (True, False))
    ]
    assert not numbered(participant, load_protocol("demo")).problem


def test_format_3_keeps_the_last_number_and_warns(protocols):
    number, problem, is_refused = numbered("sub-07_ses-1", protocols[3])
    assert (number, is_refused) == (1, False) and "not the participant's own" in problem


def test_visits_of_one_person_are_known_as_such():
    visits = ["P07", "P07_ses-pre", "P07_week2", "P07_v2", "P07-post", "P07_20260105"]
    assert {person_in(each) for each in visits} == {"p07"}
    assert person_in("P20260105") != person_in("P20260106")
    assert person_in("sub-07_ses-1") == person_in("SUB-07_ses-2") != person_in("sub-17_ses-1")


def test_the_cell_is_shown_recorded_and_kept_on_a_resume(tmp_path):
    path = written(tmp_path, 4, **COUNTERBALANCED)
    said = tactilab("plan", path, "--participant", "sub-06_ses-1").stderr
    assert "There are 4 cells" in said and "is in cell 2" in said
    assert (
        "cannot be counterbalanced" in tactilab("plan", path, "--participant", "x", code=2).stderr
    )
    with pytest.raises(InputError, match="cannot be counterbalanced"):
        simulate(tmp_path, path, participant="P06_1")
    folder = simulate(tmp_path, path, participant="sub-06_ses-1", max_trials=1)
    description = "blocks b1, b0; F for no, J for yes"
    assert stored(folder, "session.json")["cell"] == {
        "number": 2,
        "count": 4,
        "description": description,
    }
    assert events(folder, event="stimulus")[0]["block"] == "b1"
    assert description in " ".join(request_to_resume(folder).briefing.assigned)


def test_ids_that_fill_the_cells_unevenly_are_warned_of(tmp_path):
    path = written(tmp_path, 4, **COUNTERBALANCED)
    folders = [simulate(tmp_path, path, participant=p) for p in ("P1", "P3", "P1_ses-2", "P5")]
    warnings = [stored(folder, "session.json")["warnings"] for folder in folders]
    assert not any(warnings[:3]) and "cell 1 has 2 people, and cell 2 has 0" in warnings[3][0]


def levels(folder):
    return [row["level"] for row in events(folder, event="stimulus")]


def test_a_value_is_kept_for_its_own_participant(tmp_path):
    path = written(tmp_path, 4, **LEARNING)
    first = simulate(tmp_path, path, participant="sub-01_ses-1")
    assert levels(first) == levels(simulate(tmp_path, path, participant="sub-02_ses-1"))
    assert levels(first) == ["0.1", "0.1", "0.2", "0.2"]
    cut_short = simulate(tmp_path, path, participant="sub-01_ses-2", max_trials=3)
    assert levels(cut_short) == ["0.3", "0.3", "0.4"]
    assert stored(cut_short, "session.json")["kept_from"] == first.name
    third = simulate(tmp_path, path, participant="sub-01_ses-3")
    assert levels(third)[0] == "0.4"
    analyze_session(third)
    assert "began at 4, where the last visit had left it, and ended at 6" in (
        (third / "report.html").read_text(encoding="utf-8")
    )
    tactilab("resume", cut_short, "--unattended")
    assert levels(cut_short) == ["0.3", "0.3", "0.4", "0.4"]


def test_a_rehearsal_leaves_nothing_for_a_real_session(tmp_path):
    simulate(tmp_path, path := written(tmp_path, 4, **LEARNING))
    real = Rig(responder="keyboard", vibrators="simulated")
    kept = [
        first_info(Request(load_protocol(path), rig, "P01", tmp_path)).kept
        for rig in (real, load_rig("simulated"))
    ]
    assert kept == [{"stage": 1}, {"stage": 3}]


@pytest.mark.parametrize("name", ["session.json", "events.tsv"])
def test_a_last_visit_that_cannot_be_read_is_not_taken_for_none(tmp_path, name):
    path = written(tmp_path, 4, **LEARNING)
    (simulate(tmp_path, path) / name).write_text("x\ny\tz\n")
    with pytest.raises(InputError, match=r"--set kept\.stage\.now"):
        simulate(tmp_path, path)
    assert levels(simulate(tmp_path, path, {"kept.stage.now": 7}))[0] == "0.7"
