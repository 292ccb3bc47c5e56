"""`average` and `spectrum`, on a real response and on signals whose sizes are known."""

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from analysis import analyze_cohort, analyze_files, analyze_session
from hardware.simulated.loose_electrode import LooseElectrode
from protocols import InputError
from tests.commands import simulate

NAMES = ["Fz", "FC3", "C3", "Cz", "C4", "CP3", "Pz", "Oz"]


def noise(channels, samples, seed=0):
    return lfilter([1], [1, -0.9], np.random.default_rng(seed).standard_normal((channels, samples)))


def analysed(folder, microvolts, rate_hz, events, analysis, names=NAMES, **changes):
    raw = mne.io.RawArray(
        microvolts * 1e-6, mne.create_info(names, rate_hz, "eeg"), verbose="error"
    )
    onsets_s, labels, length_s = events
    raw.set_annotations(mne.Annotations(onsets_s, length_s, labels))
    raw.save(path := folder / "made_raw.fif", overwrite=True, verbose="error")
    classes = sorted(set(labels))
    return analyze_files(
        [path], analysis=analysis, classes=classes, out=folder / "out", changes=changes
    )


def test_a_real_median_nerve_response_keeps_its_peaks_under_a_huge_artefact(shared_data, tmp_path):
    real = np.loadtxt(shared_data / "sep" / "eeg_256_channels_sep_data.csv", delimiter=",")[::4]
    real *= np.minimum(np.arange(369), np.arange(369)[::-1]).clip(max=30) / 30
    starts = 4096 + 553 * np.arange(200)
    eeg, sizes = (
        0.3 * noise(64, starts[-1] + 4096),
        np.random.default_rng(1).normal(0, 800, (64, 1)),
    )
    for start in starts:
        eeg[:, start : start + 369] += real
        eeg[:, start + 102 : start + 112] += (
            sizes * np.exp(-np.arange(10) / 1.5) * [1, -1, *[1] * 8]
        )
    events, names = ((starts + 102.4) / 2048, ["pulse"] * 200, 0), [f"E{n}" for n in range(1, 65)]
    found = analysed(tmp_path, eeg, 2048, events, "average", names, options={"permutations": 39})[
        "average"
    ]
    assert [1000 * each["latency_s"] for each in found["peaks"]] == pytest.approx(
        [13.5, 19.3, 29.6, 61.8], abs=1.1
    )
    assert found["peaks"][2]["amplitude_uv"] == pytest.approx(real[:, 163].std(), rel=0.12)
    assert -0.002 < found["artefact_s"][0] < 0 and 0.004 < found["artefact_s"][1] < 0.008


def test_a_stimulus_artefact_is_no_peak_and_leaves_the_n20_its_size(tmp_path):
    starts, sizes = 4000 + 600 * np.arange(100), np.linspace(-1, 1, 8)[:, None]
    eeg = 0.1 * noise(8, starts[-1] + 4000)
    for start in starts:
        eeg[:, start : start + 6] += 3000 * sizes * np.exp(-np.arange(6))
        eeg[:, start + 30 : start + 51] += 2 * sizes * np.hanning(21)
    events, options = (starts / 2000, ["pulse"] * 100, 0), {"permutations": 39}
    found = analysed(tmp_path, eeg, 2000, events, "average", options=options)["average"]
    peak = max(found["peaks"], key=lambda each: each["amplitude_uv"])
    assert peak["latency_s"] == pytest.approx(0.02, abs=0.001)
    assert peak["amplitude_uv"] == pytest.approx(2 * sizes.std(), rel=0.15)


def test_a_difference_is_found_where_it_is_and_none_where_there_is_none(tmp_path):
    onsets_s, labels = (
        3 + np.arange(120.0),
        list(np.random.default_rng(0).permutation(["a", "b"] * 60)),
    )
    eeg, bump = noise(8, 25_200), 5 * np.hanning(21)
    peaks = [{"name": "P3", "channel": "pz", "window_s": [0.2, 0.4], "sign": "positive"}]
    options = {"permutations": 99, "peaks": peaks}
    quiet = analysed(tmp_path, eeg, 200, (onsets_s, labels, 0), "average", options=options)[
        "average"
    ]
    assert min(each["p_value"] for each in quiet["clusters"]) > 0.05 and quiet["artefact_s"] is None
    assert {each["name"] for each in quiet["peaks"]} == {"P3"}
    for onset_s in onsets_s[np.array(labels) == "b"]:
        first = round(200 * onset_s) + 50
        eeg[[3, 5, 6], first : first + 21] += np.outer([0.7, 0.7, 1], bump)
    found = analysed(tmp_path, eeg, 200, (onsets_s, labels, 0), "average", options=options)[
        "average"
    ]
    cluster, peak = found["clusters"][0], found["peaks"][-1]
    assert cluster["condition"] == "b − a" and "Pz" in cluster["channels"]
    assert cluster["p_value"] < 0.05
    assert cluster["from_s"] < 0.3 < cluster["to_s"] < 0.42
    assert (peak["latency_s"], peak["amplitude_uv"]) == (
        pytest.approx(0.3, abs=0.02),
        pytest.approx(5, abs=0.9),
    )


@pytest.mark.parametrize("is_pickup", [False, True])
def test_a_steady_response_has_its_amplitude_and_pickup_is_told_from_it(tmp_path, is_pickup):
    eeg, onsets_s = noise(8, 250 * 130), 2 + 6.0 * np.arange(20)
    pattern = np.ones(8) if is_pickup else np.array([0.1, 0.6, 1, 0.4, 0.1, 0.6, 0.1, 0])
    for onset_s in onsets_s:
        span = slice(round(250 * onset_s), round(250 * onset_s) + 1250)
        eeg[:, span] += 2 * np.outer(pattern, np.sin(2 * np.pi * 26.3 * np.arange(1250) / 250))
    options = {"frequencies_hz": [23, 26.3], "channels": ["C3"]}
    results = analysed(
        tmp_path, eeg, 250, (onsets_s, ["buzz"] * 20, 5), "spectrum", options=options
    )
    quiet, driven = results["spectrum"]["peaks"]
    assert driven["amplitude_uv"] == pytest.approx(2, rel=0.03) and driven["snr"] > 20
    assert driven["p_value"] < 1e-6 and quiet["p_value"] > 0.01
    assert (
        results["controls"][0]["tripped"]
        == is_pickup
        == any("pickup" in w for w in results["warnings"])
    )


def test_with_no_frequency_named_a_real_recordings_alpha_peak_is_shown(shared_data, tmp_path):
    path = next(shared_data.glob("motor-imagery/*R02*"))
    found = analyze_files(
        [path], analysis="spectrum", classes=["T0"], out=tmp_path, changes={"window_s": [1, 3]}
    )
    assert any(
        8 < each["frequency_hz"] < 13 and each["p_value"] is None
        for each in found["spectrum"]["peaks"]
    )


def test_any_event_of_a_session_can_be_averaged_by_its_answers(tmp_path):
    folder = simulate(tmp_path, "examples/attention", {"runs": 1, "each": 2})
    changes = {
        "name": "average",
        "event": ["cue", "response"],
        "options": {"by": "answer", "permutations": 19},
    }
    results = analyze_session(folder, changes=changes)
    counts, answers = results["average"]["counts"], results["behaviour"]["conditions"]
    assert (
        counts["response/low"]
        == counts["cue/low"]
        == next(r for r in answers if r["condition"] == "low")["answered"]
    )
    with pytest.raises(InputError, match="no step is named 'que'"):
        analyze_session(folder, changes=changes | {"event": ["que"]})


def test_a_cohorts_average_is_the_mean_of_its_participants(tmp_path):
    folders = [
        simulate(tmp_path, "examples/oddball", {"tens": 1}, participant=f"P{n}", seed=n)
        for n in (1, 2)
    ]
    for folder in folders:
        analyze_session(folder)
    results = analyze_cohort(tmp_path, study="oddball", out=tmp_path / "all")
    own, both = (
        [dict(np.load(each / "waveforms.npz"))["averages_uv"] for each in some]
        for some in (folders, [tmp_path / "all"])
    )
    assert both[0] == pytest.approx(np.mean(own, axis=0), abs=1e-4)
    assert results["average"]["counts"] == {"standard": 2, "deviant": 2}


@pytest.mark.parametrize(
    ("loose_from_s", "warning", "kept"),
    [
        (15, f"Bad channels are interpolated from the others: {NAMES[1]} (loose)", 58),
        (None, "29 of 58 trials", 29),
    ],
)
def test_what_would_cost_half_the_trials_is_on_the_first_screen(
    tmp_path, loose_from_s, warning, kept
):
    data, onsets_s = 4 * noise(len(NAMES), 15_000), np.arange(1.0, 59)
    if loose_from_s:
        loose = LooseElectrode(loose_from_s, 250, 50, np.random.default_rng(0))
        data[1] += loose.sample(np.arange(15_000) / 250)
    else:
        data[:3, 50:] += np.resize(np.pad(170 * np.hanning(200), (225, 75)), 14_950)
    events, options = (onsets_s, ["tap"] * 58, 0), {"reject_uv": 150}
    results = analysed(tmp_path, data, 250, events, "average", band_hz=(0.1, 30), options=options)
    assert warning in " ".join(results["warnings"])
    assert results["average"]["counts"] == {"tap": kept}
