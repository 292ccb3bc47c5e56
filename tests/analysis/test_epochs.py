"""Selecting and grouping trials by the table, and taking the report's own epochs out."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from analysis import analyze_cohort, analyze_session, load_epochs, summarise
from analysis.datasets import read_session
from analysis.io.marks import Marks, write_marks
from analysis.pipeline import headline_of
from protocols import InputError
from tests.commands import DRAWN, TRAINS, events, simulate, tactilab, trials


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("drawn"), DRAWN)


@pytest.fixture
def session(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "session")


def test_their_average_is_the_reports_and_the_table_says_which_were_dropped(session):
    analyze_session(session, changes={"band_hz": (1, 30)})
    swings_uv = 1e6 * np.ptp(load_epochs(session).get_data(), axis=2).max(axis=1)
    limit_uv = float(np.sort(swings_uv)[-6:-4].mean())
    options = {"by": "stimulus_output", "reject_uv": limit_uv}
    results = analyze_session(session, changes={"options": options, "band_hz": (1, 30)})
    epochs = load_epochs(session)
    with np.load(session / "waveforms.npz") as waves:
        assert list(epochs.event_id) == list(waves["conditions"]) == ["left", "right"]
        assert epochs.times == pytest.approx(waves["times_s"])
        for name, average_uv in zip(waves["conditions"], waves["averages_uv"], strict=True):
            by_metadata = epochs[f"stimulus_output == '{name}'"].average()
            np.testing.assert_allclose(1e6 * by_metadata.data, average_uv, atol=1e-4)
            assert by_metadata.nave == results["average"]["counts"][name]
    table = trials(session)
    assert list(epochs.metadata["trial"]) == list(table["trial"][table["usable"] == 1])
    assert [log[0] if log else "" for log in epochs.drop_log] == list(table["reason"].fillna(""))
    assert (table["usable"] == 0).sum() == sum(results["dropped"].values()) > 0
    assert (epochs.info["highpass"], epochs.info["lowpass"]) == (1, 30)
    assert set(epochs.metadata["value_status"]) == {"weak", "=strong"}
    assert "virtual participant" in epochs.info["description"]


def test_only_selects_the_trials_and_the_answers_by_any_column(session):
    only = "$hz > 100 and $ask_correct"
    results = analyze_session(session, changes={"options": {"only": only}})
    table = trials(session)
    wanted = table[(table["hz"] > 100) & (table["ask_correct"] == 1)]
    assert 3 < len(wanted) < 25 and table["usable"].all()
    assert results["average"]["counts"] == wanted["condition"].value_counts().to_dict()
    assert results["behaviour"]["conditions"][-1]["trials"] == len(wanted)
    assert list(load_epochs(session).metadata["trial"]) == list(wanted["trial"])
    assert only in results["methods"]


def test_a_classifier_takes_its_classes_from_a_column_and_then_saves_no_model(session):
    changes = {"name": "csp", "window_s": (0, 0.8), "options": {"by": "hz", "permutations": 19}}
    headline = analyze_session(session, changes=changes)["headline"]
    counts = trials(session)["hz"].value_counts()
    assert headline["classes"] == ["80", "200"]
    assert np.sum(headline["confusion"], axis=1).tolist() == [counts[80], counts[200]]
    assert not (session / "model").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"only": "$hand == left"}, "no trial has a value 'hand'"),
        ({"only": "hz > 100"}, "no \\$name"),
        ({"only": "$condition > 3"}, "only a number"),
        ({"by": "stimulus_outptu"}, "stimulus_output"),
    ],
)
def test_a_selection_that_cannot_be_meant_is_refused(session, options, said):
    with pytest.raises(InputError, match=said):
        analyze_session(session, changes={"options": options})


def test_trials_whose_recording_is_lost_are_not_usable(session):
    (session / "recording-01.xdf").unlink()
    analyze_session(session)
    assert not trials(session)["usable"].any()


def test_epochs_are_refused_once_the_report_is_out_of_date(session):
    analyze_session(session)
    write_marks(
        session / "recording-01.xdf",
        Marks(samples=summarise(session)["samples"], bad_channels=("C3",)),
    )
    with pytest.raises(InputError, match="Analyse the session again"):
        load_epochs(session)


@pytest.mark.parametrize("study", ["texture", "location", "selective-sensation", "fabric"])
def test_a_studys_epochs_are_those_that_its_headline_counts(study, short_session):
    score = headline_of(read_session(short_session(study)), with_p=False)
    epochs = load_epochs(short_session(study))
    assert [len(epochs[name]) for name in score.classes] == score.confusion.sum(axis=1).tolist()


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # In MNE's own reader.
def test_the_command_writes_them_for_mne_and_eeglab_and_replaces_nothing(session, tmp_path):
    fif, eeglab = tmp_path / "out" / "taps-epo.fif", tmp_path / "out" / "taps.set"
    for path in (fif, eeglab):
        assert tactilab("export", session, "--epochs", path).stdout == f"{path}\n"
    expected = load_epochs(session)
    saved = mne.read_epochs(fif, verbose="error")
    for found in (saved, mne.read_epochs_eeglab(eeglab, verbose="error")):
        np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-10)
        assert found.times == pytest.approx(expected.times)
        assert np.array_equal(found["firm"].selection, expected["firm"].selection)
    beside = pd.read_csv(tmp_path / "out" / "taps_trials.tsv", sep="\t")
    assert list(saved.metadata["hz"]) == list(beside["hz"]) == list(trials(session)["hz"])
    assert "--overwrite" in tactilab("export", session, "--epochs", fif, code=2).stderr
    assert "-epo.fif" in tactilab("export", session, "--epochs", "taps.csv", code=2).stderr


def test_an_epoch_of_a_repeated_step_has_its_own_repeats_cells(tmp_path):
    counts = analyze_session(folder := simulate(tmp_path, TRAINS))["average"]["counts"]
    table = trials(folder)
    taps = pd.concat(
        table[[f"{tap}_onset", f"{tap}_output"]].set_axis(["onset", "hand"], axis=1).dropna()
        for tap in ("tap", "tap_2", "tap_3")
    ).sort_values("onset")
    assert counts == taps["hand"].value_counts().to_dict() and len(taps) == 40
    metadata = load_epochs(folder).metadata
    assert list(metadata["tap_output"]) == list(taps["hand"])
    assert list(metadata["epoch_onset"]) == pytest.approx(list(taps["onset"]), abs=0.02)
    assert set(metadata["id"]) == {"007", "7"}
    tactilab("export", folder, "--epochs", tmp_path / "taps.set")
    assert '\t"it is 5"" long, 007"\t' in (tmp_path / "taps_trials.tsv").read_text("utf-8")


def test_an_epoch_of_an_answer_has_that_answer_and_not_the_main_questions(tmp_path):
    folder = simulate(tmp_path, TRAINS)
    results = analyze_session(folder, changes={"event": "response", "options": {"by": "answer"}})
    given = pd.Series([row["value"] for row in events(folder, response_type="answer")])
    expected = given.value_counts()
    assert results["average"]["counts"] == expected[expected > 1].to_dict()
    assert any("ask and sure" in warning for warning in results["warnings"])
    assert "locked to each response. Trials were grouped by answer." in results["methods"]


def test_a_value_that_no_trial_has_gets_a_warning(session):
    changes = {"options": {"only": "$stimulus_output in [left, rigth]"}}
    warnings = analyze_session(session, changes=changes)["warnings"]
    assert ["rigth" in warning for warning in warnings if "option only" in warning] == [True]


def test_a_cohort_names_who_was_analysed_otherwise(tmp_path):
    simulate(tmp_path, DRAWN, participant="A")
    simulate(tmp_path, DRAWN, {"analysis.options.only": "$hz > 100"}, participant="B")
    results = analyze_cohort(tmp_path, study="drawn", out=tmp_path / "cohort")
    assert results["settings"]["options"]["only"] == "$hz > 100" and not results["fixed_beforehand"]
    assert any("$hz > 100 for B (visit 1)" in warning for warning in results["warnings"])
