"""The table of trials, before a session and after it."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from analysis import analyze_session
from tests.commands import DRAWN, events, simulate, stored, tactilab, trials

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("drawn"), DRAWN, participant="Zoë 李", max_trials=30)


def test_it_has_what_was_drawn_and_every_level_that_was_delivered(session):
    table = trials(session)
    done = table[table["status"] == "done"]
    assert list(table["trial"]) == [*range(1, 33)] and len(done) == 30
    assert set(done["stimulus_output"]) == {"left", "right"}
    assert set(done["hz"]) == {80, 200} and list(done["hz"]) == list(done["stimulus_carrier_hz"])
    given = events(session, event="stimulus", status="done")
    assert list(done["onset"]) == pytest.approx([float(row["onset"]) for row in given])
    assert list(done["stimulus_level"]) == [float(row["level"]) for row in given]
    both = done[["both_output", "both_level", "both_2_output", "both_2_level"]].drop_duplicates()
    assert both.to_numpy().tolist() == [["left", 0.2, "right", 0.5]]


def test_it_has_each_answer_as_the_record_does(session):
    table = trials(session).set_index("trial")
    answers = events(session, response_type="answer", status="done")
    assert len(answers) > 20
    for row in answers:
        found = table.loc[int(row["trial"]), ["ask_answer", "ask_rt", "ask_correct"]]
        expected = [row["value"], pytest.approx(float(row["response_time"])), int(row["correct"])]
        assert list(found) == expected


def test_a_trial_that_was_never_run_has_a_row_with_its_reason_and_no_level(session):
    last = trials(session).iloc[-1]
    assert list(last[["status", "usable", "reason"]]) == ["not_run", 0, "never begun"]
    assert last[["onset", "stimulus_level"]].isna().all() and last.visit == 1


def test_text_stays_text_and_each_column_is_described(session):
    table = trials(session)
    assert set(table["participant"]) == {"Zoë 李"}
    assert set(table["value_status"]) == {"weak", "'=strong"}
    sidecar = stored(session, "trials.json")
    assert list(sidecar) == list(table.columns)
    assert [sidecar[name]["Units"] for name in ("ask_rt", "stimulus_carrier_hz")] == ["s", "Hz"]


def test_plan_prints_the_same_draws_beforehand(session):
    printed = tactilab("plan", DRAWN, "--trials", "--seed", 1).stdout
    planned = pd.read_csv(io.StringIO(printed), sep="\t")
    drawn = ["block", "trial", "condition", "hz", "stimulus_output"]
    assert planned[drawn].equals(trials(session)[drawn])
    assert set(planned["status"]) == {"planned"} and planned["ask_answer"].isna().all()


@pytest.mark.parametrize("sample", ["format_1", "format_1_killed", "format_2", "format_3"])
def test_a_released_session_gets_it_when_it_is_analysed(sample, tmp_path):
    folder = shutil.copytree(TESTS / sample / "session", tmp_path / "session")
    results = analyze_session(folder)
    table = trials(folder)
    assert len(table) == stored(folder, "session.json")["planned_trials"]
    assert (table["status"] == "done").sum() == results["trials"]["done"] > 0
    assert list(table["usable"] == 0) == list(table["reason"].notna())
