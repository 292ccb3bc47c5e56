"""The eyes beside an average, their correction, the reference, and the live model that has both."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest

from analysis import analyze_files, analyze_session, load_epochs
from analysis.epochs.trials import select_trials
from analysis.io.files import read_file
from analysis.live.calibration import raw_of
from analysis.live.model import Model, raw_span
from analysis.recording import Dataset
from protocols import InputError
from protocols.model.analysis_spec import AnalysisSpec
from tests.analysis.test_averages import NAMES, analysed, noise
from tests.commands import simulate

KEPT = Path(__file__).parents[1] / "model_3"


def motor(shared_data, runs, out, analysis, **options):
    paths = [shared_data / "motor-imagery" / f"S001R{run:02d}.edf" for run in runs]
    return analyze_files(
        paths, analysis=analysis, classes=["T1", "T2"], out=out, changes={"options": options}
    )


def test_a_saccade_is_named_beside_the_average_and_either_correction_removes_most(
    shared_data, tmp_path
):
    measures = [
        {"name": name, "channels": name, "window_s": [0.35, 0.7]} for name in ("FT7", "FT8")
    ]
    sizes_uv = {}
    for method in ("none", "regression", "ica"):
        options = {"eye_correction": method, "measures": measures, "permutations": 19}
        results = motor(shared_data, (3, 7, 11), tmp_path, "average", **options)
        assert [each["name"] for each in results["controls"] if each["tripped"]] == ["eyes"]
        assert "eyes" in results["warnings"][0]
        assert ("before the eye correction" in results["warnings"][0]) == (method != "none")
        sizes_uv[method] = abs(
            np.dot([each["value"] for each in results["measures"]], [1, -1, -1, 1])
        )
    assert (
        sizes_uv["none"] > 50
        and max(sizes_uv["regression"], sizes_uv["ica"]) < 0.4 * sizes_uv["none"]
    )
    assert "FastICA" in results["methods"] and len(results["eye_correction"]["removed"]) == 2


def with_blinks(path):
    """Cz has a response of 5 µV, and condition b is followed by a blink."""
    onsets_s = 3 + 1.5 * np.arange(80)
    labels = np.random.default_rng(0).permutation(["a", "b"] * 40)
    eeg, eog = noise(8, 25_200), 0.2 * noise(1, 25_200, seed=1)
    for start, label in zip((200 * onsets_s).astype(int), labels, strict=True):
        eeg[3, start + 40 : start + 81] += 10 * np.hanning(41)
        eog[0, start + 30 : start + 91] += 200 * np.hanning(61) * (label == "b")
        eog[0, start + 190 : start + 251] += 200 * np.hanning(61)
    eeg += np.linspace(0.4, 0.05, 8)[:, None] * eog
    eog[0, 100:110] = np.nan
    info = mne.create_info([*NAMES, "VEOG"], 200, ["eeg"] * 8 + ["eog"])
    raw = mne.io.RawArray(1e-6 * np.vstack([eeg, eog]), info, verbose="error")
    raw.set_annotations(mne.Annotations(onsets_s, 0, labels)).save(path, verbose="error")
    return path


def test_regression_on_the_eog_leaves_the_response_and_saves_no_live_model(tmp_path):
    paths = [with_blinks(tmp_path / "blinks_raw.fif")]
    options = {"eye_correction": "regression", "permutations": 19}
    options["measures"] = {"name": "P3", "channels": "Cz", "window_s": [0.2, 0.4]}
    for analysis in ("average", "evoked"):
        results = analyze_files(
            paths,
            analysis=analysis,
            classes=["a", "b"],
            out=tmp_path / analysis,
            changes={"options": options},
        )
        assert [each["value"] for each in results["measures"]] == pytest.approx([4.5, 4.5], abs=1.2)
        assert results["controls"][0]["tripped"]
    with pytest.raises(InputError, match="no model"):
        Model.load(tmp_path / "evoked")
    assert "gets no EOG" in (tmp_path / "evoked" / "report.html").read_text("utf-8")


def test_with_no_eog_the_control_still_sees_the_gaze_that_regression_removes(tmp_path):
    names = ["Fp1", "Fp2", "F7", "F8", "C3", "Cz", "C4", "Pz"]
    onsets_s = 3 + 1.5 * np.arange(80)
    labels = np.random.default_rng(0).permutation(["a", "b"] * 40)
    eeg = noise(8, 25_200)
    for start in (200 * onsets_s[labels == "b"]).astype(int):
        eeg[:, start + 30 : start + 171] += np.outer([9, -9, 40, -40, 6, 0, -6, 0], np.hanning(141))
    options = {"eye_correction": "regression", "permutations": 99}
    results = analysed(
        tmp_path, eeg, 200, (onsets_s, labels.tolist(), 0), "average", names, options=options
    )
    assert results["controls"][0]["tripped"] and "does not reliably differ" in results["summary"][0]


def test_an_unplugged_eog_corrects_nothing_and_the_report_says_so(tmp_path):
    raw = mne.io.read_raw(with_blinks(tmp_path / "a_raw.fif"), preload=True, verbose="error")
    raw.apply_function(lambda _: 1e-5 * noise(1, 25_200, seed=5)[0], "VEOG", verbose="error")
    raw.info["bads"] = ["C3"]
    raw.save(path := tmp_path / "b_raw.fif", verbose="error")
    changes = {"options": {"eye_correction": "regression", "permutations": 19}}
    results = analyze_files(
        [path], analysis="average", classes=["a"], out=tmp_path, changes=changes
    )
    assert "eye_correction was not used: no EEG channel follows VEOG" in " ".join(
        results["warnings"]
    )
    assert "eyes were removed" not in results["methods"]
    assert results["interpolated_channels"] == ["C3"]


def test_a_live_model_applies_the_same_steps(shared_data, tmp_path):
    motor(
        shared_data,
        (6, 10),
        tmp_path,
        "csp",
        eye_correction="ica",
        reference="average",
        permutations=19,
    )
    model = Model.load(tmp_path)
    new = Dataset(
        (read_file(shared_data / "motor-imagery" / "S001R14.edf"),), AnalysisSpec(name="csp")
    )
    right = []
    for trial in select_trials(new, ["T1", "T2"]):
        raw = raw_of(model.decoder, trial)
        decision = model.decide(raw)
        right.append(decision.label == trial.label)
        # The covariances of channels that add up to zero do so too.
        assert model.input_of(raw).sum() == pytest.approx(
            0, abs=1e-4 * np.trace(model.input_of(raw))
        )
    assert np.mean(right) > 0.7


def test_a_kept_model_of_format_3_decides_as_it_did():
    """Never regenerate it."""
    model = Model.load(KEPT)
    times_s = np.arange(raw_span(model.decoder)[1]) / model.decoder.rate_hz
    cycles = np.outer(3.7 + 2.1 * np.arange(len(model.channels)), times_s) ** 1.05
    decision = model.decide((3 * np.sin(2 * np.pi * cycles)).astype(np.float32))
    assert decision.probabilities == pytest.approx(
        json.loads((KEPT / "decision.json").read_bytes()), rel=1e-3
    )
    assert json.loads(model.files()["model.json"])["format"] == 3


def test_a_reference_that_cannot_be_used_is_never_passed_over(tmp_path):
    events = (3 + np.arange(20.0), ["tap"] * 20, 0)
    with pytest.raises(InputError, match=r"no channel 'Pzz'\. Did you mean 'Pz'"):
        analysed(tmp_path, noise(8, 5000), 200, events, "average", options={"reference": "Pzz"})
    dead = noise(4, 5000) * [[1], [1], [1], [0]]
    results = analysed(
        tmp_path,
        dead,
        200,
        events,
        "average",
        ["C3", "Cz", "C4", "M1"],
        options={"reference": "M1"},
    )
    assert "The option reference was not used: M1 is bad (flat)." in results["warnings"]
    assert "reference was kept as recorded" in results["methods"]


@pytest.mark.parametrize("study", ["texture", "location", "selective-sensation", "fabric"])
def test_each_study_takes_a_reference_and_measures(short_session, tmp_path, study):
    session = short_session(study)
    measure = {"name": "early", "channels": "C3", "window_s": [0.1, 0.3]}
    options = {"reference": "average", "measures": measure, "permutations": 19}
    results = analyze_session(session, out=tmp_path, changes={"options": options})
    assert results["headline"]["accuracy"] > results["headline"]["chance"] + 0.1
    assert {each["condition"] for each in results["measures"]} == set(
        results["headline"]["classes"]
    )
    assert sum(each["n_trials"] for each in results["measures"]) <= results["trials"]["done"]


def test_the_epochs_that_are_taken_out_have_the_reports_reference(tmp_path):
    session = simulate(tmp_path, "examples/oddball", {"tens": 2})
    analyze_session(session, changes={"options": {"reference": "average", "permutations": 19}})
    volts = load_epochs(session).get_data()
    assert np.abs(volts.mean(axis=1)).max() < 1e-3 * volts.std()
