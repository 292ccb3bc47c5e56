"""Each gives a sound result, or a plain reason."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import analyze_session
from analysis.datasets import read_session
from analysis.pipeline import headline_of
from analysis.preprocessing.channel_states import channel_states
from analysis.preprocessing.cleaning import clean
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.loading import STUDIES
from tests.commands import SHORT, simulate


def with_eeg(dataset, change):
    (recording,) = dataset.recordings
    change(data := recording.eeg.data.copy())
    return replace(dataset, recordings=(replace(recording, eeg=replace(recording.eeg, data=data)),))


def flat_railing_and_nan(data):
    data[0] = 0
    data[-1] = np.where(data[-1] > np.median(data[-1]), 187_500, -187_500)
    data[1, 5000:5100] = np.nan


def average_reference(data):
    data -= data.mean(axis=0)


@pytest.mark.parametrize("name", [*STUDIES, "rhythms", "evoked"])
@pytest.mark.parametrize("change", [flat_railing_and_nan, average_reference])
def test_bad_channels_nan_and_a_lost_rank(short_session, name, change):
    dataset = with_eeg(
        read_session(short_session(name if name in STUDIES else "selective-sensation")), change
    )
    if name not in STUDIES:
        dataset = replace(dataset, spec=AnalysisSpec(name=name))
    score = headline_of(dataset, with_p=False)
    assert score.interval[0] <= score.accuracy <= score.interval[1]
    assert name == "evoked" or score.accuracy > score.chance + 0.08
    cleaned = clean(dataset)
    assert list(cleaned.bad.values()) == (
        ["flat", "railing"] if change is flat_railing_and_nan else []
    )
    mended = len(cleaned.repairs) + len(cleaned.dataset.recordings[0].eeg.gaps_s)
    assert mended == (change is flat_railing_and_nan)


def test_a_trial_that_touches_a_gap_is_left_out(short_session):
    dataset = read_session(short_session("selective-sensation"))
    (recording,) = dataset.recordings
    at = recording.eeg.index_at(
        next(r.onset for r in recording.events if r.event == "stimulus") + 2
    )
    assert (
        headline_of(
            with_eeg(dataset, lambda data: data[:, at : at + 60].fill(np.nan)), with_p=False
        ).n_trials
        == 35
    )


def test_all_channels_flat(short_session):
    assert "flat" in headline_of(
        with_eeg(read_session(short_session("location")), lambda data: data.fill(0))
    )


def test_a_missing_class_is_left_out_with_a_warning(tmp_path):
    folder = simulate(
        tmp_path, "location", SHORT["location"] | {"blocks.2.conditions": "[L2, L1, R1]"}
    )
    results = analyze_session(folder)
    assert (results["headline"]["classes"], results["headline"]["chance"]) == (
        ["L2", "L1", "R1"],
        1 / 3,
    )
    assert any("R2 (0)" in warning for warning in results["warnings"])


@pytest.mark.parametrize(
    ("study", "trials"),
    [
        *((study, 2) for study in STUDIES),
        ("texture", 9),
        ("fabric", 7),
        ("selective-sensation", 30),
    ],
)
def test_a_session_stopped_early(tmp_path, study, trials):
    results = analyze_session(simulate(tmp_path, study, SHORT[study], max_trials=trials))
    assert (results["headline"] is None) == (trials == 2)
    assert results["headline"] or len(results["reason"]) > 30
    assert any("ended early" in warning for warning in results["warnings"])


def test_each_kind_of_bad_channel_is_told_apart():
    data = np.random.default_rng(0).normal(0, 10, (10, 500))
    data[0], data[1], data[2], data[4, 7] = 3, 187_500, 20 * data[2], np.nan
    data[3] += 80 * np.sin(2 * np.pi * 50 * np.arange(500) / 250)
    assert channel_states(data, 250, 50) == [
        "flat",
        "railing",
        "noisy",
        "line noise",
        "missing",
        *["good"] * 5,
    ]
