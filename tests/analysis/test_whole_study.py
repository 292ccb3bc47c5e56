"""A study of two groups and two visits, from its folder to its tables, with a lab's mishaps."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from analysis import analyze_cohort, analyze_session
from analysis.method import Member
from analysis.studies.fabric.limbs import FABRICS, repeated_limbs, rsp_by_limb
from app.session.correcting import correct_session
from protocols import InputError
from tests.commands import (
    TWO_BY_TWO,
    bids_errors,
    is_under_wine,
    last_path,
    needs_links,
    simulate,
    stored,
    tactilab,
)
from tests.studies import copy_as, record_study, restate, session_of, table_in

DESIGN = {"within": ["hand", "visit"], "between": ["group"]}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    root = record_study(tmp_path_factory.mktemp("study"))
    analyze_cohort(root, study="two-by-two", out=tmp_path_factory.mktemp("first"), **DESIGN)
    return root


@pytest.fixture
def root(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "study")


def cohort(root, **options):
    """Its results, and how many sessions had to be analysed."""
    said = []
    results = analyze_cohort(
        root,
        study="two-by-two",
        out=root.parent / "out",
        on_progress=lambda _, text: said.append(text),
        **DESIGN | options,
    )
    return results, sum(text.startswith("Analysed") for text in said)


def warned(results, *words):
    return any(all(word in warning for word in words) for warning in results["warnings"])


def test_the_design_is_tested_on_eeg_and_behaviour(root):
    arguments = ["--within", "hand,strength,visit", "--between", "group", "--out", root / "out"]
    planned = "strength: weak=-1, strong=1"
    out = last_path(
        tactilab("cohort", root, "--study", "two-by-two", *arguments, "--contrast", planned)
    )
    results = stored(out)
    p_of = {(test["measure"], test["effect"]): test["p_value"] for test in results["tests"]}
    real = [("early", "hand"), ("late", "visit"), ("response_time", "strength")]
    assert all(p_of[each] < 0.02 for each in real) and p_of["late", "group x hand"] > 0.05
    assert sum(row["contrast"] == planned for row in results["contrasts"]) == 4
    measures = table_in(out, "measures.tsv")
    assert list(measures) == [
        "participant",
        "visit",
        "group",
        "hand",
        "strength",
        "measure",
        "value",
    ]
    by_person = measures.query("measure == 'late'").groupby(["group", "participant"]).value.mean()
    theirs = stats.ttest_ind(by_person.control, by_person.patient)
    assert p_of["late", "group"] == pytest.approx(theirs.pvalue, rel=1e-4)
    own = analyze_session(session_of(root, "P02", 2))["measures"]
    (value,) = (m["value"] for m in own if (m["name"], m["condition"]) == ("late", "left/weak"))
    cell = "participant == 'P02' and visit == 2 and hand == 'left' and strength == 'weak'"
    assert measures.query(f"measure == 'late' and {cell}").value.item() == pytest.approx(value)
    trials = table_in(out, "trials.tsv")
    assert set(trials.groupby(["participant", "visit", "group"]).size().tolist()) == {40}
    assert len(trials) == 12 * 40
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Hand and strength: the cohort" in page and "12 of the 12 sessions" in page
    assert all(words in results["methods"] for words in ("0.5–30 Hz", "Greenhouse", "12 sessions"))
    assert len(list(out.glob("figures/*.svg"))) >= 10


def test_only_what_has_changed_is_analysed_again(root):
    assert cohort(root)[1] == 0
    simulate(root, TWO_BY_TWO, participant="P07")
    results, analysed = cohort(root)
    assert analysed == 1 and warned(results, "P07 has no value for hand left, visit 2")
    before = table_in(root.parent / "out", "measures.tsv")
    tactilab("correct", session_of(root, "P01", 1), "--trial", 3, "--exclude", "sneezed")
    assert cohort(root)[1] == 1
    after = table_in(root.parent / "out", "measures.tsv")
    assert set(after[after.value != before.value].participant) == {"P01"}
    (path,) = session_of(root, "P02", 1).glob(".cohort-results/*/results.json")
    path.write_text(
        path.read_text(encoding="utf-8").replace('"tactilab": "', '"tactilab": "0.0.'),
        encoding="utf-8",
    )
    assert cohort(root)[1] == 1
    results, analysed = cohort(root, changes={"band_hz": [1, 20]})
    assert analysed == 13 and not results["fixed_beforehand"] and "1–20 Hz" in results["methods"]


def test_a_change_halfway_is_named_and_everyone_gets_one_analysis(root):
    changes = {"gap_s": 0.7, "analysis.band_hz": "[1, 20]"}
    late = [simulate(root, TWO_BY_TWO, changes, participant="P07", seed=n) for n in (1, 2)]
    restate(late[0], software=stored(late[0], "session.json")["software"] | {"tactilab": "0.0.9"})
    results, analysed = cohort(root)
    assert analysed == 14 and "1–20 Hz" in results["methods"] and "0.5–30" not in results["methods"]
    assert warned(
        results, "protocol", "gap_s.value 0.7", "band_hz [1, 20]", "for P07 (visit 1) and"
    )
    assert warned(results, "software", "tactilab 0.0.9 for P07 (visit 1)")


def test_everyone_is_accounted_for(root):
    tactilab("correct", session_of(root, "P01", 2), "--exclude", "fell asleep")
    (root / "participants.tsv").write_text(
        "Participant;Group;Exclude\r\np01;control;\r\nP02;Patient;left-handed\r\nP03;Control;\r\n"
        "P04;patient;\r\nP05;control;no\r\nP06;patient;\r\nP08;patient;\r\n;;\r\n",
        encoding="utf-16",
    )
    results, _ = cohort(root)
    accounting = results["accounting"]
    assert (accounting["excluded"], accounting["never_recorded"]) == (["P02"], ["P08"])
    assert (accounting["sessions_recorded"], accounting["sessions_analysed"]) == (12, 9)
    assert {row["reason"] for row in accounting["left_out"]} == {"fell asleep", "left-handed"}
    assert {test["participants"] for test in results["tests"]} == {4}
    tactilab("correct", session_of(root, "P01", 2), "--include")
    results, _ = cohort(root)
    assert warned(results, "The groups are unequal (control 3 and Patient 2)")


def test_a_slip_in_an_id_is_noticed_and_mended_beside_the_recording(root):
    restate(folder := session_of(root, "P03", 2), participant="PO3", visit="1")
    assert warned(cohort(root)[0], "P03 and PO3 count as different people")
    before = {
        path: path.read_bytes()
        for path in folder.iterdir()
        if path.suffix == ".xdf" or path.name in ("events.tsv", "session.json")
    }
    assert "two sessions of visit 1" in tactilab("correct", folder, "--participant", "P03").stderr
    tactilab("correct", folder, "--visit", "2")
    results, _ = cohort(root)
    assert {test["participants"] for test in results["tests"]} == {6}
    assert set(table_in(root.parent / "out", "trials.tsv").participant) == set(
        results["participants"]
    )
    assert {path: path.read_bytes() for path in before} == before


def test_without_visits_the_latest_instant_counts_until_they_are_given(root):
    earlier, later = (session_of(root, "P01", visit) for visit in (1, 2))
    # As text, the earlier one sorts last.
    restate(earlier, visit=None, started="2026-10-25T02:40:00+02:00")
    restate(later, visit=None, started="2026-10-25T02:10:00+01:00")
    results, _ = cohort(root, within=["hand"])
    assert [row["folder"] for row in results["accounting"]["left_out"]] == [earlier.name]
    assert warned(results, earlier.name, "no visit")
    for folder, visit in ((earlier, "1"), (later, "2")):
        correct_session(folder, {"visit": visit})
    assert cohort(root)[0]["accounting"]["sessions_analysed"] == 12


def test_a_bad_channel_is_interpolated_for_that_person_alone(root):
    for visit in (1, 2):
        restate(session_of(root, "P04", visit), bad_channels=["C3"])
    results, _ = cohort(root)
    with np.load(root.parent / "out" / "waveforms.npz") as waves:
        assert "C3" in waves["channels"]
    assert warned(results, "P04", "C3", "interpolated")
    assert {test["participants"] for test in results["tests"] if test["measure"] == "early"} == {6}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": ["hnad"]}, "No trial has a value 'hnad'.*hand"),
        ({"between": ["gruop"]}, "No participant has a 'gruop'.*group"),
        ({"within": ["hand", "hand"]}, "named twice"),
    ],
)
def test_a_factor_that_nobody_has_is_refused(root, options, message):
    with pytest.raises(InputError, match=message):
        cohort(root, **options)


def test_power_is_tested_across_people(root):
    measures = [
        {
            "name": "mu",
            "kind": "power",
            "channels": ["C3"],
            "window_s": [0.1, 0.5],
            "band_hz": [8, 13],
        }
    ]
    changes = {
        "name": "time-frequency",
        "window_s": [-0.5, 0.8],
        "options": {"measures": measures, "permutations": 39},
    }
    results, _ = cohort(root, changes=changes)
    assert sum(test["measure"] == "mu" for test in results["tests"]) == 7
    assert any("effects on power" in line for line in results["summary"])


@pytest.mark.skipif(is_under_wine(), reason="Dask waits for ever for a tick of Wine's clock")
def test_a_cluster_gives_the_same_results(root):
    distributed = pytest.importorskip("distributed", reason="the extra dask is not installed")
    here, _ = cohort(root)
    for folder in root.glob("P01_*/.cohort-results"):
        shutil.rmtree(folder)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        there, analysed = cohort(root, cluster=cluster.scheduler_address)
        ran = cluster.scheduler.n_tasks
    assert analysed == ran == 2 and there["tests"] == here["tests"]


def test_the_whole_study_is_valid_bids(root, tmp_path):
    for visit in (1, 2):
        correct_session(session_of(root, "P03", visit), {"participant": "sub-03"})
        correct_session(session_of(root, "P06", visit), {"exclude": "withdrew"})
    noted = session_of(root, "P01", 1)
    simulate(root, "examples/affective-touch", participant="P01")
    out = tmp_path / "bids"
    done = tactilab("export", root, "--bids", out, "--shift-dates", 4000, "--no-notes")
    assert "withdrew" in done.stderr and bids_errors(out) == []
    assert sorted(path.name[4:] for path in out.glob("sub-*")) == ["03", "P01", "P02", "P04", "P05"]
    assert len(list(out.glob("sub-*/ses-[12]/eeg/*.vhdr"))) == 10
    assert list(out.glob("sub-P01/ses-1/beh/*_beh.tsv"))
    people = table_in(out, "participants.tsv").set_index("participant_id")
    assert (people.group["sub-P02"], people.age["sub-P02"]) == ("patient", 22)
    day = stored(noted, "session.json")["started"][:10]
    for path in (path for path in out.rglob("*") if path.is_file() and path.suffix != ".eeg"):
        for spelt in (day, day.replace("-", "")):
            assert spelt.encode() not in path.read_bytes() and spelt not in path.name, path
    assert "--overwrite" in tactilab("export", root, "--bids", out, code=2).stderr


def test_ids_that_bids_cannot_tell_apart_are_refused_before_anything_is_written(root, tmp_path):
    copy_as(session_of(root, "P01", 1), root / "other", participant="p01")
    refusal = tactilab("export", root, "--bids", tmp_path / "bids", code=2).stderr
    assert "would both be sub-" in refusal and not (tmp_path / "bids").exists()


def test_sessions_of_the_last_release_are_a_study_as_they_are(tmp_path):
    released = Path(__file__).parents[1] / "format_3" / "session"
    for name in ("A1", "A2", "A3"):
        copy_as(released, tmp_path / "study" / name, participant=name)
    name = stored(released, "session.json")["protocol"]
    results = analyze_cohort(tmp_path / "study", study=name, out=tmp_path / "out")
    assert results["accounting"]["analysed"] == ["A1", "A2", "A3"]
    tactilab("export", tmp_path / "study", "--bids", tmp_path / "bids")
    assert len(list(tmp_path.glob("bids/sub-A?/ses-1"))) == 3


@needs_links
def test_copies_links_and_a_table_further_down(root, tmp_path):
    shutil.copytree(session_of(root, "P01", 1), root / "old" / "copy")
    correct_session(session_of(root, "P01", 1), {"participant": "P09"})
    (tmp_path / "site").mkdir()
    shutil.move(session_of(root, "P06", 2), tmp_path / "site")
    (lab := tmp_path / "lab").mkdir()
    (lab / "site").symlink_to(tmp_path / "site")
    root = shutil.move(root, lab / "study")
    (root / "participants.tsv").write_text("ID,Exclusion reason\nP02,withdrew\nP03,none\n")
    (table,) = session_of(root, "P04", 1).glob(".cohort-results/*/trials.tsv")
    table.write_text("participant;trial\nP04;1\n")
    accounting = cohort(lab, between=[])[0]["accounting"]
    assert (accounting["sessions_recorded"], accounting["sessions_analysed"]) == (13, 10)
    assert accounting["excluded"] == ["P02"]
    assert len(table_in(tmp_path / "out", "trials.tsv")) == 10 * 40


def test_a_second_export_keeps_nothing_that_is_now_to_be_left_out(tmp_path):
    root, out = tmp_path / "study", tmp_path / "bids"
    folders = [
        simulate(root, "examples/affective-touch", participant=name) for name in ("A1", "A2")
    ]
    (root / "participants.tsv").write_text("id,name,first seen,group\nA1,Ann Lee,4 March 1990,x\n")
    tactilab("export", root, "--bids", out)
    tactilab("export", root, "--bids", out, "--overwrite", "--no-notes", "--shift-dates", 9)
    people = (out / "participants.tsv").read_text("utf-8")
    assert "Ann" not in people and "March" not in people and "\tx" in people
    correct_session(folders[1], {"participant": "A3"})
    assert "sub-A2/ses-1" in tactilab("export", root, "--bids", out, "--overwrite", code=2).stderr


def test_a_limb_is_the_mean_of_its_visits():
    def member(visit, rsp):
        fabrics = {fabric: {"beta": [rsp, 1]} for fabric in FABRICS}
        return Member("S1", {"study": {"rsp": {"SA": fabrics}}}, Path(), visit)

    members = [member("1", 9), member("1", 2), member("2", 4)]
    assert rsp_by_limb(members)["S1", "SA"][FABRICS[0]] == {"beta": [3, 1]}
    assert "S1 (visit 1) has the limb SA in 2 sessions" in repeated_limbs(members)[0]
