import re
from dataclasses import replace

import numpy as np
import pytest

from analysis import analyze_files, analyze_session
from analysis.decoding.entropy import packet_entropy
from analysis.decoding.scoring import binomial_threshold
from analysis.live.online import bits_per_trial
from analysis.pipeline import HEADLINE_READY, headline_of
from analysis.reading.session import read_session
from analysis.strokes import stroke_starts
from analysis.studies.fabric import _from_contact
from analysis.studies.fabric.spectral_power import relative_power
from analysis.trials import select_trials
from hardware.simulated.hand import Hand
from protocols.formats.events import EventRow
from protocols.model.steps import Touch
from tests.commands import SHORT, last_path, simulate, stored, tactilab

TABLES = {
    "texture": {"movements": 18, "subsets": 63, "problems": 3, "sensitivity": 6, "kernels": 7},
    "location": {"windows": 8},
    "selective-sensation": {"sweep": 11, "best-sets": 3, "steady-state": 2},
    "fabric": {"rsp": 12},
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
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', html))


@pytest.mark.parametrize("effect", [1, 0])
def test_a_whole_simulated_selective_sensation_session(tmp_path, effect):
    if effect:
        folder = last_path(
            tactilab(
                "simulate",
                "selective-sensation",
                "--participant",
                "P01",
                "--out",
                tmp_path,
                "--seed",
                1,
            )
        )
        headline = stored(folder)["headline"]
        assert stored(folder)["study"]["before_cue"] < 0.35 and not stored(folder)["warnings"]
    else:
        headline = headline_of(
            read_session(simulate(tmp_path, "selective-sensation", effect=0))
        ).to_json()
    assert headline["n_trials"] == 240
    assert (headline["p_value"] < 0.05) == bool(effect)
    assert headline["accuracy"] < 0.8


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
    moved = _from_contact(replace(trial, recording=marked))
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
