"""Each artefact trips its own control, and a brain's response trips none."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from analysis import analyze_files
from analysis.controls.running import run_controls
from analysis.datasets import read_session
from analysis.decoding.cross_validation import cross_validation_for
from analysis.decoding.patterns import haufe_patterns
from analysis.io.files import read_files
from analysis.recording import Dataset
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.loading import STUDIES
from tests import artefacts
from tests.artefacts import ARTEFACTS, CAP, CUES, cued, field, made_source, real_source
from tests.stages import prepared


def controls_of(dataset, with_removal=False):
    decoded = prepared(dataset).decoded
    return {each.name: each for each in run_controls(dataset, decoded, with_removal)}


def tripped(controls):
    return [name for name, each in controls.items() if each.tripped]


def seeded():
    return np.random.default_rng(0)


@pytest.mark.parametrize("case", ARTEFACTS)
def test_an_artefact_trips_its_control_alone(case):
    assert tripped(controls_of(case(made_source(), seeded()))) == [ARTEFACTS[case]]


def test_without_the_source_the_accuracy_falls():
    control = controls_of(artefacts.jaw(made_source()[:4], seeded(), 60), with_removal=True)[
        "muscle"
    ]
    assert control.tripped and control.accuracy_removed < control.chance + 0.2


@pytest.mark.parametrize("case", ARTEFACTS)
def test_on_real_eeg_too_and_without_it_the_accuracy_is_chance(shared_data, case):
    controls = controls_of(case(real_source(shared_data), seeded()), with_removal=True)
    assert tripped(controls) == [ARTEFACTS[case]]
    control = controls[ARTEFACTS[case]]
    assert control.accuracy_removed < control.chance + 0.13
    assert "may not come from touch" in control.statement


@pytest.mark.parametrize(("delay_s", "vibration_hz"), [(0, 40), (0.12, 0), (0.07, 28)])
def test_a_coil_is_found_however_late_the_amplifier_is(delay_s, vibration_hz):
    dataset = artefacts.coil(made_source()[:2], seeded(), 20, delay_s, vibration_hz)
    assert controls_of(dataset)["stimulator"].tripped


def test_the_eog_serves_where_the_cap_has_no_forehead():
    dataset, back = artefacts.gaze(made_source(), seeded()), ("C3", "Cz", "C4", "P3", "Pz", "P4")

    def kept(with_eog):
        recordings = (
            replace(r, eeg=r.eeg.pick(back), eog=r.eeg.pick(["F7", "F8"]) if with_eog else None)
            for r in dataset.recordings
        )
        return controls_of(replace(dataset, recordings=tuple(recordings)))["eyes"]

    assert kept(with_eog=True).tripped
    assert not kept(with_eog=False).tested


def test_real_gaze_is_found_in_a_real_recording(shared_data):
    files = [shared_data / "motor-imagery" / f"S001R{run:02d}.edf" for run in (4, 8, 12)]
    dataset = Dataset(read_files(files), AnalysisSpec(name="evoked", classes=("T1", "T2")))
    eyes = controls_of(dataset)["eyes"]
    assert eyes.tripped and eyes.accuracy > 0.85


def bump(place, uv, at_s, width_s):
    return lambda times_s, _: (
        uv * field(CAP, place) * np.exp(-(((times_s - at_s) / width_s) ** 2) / 2)
    )


@pytest.mark.parametrize(
    "response",
    [
        bump("FC3", 40, 0.3, 0.1),
        bump("C3", 30, 0.06, 0.015),
        lambda times_s, random: 12 * field(CAP, "C3") * artefacts.hiss(random, len(times_s)),
        lambda times_s, _: 5 * field(CAP, "CP4") * np.sin(2 * np.pi * 23 * times_s),
    ],
    ids=["near the forehead", "early", "gamma", "steady"],
)
@pytest.mark.parametrize("reference", ["ear", "average"])
def test_a_response_of_the_brain_trips_nothing(response, reference):
    random = seeded()
    dataset = cued(
        made_source(),
        random,
        lambda label, t: (label == "SS-L") * response(t, random),
        "csp",
        CUES[:2],
    )
    dataset = replace(dataset, spec=dataset.spec.model_copy(update={"window_s": (0, 1)}))
    if reference == "average":
        dataset = artefacts.damaged(dataset, lambda _, data, __: data.__isub__(data.mean(axis=0)))
    assert tripped(controls_of(dataset)) == []


@pytest.mark.parametrize("study", STUDIES)
def test_the_virtual_participants_brain_trips_nothing(short_session, study):
    assert tripped(controls_of(read_session(short_session(study)))) == []


def test_sessions_with_nothing_in_them_rarely_trip_a_control():
    sessions = (cued(made_source()[:4], np.random.default_rng(seed)) for seed in range(12))
    assert sum(bool(tripped(controls_of(each))) for each in sessions) <= 1


def test_a_slow_amplifier_and_too_few_stimuli_are_not_tested():
    slow = [
        replace(e, data=e.data[:, ::2], times_s=e.times_s[::2], rate_hz=80) for e in made_source()
    ]
    controls = controls_of(cued(slow, seeded()))
    assert [each.tested for each in controls.values()] == [True, False, False, True]
    order = [artefacts.TEXTURES[n] for n in (0, 6, 12, 13, 7, 1)]
    few = controls_of(artefacts.touched(made_source()[:3], order))
    assert "too few" in few["muscle"].note and not few["muscle"].tripped


def saved(dataset, folder):
    for each in dataset.recordings:
        info = mne.create_info(list(each.eeg.names), each.eeg.rate_hz, "eeg")
        raw = mne.io.RawArray(1e-6 * each.eeg.data, info, verbose="error")
        raw.set_annotations(
            mne.Annotations(
                *zip(*((e.onset, e.duration, e.event) for e in each.events), strict=True)
            )
        )
        raw.save(folder / f"{each.name}_raw.fif", verbose="error")
    return sorted(folder.glob("*.fif"))


def test_the_report_says_so_beside_the_headline_and_shows_where_it_is(tmp_path):
    files = saved(artefacts.jaw(made_source()[:3], seeded()), tmp_path)
    changes = {"options": {"permutations": 19}}
    results = analyze_files(files, analysis="csp", classes=CUES, out=tmp_path, changes=changes)
    assert [each["name"] for each in results["controls"]] == [
        "eyes",
        "muscle",
        "stimulator",
        "order",
    ]
    muscle, html = results["controls"][1], (tmp_path / "report.html").read_text(encoding="utf-8")
    assert muscle["tripped"] and muscle["statement"] in results["warnings"]
    assert html.index(muscle["statement"]) < html.index("<h2>")
    assert "fixed before" not in html
    left = results["patterns"]["SS-L"]
    assert max(left, key=left.get) == "T7"
    by_band = results["time_and_band"]["accuracy"]
    assert min(by_band["30–45 Hz"]) > 0.6 > max(by_band["4–8 Hz"])


def test_pickup_is_no_clear_response(tmp_path):
    brains = 3 * field(CAP, "CP3")
    files = saved(
        artefacts.steady(made_source()[:3], seeded(), np.full((len(CAP), 1), 2), brains), tmp_path
    )
    changes = {"options": {"permutations": 19}}
    results = analyze_files(
        files, analysis="selective-sensation", classes=CUES[:2], out=tmp_path, changes=changes
    )
    assert results["study"]["steady_state"] == {"left": "pickup", "right": "response"}
    assert results["controls"][2]["pickup_hz"] == [23]


def test_a_pattern_is_where_the_signal_is_not_where_the_weight_is():
    """The second channel holds only noise, which the best filter subtracts from the first."""
    random = seeded()
    labels = random.permutation(np.arange(2000) % 2)
    source, noise = 2.0 * labels - 1, 3 * random.normal(size=2000)
    measures = np.column_stack([source + noise, noise])
    evidence = np.outer(measures @ (1, -1), (-1, 1))
    patterns = haufe_patterns(
        measures, evidence, cross_validation_for(labels, "ab", np.arange(2000) // 500, None)
    )
    assert patterns[1] == pytest.approx([1, 0], abs=0.15)


def test_pickup_is_found_though_its_phase_varies_from_trial_to_trial():
    random, gains = seeded(), seeded().uniform(3, 9, (len(CAP), 1))

    def hum(label, times_s):
        return gains * np.sin(
            2 * np.pi * ((23 if label in CUES[::2] else 27) * times_s + random.random())
        )

    stimulator = controls_of(cued(made_source()[:4], random, hum))["stimulator"]
    assert stimulator.tripped and stimulator.numbers["pickup_hz"] == [23, 27]


def test_a_broad_steady_response_under_a_small_cap_is_no_pickup():
    def response(_, times_s):
        return 3 * field(artefacts.CENTRAL, "Cz", 0.7) * np.sin(2 * np.pi * 23 * times_s)

    dataset = cued(
        made_source()[:4], seeded(), response, "selective-sensation", CUES, artefacts.CENTRAL
    )
    assert not controls_of(dataset)["stimulator"].tripped


def test_a_small_late_step_is_found():
    patterns = dict(zip(CUES, seeded().normal(0, 10, (4, len(CAP), 1)), strict=True))
    dataset = cued(
        made_source()[:4], seeded(), lambda label, t: patterns[label] * (t > 0.1) * (t < 0.6)
    )
    assert controls_of(dataset)["stimulator"].tripped


def test_gaze_needs_a_channel_on_each_side():
    dataset = artefacts.gaze(made_source(), seeded(), 80)

    def eyes(*names):
        kept = (
            replace(r, eeg=r.eeg.pick([*names, "C3", "Cz", "C4", "Pz"])) for r in dataset.recordings
        )
        return controls_of(replace(dataset, recordings=tuple(kept)))["eyes"]

    assert eyes("Fz", "FC5", "FC6").tripped and not eyes("Fz").tested


@pytest.mark.parametrize(("runs", "trips"), [(3, False), (8, True)])
def test_one_order_in_every_run_trips_unless_chance_often_gives_that(runs, trips):
    def events(_):
        return [(5 + 40 * n, 30.0, name) for n, name in enumerate(artefacts.SURFACES)]

    dataset = artefacts.labelled(
        made_source()[:runs], CAP[:6], "fabric", artefacts.SURFACES, events
    )
    assert controls_of(dataset)["order"].tripped == trips
