"""Real EEG, against the reference results and against MNE and SciPy."""

import mne
import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from analysis.decoding.covariance import covariances
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.csp import Csp, batch_accuracy, log_variances
from analysis.decoding.scoring import split_accuracy
from analysis.epochs.cutting import band_epochs, cut
from analysis.epochs.trials import codes_of, recorded, select_trials
from analysis.epochs.windows import band_powers
from analysis.io.files import read_files
from analysis.pipeline import headline_of
from analysis.recording import Dataset
from analysis.studies.selective.oscillations import relative_power
from protocols.model.analysis_spec import AnalysisSpec
from tests.commands import last_path, stored, tactilab

ROWS = {(6, 10, 14): 0.933, (4, 8, 12): 0.644, (3, 7, 11): 0.733}
TASKS = ("T1", "T2")


def paths(shared_data, runs):
    return [shared_data / "motor-imagery" / f"S001R{run:02d}.edf" for run in runs]


def dataset(files, name="csp", classes=TASKS):
    return Dataset(read_files(files), AnalysisSpec(name=name, classes=classes))


def mne_epochs(files, band, window):
    parts = []
    for path in files:
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        raw.filter(*band, method="iir", iir_params={"order": 4, "ftype": "butter"}, verbose="error")
        events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1}, verbose="error")
        epochs = mne.Epochs(
            raw, events, None, window[0], window[1] - 1 / 160, None, verbose="error"
        )
        parts.append(1e6 * epochs.get_data(verbose="error"))
    return np.concatenate(parts)


def test_the_command_gives_the_reference_answer(shared_data, tmp_path):
    files = paths(shared_data, (6, 10, 14))
    out = last_path(
        tactilab(
            "analyze", *files, "--analysis", "csp", "--classes", "T1,T2", "--out", tmp_path / "o"
        )
    )
    headline = stored(out)["headline"]
    assert headline["accuracy"] == pytest.approx(0.933, abs=1 / 45)
    assert (headline["n_trials"], headline["chance"], headline["classes"]) == (
        45,
        0.5,
        ["T1", "T2"],
    )
    assert headline["p_value"] < 0.01 and headline["auc"] > 0.9
    assert headline["interval"][0] < headline["accuracy"] < headline["interval"][1]


@pytest.mark.parametrize("runs", list(ROWS)[1:])
def test_csp_on_the_other_rows(shared_data, runs):
    score = headline_of(dataset(paths(shared_data, runs)), with_p=False)
    assert score.accuracy == pytest.approx(ROWS[runs], abs=2 / 45)


def test_rhythms(shared_data):
    scores = [
        headline_of(dataset(paths(shared_data, runs), "rhythms"), with_p=False) for runs in ROWS
    ]
    assert np.mean([score.accuracy for score in scores]) >= 0.80


def test_evoked(shared_data):
    score = headline_of(
        dataset(sorted(shared_data.glob("p300/*.csv")), "evoked", ("1", "2")), with_p=False
    )
    assert score.auc >= 0.76
    assert (score.to_json()["metric"], score.chance, score.n_trials) == (
        "balanced accuracy",
        0.5,
        1161,
    )


def test_csp_with_lda_agrees_with_mne_and_scikit_learn(shared_data):
    files = paths(shared_data, (4, 8, 12))
    trials = select_trials(dataset(files), TASKS)
    labels, decoder = codes_of(trials, TASKS), Csp(160, (1, 4), ((8, 26),))
    fitted = decoder.fit(inputs := decoder.inputs(trials), labels)
    with mne.use_log_level("error"):
        theirs = mne.decoding.CSP(6, component_order="alternate", log=True).fit_transform(
            mne_epochs(files, (8, 26), (1, 4)), labels
        )
    likeness = np.corrcoef(log_variances(fitted["filters"], inputs).T, theirs.T)[:6, 6:]
    assert likeness.max(axis=0).min() > 0.999
    evidence = LinearDiscriminantAnalysis().fit(theirs, labels).decision_function(theirs)
    assert np.corrcoef(np.diff(decoder.decide(fitted, inputs))[:, 0], evidence)[0, 1] > 0.999


@pytest.mark.parametrize(("classes", "trials", "rank"), [(2, 40, 8), (4, 120, 8), (3, 18, 5)])
def test_fitting_all_splits_at_once_gives_what_one_at_a_time_does(classes, trials, rank):
    random, labels = np.random.default_rng(0), np.arange(trials) % classes
    sources = random.normal(size=(trials, rank, 60)) * (1 + 0.15 * np.eye(rank)[labels])[..., None]
    inputs, decoder = covariances(random.normal(size=(8, rank)) @ sources), Csp(1, (0, 1), ())
    splits = shuffled_splits(labels, 10, 3)
    one_at_a_time = split_accuracy(decoder, inputs, labels, splits)
    assert batch_accuracy(decoder, inputs, labels, splits) == one_at_a_time < 0.95


def test_erd_agrees_with_mne(shared_data):
    files, window = paths(shared_data, (3, 7, 11)), (-2.5, 3.5)
    trials = recorded(select_trials(dataset(files), TASKS), window)
    times_s = window[0] + np.arange(960) / 160
    power = (mne_epochs(files, (8, 26), window) ** 2).mean(axis=0)
    theirs = 100 * mne.baseline.rescale(
        power, times_s, (-2, -1.2 - 1 / 160), "percent", verbose="error"
    )
    assert relative_power(band_epochs(trials, window, (8, 26)), times_s) == pytest.approx(
        theirs, abs=0.5
    )


def test_band_power_agrees_with_scipy_and_the_references(shared_data):
    def alpha(data):
        return band_powers(data, 160, 1, [(8, 13.5)]).mean()

    eyes_open, closed = (
        r.eeg.pick(["O1", "Oz", "O2"]).data for r in read_files(paths(shared_data, (1, 2)))
    )
    assert alpha(closed) / alpha(eyes_open) == pytest.approx(10.8, rel=0.03)
    assert alpha(closed) == pytest.approx(
        signal.welch(closed, 160, nperseg=160)[1][:, 8:14].sum(axis=1).mean(), rel=1e-4
    )
    moving = dataset(paths(shared_data, (3, 7, 11)))
    hands = [moving.channels.index(name) for name in ("C3", "C4")]
    task, rest = (
        alpha(cut(select_trials(moving, classes), (1, 4))[:, hands]) for classes in (TASKS, ["T0"])
    )
    assert 1 - task / rest == pytest.approx(0.23, abs=0.02)
