import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from analysis import analyze_files, analyze_session
from analysis.datasets import read_session
from analysis.decoding.entropy import packet_entropy
from analysis.epochs.trials import from_contact, select_trials, with_eeg
from analysis.live.online import bits_per_trial
from analysis.pipeline import HEADLINE_READY, headline_of
from analysis.preprocessing.strokes import stroke_starts
from analysis.statistics.intervals import binomial_threshold
from analysis.studies.fabric.spectral_power import relative_power
from analysis.studies.location.published import WithDefaults
from analysis.studies.selective.oscillations import FRAME_TIMES_S, log_power
from analysis.studies.texture.features import compute_features, normalised
from analysis.studies.texture.options import TextureOptions
from hardware.simulated.hand import Hand
from protocols.formats.events import EventRow
from protocols.model.steps import Touch
from tests.commands import SHORT, last_path, simulate, stored, tactilab

TABLES = {
    "texture": {"movements": 18, "subsets": 63, "problems": 3, "kernels": 3, "pooled": 3}
    | {"sensitivity": 6, "sensitivity-movement": 9, "sensitivity-rate": 6, "permuted": 3},
    "location": {"windows": 8, "bands": 2, "channel-counts": 3},
    "selective-sensation": {"sweep": 11, "best-sets": 3, "steady-state": 2, "class-sets": 11},
    "fabric": {"rsp": 12, "rsp-intervals": 3},
}


@pytest.mark.parametrize("study", TABLES)
def test_a_studys_report(short_session, tmp_path, study):
    early = []

    def watch(_, text):
        if text == HEADLINE_READY:
            early.append(stored(tmp_path))

    results = analyze_session(short_session(study), out=tmp_path, on_progress=watch)
    assert not early[0]["complete"] and early[0]["headline"] == results["headline"]
    assert results["headline"]["accuracy"] > results["headline"]["chance"] + 0.15
    assert {"rhythms", "evoked"} <= {
        each["method"].split(":")[0] for each in results["comparisons"]
    }
    assert results["timing"]["triggers"]["unmatched"] == 0
    for name, rows in TABLES[study].items():
        assert (
            len((tmp_path / "tables" / f"{name}.tsv").read_text(encoding="utf-8").splitlines())
            == rows + 1
        )
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert html.index("Simulated.") < html.index("<h1>")
    assert [each["tripped"] for each in results["controls"]] == [False] * (
        5 if study == "texture" else 4
    )
    assert "The controls found no sign" in html and "fixed before any data" in html
    if study == "fabric":
        assert html.index("Relative spectral power") < html.index("held-out accuracy")
        cotton = results["study"]["rsp"]["UD"]["cotton"]["sensorimotor"]
        assert np.all(
            np.diff([cotton["interval"][0], cotton["mean"], cotton["interval"][1]], axis=0) > 0
        )
    else:
        assert f"{results['paper']['accuracy']:.1%}" in html and "The paper's own figure" in html
    if study == "texture":
        maps, best = results["study"]["accuracy_maps"], results["study"]["problems"]
        for name, conditions in maps.items():
            by_channel = np.array([[*each.values()] for each in conditions.values()], float)
            assert best[name] == pytest.approx(np.nanmean(by_channel, axis=0).max())
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', html))
    assert all((tmp_path / link).is_file() for link in re.findall(r'href="([^"#]+)', html))


def test_a_whole_simulated_selective_sensation_session(tmp_path):
    cap = "--set=amplifier.channels=[Fp1, F7, F8, T7, C3, Cz, C4, T8, CP5, CP6, Pz, Oz]"
    options = "--participant", "P01", "--out", tmp_path, "--seed", 1, cap
    results = stored(last_path(tactilab("simulate", "selective-sensation", *options)))
    assert results["study"]["before_cue"] < 0.35 and not results["warnings"]
    headline = results["headline"]
    assert headline["n_trials"] == 240 and headline["p_value"] < 0.05 and headline["accuracy"] < 0.8


@pytest.mark.parametrize(("study", "units"), [("location", 160), ("texture", 18), ("fabric", 9)])
def test_the_other_studies_simulate_whole_at_their_real_size(tmp_path, study, units):
    dataset = read_session(simulate(tmp_path, study))
    size = {"location": (256, 250), "texture": (14, 1200), "fabric": (64, 1000)}[study]
    score = headline_of(dataset, with_p=False)
    assert (len(dataset.channels), dataset.rate_hz, dataset.session.status) == (*size, "complete")
    assert score.units == units and score.accuracy < 0.99


@pytest.mark.parametrize("artefact_uv", [0, 40])
def test_the_location_control_trips_on_a_solenoid_artefact_alone(tmp_path, artefact_uv):
    results = analyze_session(
        simulate(tmp_path, "location", SHORT["location"], artefact_uv=artefact_uv)
    )
    assert results["study"]["artefact_control"]["tripped"] == bool(artefact_uv)
    assert any("artefact" in warning for warning in results["warnings"]) == bool(artefact_uv)


@pytest.mark.parametrize("movement", ["rub", "tap"])
@pytest.mark.parametrize("rate_hz", [0.5, 1, 2])
def test_strokes_are_found(movement, rate_hz):
    for seed, sign in enumerate((1, -1, 1, -1)):
        hand = Hand(np.random.default_rng(seed))
        hand.move(Touch(movement=movement, rate_hz=rate_hz, roughness=seed / 3), 0, 60)
        fz = hand.sample(np.arange(62 * 1200) / 1200)[:, 2] - 0.35
        found_s = stroke_starts(sign * fz, 1200) / 1200
        delays_s = found_s[:, None] - hand.strokes_s
        hits = ((delays_s > -0.05) & (delays_s < 0.25 / rate_hz)).any(axis=0).sum()
        assert hits >= 0.95 * len(hand.strokes_s) and len(found_s) - hits <= 0.05 * len(
            hand.strokes_s
        )


def test_force_is_zeroed_and_in_newtons(short_session):
    (recording,) = read_session(short_session("texture")).recordings
    fz = recording.force.pick(["Fz"]).data[0]
    assert abs(np.median(fz[:1000])) < 0.01 and 0.3 < np.percentile(fz, 99) < 2.5


def test_a_marked_contact_replaces_the_cues_time(short_session):
    trial = select_trials(read_session(short_session("fabric")), ["wool"])[0]
    marked = replace(trial.recording, events=(EventRow(trial.onset_s + 1.5, 0, "contact"),))
    moved = from_contact(replace(trial, recording=marked))
    assert (moved.onset_s - trial.onset_s, moved.duration_s) == pytest.approx((1.5, 4.5))


def test_the_protocol_names_the_classifier_that_leads(tmp_path):
    folder = simulate(
        tmp_path, "selective-sensation", SHORT["selective-sensation"] | {"lead": "rhythms"}
    )
    assert headline_of(read_session(folder), with_p=False).method.startswith("rhythms")


@pytest.mark.parametrize(
    ("study", "classes"),
    [("selective-sensation", "T1,T2"), ("fabric", "T1,T2"), ("location", "T1,T2")],
)
def test_a_study_runs_on_outside_recordings(shared_data, tmp_path, study, classes):
    files = [shared_data / "motor-imagery" / f"S001R{run}.edf" for run in ("06", "10", "14")]
    changes = {"options": {"permutations": 19}}
    results = analyze_files(
        files, analysis=study, classes=classes.split(","), out=tmp_path, changes=changes
    )
    assert results["complete"] and results["headline"]["n_units"] >= 40 and not results["simulated"]


def test_a_sessions_own_xdf_is_an_outside_recording_too(short_session, tmp_path):
    path = short_session("fabric") / "recording-01.xdf"
    results = analyze_files([path], analysis="texture", classes=["nylon", "wool"], out=tmp_path)
    assert results["simulated"] and results["headline"]["n_units"] == 6


def test_texture_powers_are_shares_of_the_total(short_session):
    trials = select_trials(read_session(short_session("texture")), ["flat/tap/fast"])
    louder = with_eeg(trials, lambda each: replace(each.eeg, data=3 * each.eeg.data))
    quiet, loud = (normalised(compute_features(t, TextureOptions(), 50)) for t in (trials, louder))
    assert loud[..., :4] == pytest.approx(quiet[..., :4], rel=1e-4)
    assert np.all((quiet[..., :4].sum(axis=2) > 0.5) & (quiet[..., :4].sum(axis=2) < 1.05))


def test_the_location_papers_svm_is_libsvm_with_its_defaults():
    random, labels = np.random.default_rng(0), np.arange(60) % 2 * (np.arange(60) % 3 > 0)
    features = random.normal(size=(60, 40))
    features = (features - features.mean(axis=0)) / features.std(axis=0)
    fitted = WithDefaults(250, (0, 1), ((25, 32),), channels=40).fit(features, labels)
    theirs = SVC(kernel="linear").fit(features, labels)
    assert -fitted["weights"][:, 0] == pytest.approx(theirs.coef_[0], abs=2e-3)


def test_time_frequency_windows_shorten_as_their_cycles_grow():
    """A click shows for as long as the taper lasts: 3 cycles at 4 Hz, and 12 at 40 Hz."""
    clicks = np.zeros((100, 2000))
    clicks[np.arange(100), 1125 + np.arange(100)] = 1
    power = np.exp(log_power(clicks, 250)[:, list(FRAME_TIMES_S.round(1)).index(2)])
    reach_s = (power > 1e-6 * power[0]).sum(axis=0) / 250
    assert reach_s[[0, -1]] == pytest.approx([3 / 4 / 2, 12 / 40 / 2], abs=0.015)


def test_formulas_against_worked_examples():
    assert [
        binomial_threshold(n, k, 0.995) for n, k in ((120, 2), (180, 3), (240, 4))
    ] == pytest.approx([0.6167, 0.4278, 0.325], abs=1e-4)
    assert packet_entropy(np.ones(4), "haar") == pytest.approx(-4 * np.log2(4))
    stimulus, baseline = np.array([[3.0, 10]]), np.array([[1.0, 5]])
    assert [
        relative_power(stimulus, baseline, total).item() for total in ("shared", "own")
    ] == pytest.approx([0.2, 0.1])
    assert [bits_per_trial(*each) for each in ((1, 4), (0.9, 2), (0.2, 4))] == pytest.approx(
        [2, 0.531, 0], abs=1e-3
    )
