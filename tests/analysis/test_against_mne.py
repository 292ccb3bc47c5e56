"""Measures, references and power of real runs, against a separate script in plain MNE."""

import numpy as np
import pytest

from analysis import analyze_files
from tests import plain_mne

GROUP = ["C3", "CP3"]
SIDES = {"T1": "left", "T2": "right"}


@pytest.fixture
def runs(shared_data):
    return [shared_data / "motor-imagery" / f"S001R{run:02d}.edf" for run in (3, 7, 11)]


def analysed(runs, out, analysis, options, **changes):
    changes["options"] = options | {"permutations": 19}
    results = analyze_files(
        runs,
        analysis=analysis,
        classes=["T1", "T2"],
        out=out,
        changes=changes,
        line_frequency_hz=60,
    )
    return results, {(each["name"], each["condition"]): each for each in results["measures"]}


def error_of(values):
    return values.std(ddof=1) / np.sqrt(len(values))


@pytest.mark.parametrize("reference", [[], "average", ["T9", "T10"], ["Cz"]])
def test_each_kind_of_measure_with_each_reference(runs, tmp_path, reference):
    late = {"channels": GROUP, "window_s": [0.1, 0.4]}
    measures = [
        {"name": "mean", **late},
        {"name": "peak", "kind": "peak", "sign": "positive", **late},
        {"name": "latency", "kind": "latency", "sign": "positive", **late},
        {"name": "contra", "hemisphere": "contralateral", **late},
        {"name": "ipsi", "hemisphere": "ipsilateral", **late},
        {"name": "mu", "kind": "power", "band_hz": [8, 13], "channels": GROUP, "window_s": [1, 4]},
    ]
    options = {"reference": reference, "measures": measures, "side": SIDES}
    _, ours = analysed(runs, tmp_path, "average", options, band_hz=(0.5, 30))
    raws = plain_mne.read(runs)
    waves = plain_mne.epochs_of(raws, reference, -0.1, 0.8, (-0.1, 0), (0.5, 30))
    unfiltered = plain_mne.epochs_of(raws, reference, 0, 4)
    mirrored = ["C4", "CP4"]
    for name, (contra, ipsi) in {"T1": (mirrored, GROUP), "T2": (GROUP, mirrored)}.items():
        by_trial = {
            key: plain_mne.mean_amplitudes_uv(waves[name], channels, late["window_s"])
            for key, channels in {"mean": GROUP, "contra": contra, "ipsi": ipsi}.items()
        }
        by_trial["mu"] = plain_mne.band_powers_uv2(unfiltered[name], GROUP, (1, 4), (8, 13))
        for key, values in by_trial.items():
            own = ours[key, name]
            assert own["n_trials"] == len(values)
            assert (own["value"], own["sme"]) == pytest.approx(
                (values.mean(), error_of(values)), 0.01
            )
        if reference != ["Cz"]:
            peak = plain_mne.peak(waves[name], GROUP, late["window_s"], "pos")
            assert (ours["latency", name]["value"], ours["peak", name]["value"]) == pytest.approx(
                peak, 0.01
            )


def test_a_bad_channel_is_interpolated_before_the_average_reference(runs, tmp_path):
    dead = []
    for number, raw in enumerate(plain_mne.read(runs)):
        raw.apply_function(lambda values: 0 * values, "C3")
        raw.save(path := tmp_path / f"{number}_raw.fif", verbose="error")
        dead.append(path)
    options = {
        "reference": "average",
        "measures": {"name": "C3", "channels": "C3", "window_s": [0.25, 0.6]},
    }
    results, ours = analysed(dead, tmp_path / "out", "average", options, band_hz=(0.5, 30))
    raws = plain_mne.read(runs, bad=["C3"])
    waves = plain_mne.epochs_of(raws, "average", -0.1, 0.8, (-0.1, 0), (0.5, 30))
    theirs = plain_mne.mean_amplitudes_uv(waves["T1"], ["C3"], (0.25, 0.6))
    assert ours["C3", "T1"]["value"] == pytest.approx(theirs.mean(), rel=0.01)
    assert "Bad channels are interpolated from the others: C3 (flat)." in results["warnings"]


def test_power_falls_over_the_hand_areas_by_as_much_as_mne_finds(runs, tmp_path):
    mu = {"name": "mu", "kind": "power", "band_hz": [8, 13], "channels": GROUP, "window_s": [1, 3]}
    options = {"reference": "average", "baseline_s": [-1, -0.2], "measures": [mu]}
    results, ours = analysed(runs, tmp_path, "time-frequency", options, window_s=(-1, 3))
    stored = np.load(tmp_path / "time-frequency.npz")
    epochs = plain_mne.epochs_of(plain_mne.read(runs), "average", -1.5, 3.5)
    for name, percent in zip(stored["conditions"].tolist(), stored["percent"], strict=True):
        power = plain_mne.percent_change(epochs[name], stored["frequencies_hz"], (-1, -0.2))
        samples = np.abs(power.times[:, None] - stored["times_s"]).argmin(axis=0)
        assert 100 + percent == pytest.approx(100 + power.data[..., samples], rel=0.01)
        theirs = power.copy().pick(GROUP).crop(1, 3, 8, 13).data.mean()
        assert ours["mu", name]["value"] == pytest.approx(theirs, rel=0.01) and theirs < -10
        found = results["time_frequency"]
        assert any(c["condition"] == name and c["p_value"] <= 0.05 for c in found["clusters"])
    for name, hand_area in {"T1": {"C4", "C2", "CP4"}, "T2": {"C3", "C1", "CP3"}}.items():
        beta = found["maps"]["beta"][name]
        assert hand_area & set(sorted(beta, key=beta.get)[:3])
