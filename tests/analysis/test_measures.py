"""Measures, peaks, baselines and controls, on signals whose sizes are known."""

import numpy as np
import pytest

from analysis import analyze_cohort, analyze_session
from analysis.measures.peaks import NO_PEAK
from protocols import InputError
from tests.analysis.test_averages import analysed, noise
from tests.commands import simulate, tactilab

ONSETS_S = 3 + 2 * np.arange(60)
STARTS = 200 * ONSETS_S
TIMES_S = np.arange(-200, 200) / 200
QUICK = {"permutations": 19}


def with_wave(wave_uv, rows=(3,), starts=STARTS, eeg=None):
    eeg = np.random.default_rng(0).normal(0, 3, (8, 25_600)) if eeg is None else eeg
    for start in starts:
        eeg[list(rows), start - 200 : start + 200] += wave_uv
    return eeg


def bump(at_s, size_uv, sd_s=0.03):
    return size_uv * np.exp(-np.square((TIMES_S - at_s) / sd_s) / 2)


def measured(folder, eeg, labels=("tap",) * 60, analysis="average", **options):
    band = {"band_hz": (0.05, 40)} if analysis == "average" else {}
    return analysed(
        folder, eeg, 200, (ONSETS_S, list(labels), 1), analysis, options=QUICK | options, **band
    )


def test_a_window_in_which_the_wave_only_rises_has_no_peak(tmp_path):
    peaks = [
        {"name": "N140", "channel": "Cz", "window_s": [0.1, 0.2], "sign": "negative"},
        {"name": "N300", "channel": "Cz", "window_s": [0.2, 0.4], "sign": "negative"},
    ]
    results = measured(tmp_path, with_wave(bump(0.3, -20, 0.08)), peaks=peaks)
    slope, slopes_latency, peak, latency = results["measures"]
    assert slope["value"] is slopes_latency["value"] is None
    assert slope["mean_uv"] == pytest.approx(bump(0.3, -20, 0.08)[220:241].mean(), abs=0.6)
    assert (peak["value"], latency["value"]) == (
        pytest.approx(-20, abs=1),
        pytest.approx(0.3, abs=0.02),
    )
    assert f"tap: N140: {NO_PEAK}. The mean amplitude is" in results["summary"][0]
    assert next(p for p in results["average"]["peaks"] if p["name"] == "N140")["latency_s"] is None


def test_a_baseline_outside_the_window_is_subtracted(tmp_path):
    eeg = with_wave(bump(0.3, 10) + 6 * ((TIMES_S > -0.55) & (TIMES_S < -0.15)))
    measure = {"name": "top", "channels": "Cz", "window_s": [0.295, 0.305]}
    results = measured(tmp_path, eeg, baseline_s=[-0.5, -0.2], measures=measure)
    assert results["measures"][0]["value"] == pytest.approx(4, abs=0.7)
    assert results["average"]["window_s"] == [-0.1, 0.8]


def test_the_error_is_how_much_a_repeat_varies_and_says_how_many_trials_are_needed(tmp_path):
    """Twelve conditions of the same response are twelve repeats."""
    window = {"channels": "Cz", "window_s": [0.2, 0.4]}
    measures = [{"name": kind, "kind": kind, **window} for kind in ("peak", "latency")]
    measures.append({"name": "mean", "wanted_sme": 0.1, **window})
    starts = 600 + 220 * np.arange(360)
    eeg = with_wave(bump(0.3, 10), starts=starts, eeg=2 * noise(8, 80_400))
    labels = np.random.default_rng(1).permutation(list("abcdefghijkl") * 30).tolist()
    found = analysed(
        tmp_path, eeg, 200, (starts / 200, labels, 0), "average", options={"measures": measures}
    )
    for name in ("peak", "latency", "mean"):
        values, errors = zip(
            *((m["value"], m["sme"]) for m in found["measures"] if m["name"] == name), strict=True
        )
        assert np.mean(errors) == pytest.approx(np.std(values, ddof=1), rel=0.4)
    last = found["measures"][-1]
    assert last["trials_needed"] == np.ceil(30 * (last["sme"] / 0.1) ** 2)


def test_a_hemisphere_follows_each_trials_side_or_is_not_measured(tmp_path):
    labels = np.random.default_rng(0).permutation(["left hand", "right hand", "both"] * 20)
    eeg = with_wave(bump(0.14, -8), [4], STARTS[labels == "left hand"])
    eeg = with_wave(bump(0.14, -8), [2], STARTS[labels == "right hand"], eeg)
    shared = {"channels": "C3", "window_s": [0.135, 0.145]}
    measures = [
        {"name": name, "hemisphere": name, **shared} for name in ("contralateral", "ipsilateral")
    ]
    results = measured(tmp_path, eeg, labels.tolist(), measures=measures)
    assert [each["value"] for each in results["measures"]] == pytest.approx([-8, -8, 0, 0], abs=1.2)
    assert any("20 left out (on both sides or neither)" in each for each in results["warnings"])
    results = measured(tmp_path, eeg, ["L1", "L2"] * 30, measures=measures)
    assert not results["measures"] and "Give the option side" in " ".join(results["warnings"])


def test_a_rhythm_whose_amplitude_halves_loses_three_quarters_of_its_power(tmp_path):
    times_s = np.arange(25_600) / 200
    eeg = 0.1 * noise(8, 25_600)
    eeg += np.where((times_s - 3) % 2 < 0.7, 5, 10) * np.sin(2 * np.pi * 10.3 * times_s)
    mu = {
        "name": "mu",
        "kind": "power",
        "channels": "C3",
        "band_hz": [9, 12],
        "window_s": [0.25, 0.45],
    }
    (change,) = measured(tmp_path, eeg, analysis="time-frequency", measures=mu)["measures"]
    assert (change["value"], change["unit"]) == (pytest.approx(-75, abs=1), "%")
    before = mu | {"band_hz": [7, 14], "window_s": [-1, 0]}
    (power,) = measured(tmp_path, eeg, analysis="spectrum", measures=before)["measures"]
    assert (power["value"], power["unit"]) == (pytest.approx(50, rel=0.01), "µV²")


@pytest.mark.parametrize("analysis", ["average", "spectrum", "time-frequency"])
def test_conditions_in_one_block_each_trip_the_control_for_order(tmp_path, analysis):
    events = (ONSETS_S, ["a"] * 30 + ["b"] * 30, 1)
    results = analysed(tmp_path, noise(8, 25_600), 200, events, analysis, options=QUICK)
    assert [each["name"] for each in results["controls"] if each["tripped"]] == ["order"]


def test_a_rhythm_whose_phase_is_its_own_is_no_steady_response(tmp_path):
    phases = np.random.default_rng(0).normal(0, 0.08, 25_600).cumsum()
    eeg = noise(8, 25_600) + 40 * np.sin(2 * np.pi * 10 * np.arange(25_600) / 200 + phases)
    (peak,) = measured(tmp_path, eeg, analysis="spectrum", frequencies_hz=10, channels="Oz")[
        "spectrum"
    ]["peaks"]
    assert peak["snr"] > 3 and peak["p_value"] > 0.05


def test_the_reference_is_not_measured_and_a_baseline_within_the_last_stimulus_is_named(tmp_path):
    events = (ONSETS_S, ["buzz"] * 60, 1.8)
    options = QUICK | {"reference": "C3"}
    results = analysed(tmp_path, noise(8, 25_600), 200, events, "time-frequency", options=options)
    assert {each["name"] for each in results["measures"]} == {"mu at C4", "beta at C4"}
    warnings = " ".join(results["warnings"])
    assert "C3 is the reference" in warnings and "the baseline holds the response" in warnings


def test_a_sequence_that_is_more_regular_than_chance_trips_no_control(tmp_path):
    results = analyze_session(simulate(tmp_path, "examples/roving"))
    assert len(results["controls"]) == 4 and not results["warnings"]


@pytest.mark.parametrize(
    ("measure", "complaint"),
    [
        ({"kind": "power"}, "needs it"),
        ({"band_hz": [8, 13]}, "goes with 'kind: power'"),
        ({"sign": "negative"}, "sign goes with"),
        ({"window_s": [0.3, 0.2]}, "lower number"),
    ],
)
def test_a_measure_with_a_key_that_does_nothing_is_refused(tmp_path, measure, complaint):
    with pytest.raises(InputError, match=complaint):
        measured(
            tmp_path,
            noise(8, 25_600),
            measures={"name": "x", "channels": "Cz", "window_s": [0, 1]} | measure,
        )


def test_a_session_by_the_command_line_and_its_cohort(tmp_path):
    folders = [
        simulate(tmp_path / "in", "examples/oddball", {"tens": 2}, participant=f"P{n}", seed=n)
        for n in (1, 2)
    ]
    said = tactilab(
        "analyze",
        folders[0],
        "--out",
        tmp_path / "one",
        "--set",
        "reference=C3, C4",
        "--set",
        "measures=[{name: P300, channels: [Cz, Pz], window_s: [0.3, 0.45]}]",
    ).stderr
    assert "deviant: P300 is" in said
    methods = (tmp_path / "one" / "methods.txt").read_text("utf-8")
    assert (
        "re-referenced to the mean of C3 and C4" in methods
        and "The levels delivered were" in methods
    )
    for folder in folders:
        protocol = folder / "protocol.yaml"
        text = protocol.read_text("utf-8").replace("name: average", "name: time-frequency")
        protocol.write_text(
            text.replace("reject_uv: 120", "permutations: 19").replace("0.5, 30", "8, 30"), "utf-8"
        )
        assert analyze_session(folder)["time_frequency"]["band_hz"] == [8, 30]
    cohort = analyze_cohort(tmp_path / "in", study="time-frequency", out=tmp_path / "all")
    assert cohort["reason"] is None and (tmp_path / "all" / "figures" / "figure-2.svg").exists()
