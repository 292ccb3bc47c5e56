"""A classifier gains from earlier participants, and they cannot flatter it."""

import json
import shutil

import mne
import numpy as np
import pytest

import analysis
from analysis.audit.heading import what_is_simulated
from analysis.controls.running import run_controls
from analysis.datasets import read_session
from analysis.decoding.taught.shared_cap import MISSING, SharedCap
from analysis.earlier import learning
from analysis.earlier.finding import PRESENT
from analysis.earlier.rounds import read_earlier_rounds
from analysis.epochs.trials import select_trials
from analysis.live.calibration import calibrate
from analysis.live.model import Model
from analysis.pipeline import preprocess
from app.cli.main import main
from app.session.live.feedback import learnt_from_by
from protocols import InputError
from protocols.formats.session_info import Feedback
from protocols.reading.loading import load_as_run
from tests.analysis.test_live import streamed
from tests.commands import SHORT, needs_links, simulate, stored
from tests.earlier_people import (
    IMAGINED,
    MOVED,
    TASKS,
    read,
    rewritten,
    runs_of,
    taught,
    with_labels,
    with_random_labels,
)

STUDY = "selective-sensation"
# No control trips on these four.
TEACHERS = ("S013", "S019", "S021", "S023")


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(autouse=True)
def one_cache(home, state, monkeypatch):
    monkeypatch.setattr("platformdirs.user_state_path", lambda name: state)


@pytest.fixture(scope="module")
def cohort(shared_data):
    return shared_data / "motor-cohort"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    for seed in (1, 2, 3):
        simulate(root, STUDY, SHORT[STUDY], participant=f"P0{seed}", seed=seed, effect=2)
    return root


def newcomer(root, participant="P09", seed=9, **options):
    return simulate(root, STUDY, SHORT[STUDY], participant=participant, seed=seed, **options)


def left_out(learnt):
    return {source.name: source.why_left_out for source in learnt.sources if source.why_left_out}


def rewritten_people(cohort, folder, change_of):
    for number, person in enumerate(TEACHERS):
        for path in sorted((cohort / person).iterdir()):
            rewritten(path, folder / person / f"{path.stem}_raw.fif", change_of(number))
    return folder


def mean_accuracies(cohort, teachers):
    """With them and without, trained on one run, over the five people who do not teach."""
    found = []
    for person in ("S007", "S009", "S011", "S015", "S017"):
        files = runs_of(cohort, person, MOVED[:2])
        decoded, _ = taught(read(files), teachers, files)
        found.append((decoded.score.accuracy, decoded.without_others.score.accuracy))
    return np.mean(found, axis=0)


def test_real_people_gain_also_from_other_caps_orders_and_rates(cohort, tmp_path):
    def as_in_another_lab(number):
        def change(raw):
            raw.resample((128, 250, 500, 160)[number], verbose="error")
            raw.reorder_channels(raw.ch_names[::-1][number:])
            raw.apply_function(lambda wave: 0 * wave, picks=[raw.ch_names[-2 - 3 * number]])

        return change

    with_them, without = mean_accuracies(cohort, cohort)
    assert with_them > without + 0.05
    elsewhere = rewritten_people(cohort, tmp_path, as_in_another_lab)
    assert mean_accuracies(cohort, elsewhere)[0] == pytest.approx(with_them, abs=0.04)


@pytest.mark.parametrize("how", ["shuffled", "swapped"])
def test_wrong_labels_among_the_others_cost_at_most_two_points(cohort, tmp_path, how):
    wrong = rewritten_people(cohort, tmp_path, lambda number: with_labels(how, number))
    with_them, without = mean_accuracies(cohort, wrong)
    assert with_them > without - 0.02


def test_random_labels_give_a_small_p_value_no_more_often_than_they_should(cohort):
    files = runs_of(cohort, "S011")
    dataset = read(files)
    tries = [taught(with_random_labels(dataset, seed), cohort, files, 39)[0] for seed in range(40)]
    assert all(decoded.without_others for decoded in tries)
    assert sum(decoded.score.p_value <= 0.05 for decoded in tries) <= 4
    assert np.mean([decoded.score.accuracy for decoded in tries]) == pytest.approx(0.5, abs=0.03)


def test_the_present_person_is_found_by_name_and_by_content_and_nobody_else_is(cohort, tmp_path):
    def disguised(raw):
        with_labels("shuffled")(raw)
        raw.annotations.onset[:] += 0.07
        raw.set_eeg_reference("average", verbose="error").resample(250, verbose="error")
        raw.reorder_channels(raw.ch_names[::-1]).apply_function(lambda wave: 0.5 * wave)

    folder = tmp_path / "people"
    for person in TEACHERS:
        shutil.copytree(cohort / person, folder / person, copy_function=shutil.copyfile)
    files = runs_of(cohort, "S019")
    for number, path in enumerate([files[1], *runs_of(cohort, "S019", MOVED)]):
        rewritten(path, folder / "Anna" / f"{number}_raw.fif", disguised)
    for path in runs_of(folder, "S019"):
        path.unlink()
    _, learnt = taught(read(files), folder, files)
    assert left_out(learnt) == {
        "Anna": "it holds a copy of the present participant's EEG",
        "S019": PRESENT,
    }
    assert learnt.teaching.people == 3


def later_events(raw):
    raw.annotations.onset[:] += 0.25


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.filter(8, 30, verbose="error"),
        lambda raw: raw.apply_function(lambda wave: -wave),
        later_events,
    ],
    ids=["filtered", "inverted", "later"],
)
def test_a_copy_that_could_flatter_is_found_whatever_was_done_to_it(cohort, tmp_path, change):
    """The copy is one run in a file of six."""
    runs = sorted((cohort / "S013").iterdir())
    joined = mne.concatenate_raws(
        [mne.io.read_raw_edf(path, preload=True, verbose="error") for path in runs]
    )
    change(joined)
    (tmp_path / "cleaned").mkdir()
    joined.save(tmp_path / "cleaned" / "all_raw.fif", verbose="error")
    files = runs_of(cohort, "S013", [8])
    _, learnt = taught(read(files), tmp_path, files)
    assert left_out(learnt) == {"cleaned": "it holds a copy of the present participant's EEG"}


def test_who_counts_as_a_person_in_an_untidy_folder(cohort, study, tmp_path):
    def put(person, name, runs=IMAGINED):
        (tmp_path / name).mkdir(parents=True)
        for path in runs_of(cohort, person, runs):
            shutil.copy(path, tmp_path / name)

    put("S019", "patients/S019", MOVED)
    put("S013", "S013")
    put("S013", "S013 - Copy")
    put("S021", "S021")
    put("S023", "S019_retest")
    put("S023", "derivatives/sub-1")
    (tmp_path / "participants.tsv").write_text("participant_id\texclude\nS021\tasleep\n", "utf-8")
    shutil.copytree(next(study.glob("P01*")), tmp_path / "stray")
    files = runs_of(cohort, "S019")
    _, learnt = taught(read(files), tmp_path, files)
    assert learnt.teaching.people == 1
    assert left_out(learnt) == {
        "patients": "S019 in it is named like the present participant's files",
        "S013 - Copy": "it is a copy of S013",
        "S019_retest": PRESENT,
        "S021": "it is left out of its study (asleep)",
        "P01 (visit 1)": "it is a session, in a folder of outside recordings",
    }


def test_a_sidecar_that_a_teacher_inherits_is_read_again_when_it_changes(cohort, tmp_path):
    (folder := tmp_path / "sub-013" / "eeg").mkdir(parents=True)
    for run, path in enumerate(runs_of(cohort, "S013"), 1):
        shutil.copy(path, folder / f"sub-013_task-im_run-{run}_eeg.edf")
    dataset = read(runs_of(cohort, "S019"))
    assert not left_out(taught(dataset, tmp_path)[1])
    rows = "".join(f"{name}\tbad\n" for name in dataset.channels[:50])
    (tmp_path / "task-im_channels.tsv").write_text(f"name\tstatus\n{rows}", "utf-8")
    assert "electrodes that are used" in left_out(taught(dataset, tmp_path)[1])["sub-013"]


def test_simulated_eeg_stays_labelled_in_a_bids_export(study, tmp_path):
    assert main(["export", str(next(study.glob("P01*"))), "--bids", str(tmp_path)]) == 0
    exported = read(list(tmp_path.rglob("*.vhdr")), classes=("SS-L", "SS-R"))
    assert "virtual participant" in what_is_simulated(exported)


@needs_links
def test_a_teacher_on_a_disk_that_has_gone_costs_nobody_their_report(study, tmp_path):
    root = shutil.copytree(study, tmp_path / "study")
    recording = next(root.glob("P01*/recording-01.xdf"))
    recording.unlink()
    recording.symlink_to(tmp_path / "unmounted" / recording.name)
    results = analysis.analyze_session(newcomer(root, learn_from=root))
    assert results["learnt_from"]["people"] == 2
    assert any("P01 (visit 1): it cannot be read" in each for each in results["warnings"])


def test_the_next_round_keeps_the_teachers_of_a_later_analysis_and_names_its_other_changes(
    study, tmp_path
):
    folder = newcomer(tmp_path)
    changes = ["--learn-from", str(study), "--set", "reference=average"]
    assert main(["analyze", str(folder), *changes]) == 0
    assert learnt_from_by(folder, load_as_run(folder)) == study.resolve()

    feedback = read_session(newcomer(tmp_path, seed=10))
    record = Feedback(calibration_session=folder.name, classes=feedback.spec.classes)
    (later,) = set(tmp_path.glob("P09*")) - {folder}
    info = feedback.session.model_copy(update={"feedback": record})
    (later / "session.json").write_text(info.model_dump_json(), "utf-8")
    _, warnings = read_earlier_rounds(later, read_session(later))
    assert len(warnings) == 1 and "came from another analysis" in warnings[0]
    changed = read_session(later, {"options": {"reference": "average"}})
    assert read_earlier_rounds(later, changed)[1] == []


def test_a_person_whose_own_controls_trip_teaches_nothing(cohort):
    files = runs_of(cohort, "S013")
    _, learnt = taught(read(files), cohort, files)
    assert left_out(learnt)["S009"] == "a control tripped there (eyes)"
    assert learnt.teaching.people == 3


def test_an_artefact_that_the_others_taught_trips_a_control(cohort, monkeypatch):
    """The saccade to the cue, from teachers whose own controls are made to miss it."""
    monkeypatch.setattr("analysis.pipeline.run_controls", lambda *_, **__: [])
    monkeypatch.setattr("analysis.earlier.lesson._REVISION", -1)

    def control(analysis):
        files = runs_of(cohort, "S009")
        dataset = read(files, analysis)
        decoded, _ = taught(dataset, cohort, files)
        return decoded, run_controls(preprocess(dataset).dataset, decoded)[-1]

    decoded, found = control("evoked")
    assert found.name == "earlier participants" and found.tripped
    assert found.accuracy_removed not in (None, decoded.score.accuracy)
    assert not control("rhythms")[1].tripped


@pytest.mark.parametrize("name", ["rhythms", "evoked"])
def test_the_saved_model_holds_no_trial_and_works_live(cohort, tmp_path, name):
    files = runs_of(cohort, "S007")
    dataset = read(files[:2], name)
    decoded, _ = taught(dataset, cohort, files)
    calibrated = calibrate(preprocess(dataset).dataset, decoded)
    calibrated.model.save(tmp_path)
    model = Model.load(tmp_path)
    assert model.decoder.teaching is None
    assert model.adapted["projection"].shape[1] == len(TASKS)
    later = select_trials(read(files[2:], name), TASKS)
    live, in_memory = (
        streamed(m, later, later[0].recording.eeg, 64) for m in (model, calibrated.model)
    )
    assert live == in_memory
    assert sum(d.label == t.label for d, t in zip(live, later, strict=True)) >= 12


def test_other_classes_are_refused_by_name(cohort, shared_data, tmp_path):
    shutil.copytree(shared_data / "p300", tmp_path / "people" / "Muse")
    with pytest.raises(InputError, match=r"For Muse, the classes differ.*no event 'T1'"):
        taught(read(runs_of(cohort, "S007")), tmp_path / "people")


def test_a_session_learns_from_its_study_but_never_from_its_own_participant(study, tmp_path):
    root = shutil.copytree(study, tmp_path / "study")
    newcomer(root, "p-09_ses-1", seed=4)
    newcomer(root, "Twin", seed=9)
    newcomer(root, "Twin", seed=5)
    simulate(root, "location", SHORT["location"], participant="P06")
    assert main(["correct", str(next(root.glob("P03*"))), "--exclude", "asleep"]) == 0
    folder = newcomer(root)
    plain = analysis.analyze_session(folder, out=tmp_path / "plain")
    results = analysis.analyze_session(folder, learn_from=root)
    learnt = results["learnt_from"]
    assert learnt["taught_by"] == ["P01 (visit 1)", "P02 (visit 1)"]
    reasons = {each["name"]: each["reason"] for each in learnt["left_out"]}
    assert reasons["p-09_ses-1 (visit 1)"] == reasons["P09 (visit 1)"] == PRESENT
    assert "copy" in reasons["Twin (visit 1)"] and "same person" in reasons["Twin (visit 2)"]
    assert "'location'" in reasons["P06 (visit 1)"] and "asleep" in reasons["P03 (visit 1)"]
    assert learnt["accuracy_without"] == plain["headline"]["accuracy"]
    assert results["headline"]["accuracy"] > plain["headline"]["accuracy"]
    assert results["published"] == plain["published"] and not results["fixed_beforehand"]
    page = (folder / "report.html").read_text("utf-8")
    assert f"gives {plain['headline']['accuracy']:.1%}" in page and "Live, expect about" in page
    curve = results["learning_curve"]
    assert curve["points"][-1]["accuracy"] == results["headline"]["accuracy"]
    assert curve["without_others"] == plain["learning_curve"]["points"]


def test_a_planned_result_outlasts_later_people_a_move_and_a_cohort(study, tmp_path, monkeypatch):
    root = shutil.copytree(study, tmp_path / "study")
    folder = newcomer(root, learn_from=root)
    first = analysis.analyze_session(folder)
    assert first["learnt_from"]["people"] == 3 and first["fixed_beforehand"]

    later = newcomer(root, "P10", seed=10, learn_from=root)
    info = stored(later, "session.json") | {"started": "2099-01-01T00:00:00+00:00"}
    (later / "session.json").write_text(json.dumps(info))
    with monkeypatch.context() as cached:
        cached.setattr(learning, "read_source", None)
        cached.setattr(learning.Pupil, "_lesson_of", None)
        assert taught(read_session(later), root, [later])[1].teaching.people == 4

    moved = root.rename(tmp_path / "moved")
    folder = moved / folder.name
    assert analysis.analyze_session(folder)["headline"] == first["headline"]
    cohort = analysis.analyze_cohort(moved, study=STUDY, out=tmp_path / "cohort")
    assert any("not independent" in warning for warning in cohort["warnings"])
    table = (tmp_path / "cohort" / "tables" / "participants.tsv").read_text("utf-8")
    own = next(line for line in table.splitlines() if line.startswith("P09")).split("\t")
    assert float(own[3]) == pytest.approx(first["learnt_from"]["accuracy_without"], abs=1e-4)
    assert stored(folder)["headline"] == first["headline"]


def test_a_corrected_earlier_session_is_learnt_from_again(study, tmp_path):
    root = shutil.copytree(study, tmp_path / "study")
    dataset = read_session(newcomer(tmp_path))
    before = taught(dataset, root)[1].teaching.weights
    assert main(["correct", str(next(root.glob("P01*"))), "--trial", "3", "--exclude", "x"]) == 0
    assert not np.allclose(taught(dataset, root)[1].teaching.weights, before)


def test_the_first_participant_and_a_folder_that_has_gone_still_get_a_report(study, tmp_path):
    first = newcomer(tmp_path / "new", learn_from=tmp_path / "new")
    gone = shutil.copytree(study, tmp_path / "gone")
    second = newcomer(tmp_path / "other", learn_from=gone)
    shutil.rmtree(gone)
    for folder in (first, second):
        results = analysis.analyze_session(folder)
        assert results["headline"]["p_value"] and results["learnt_from"]["people"] == 0
        assert any("the usual one" in warning for warning in results["warnings"])


@pytest.mark.parametrize(
    ("protocol", "folder", "said"),
    [
        ("location", "", "its protocol is 'selective-sensation'"),
        ("fabric", "", "'fabric' cannot learn from earlier participants"),
        (STUDY, "nowhere", "is no folder to learn from"),
    ],
)
def test_what_cannot_be_learnt_from_is_refused_before_the_session(
    study, tmp_path, capsys, protocol, folder, said
):
    options = ["--participant", "P09", "--out", str(tmp_path), "--learn-from", str(study / folder)]
    assert main(["simulate", protocol, *options]) == 2
    assert said in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_bad_electrode_on_a_dense_cap_is_replaced_by_its_neighbour():
    names = [f"E{number}" for number in range(1, 257)]
    cap = SharedCap.of(names)
    assert (cap.central, len(cap.electrodes)) == (21, 37) and cap == SharedCap.of(names[::-1])
    good = [name for name in names if name != cap.electrodes[8]]
    rows = cap.rows_in(good, names)
    assert MISSING not in rows and len(set(rows)) == 37
    assert [good[row] for row in rows[:8]] == list(cap.electrodes[:8])


@pytest.mark.parametrize(
    ("status", "seen", "says_so"),
    [("stopped", 24, True), ("stopped", 0, False), ("complete", 24, False)],
)
def test_an_early_end_after_the_curve_was_seen_stands_beside_the_p_value(
    tmp_path, status, seen, says_so
):
    folder = newcomer(tmp_path)
    info = stored(folder, "session.json") | {"status": status, "accuracy_seen_after": seen}
    (folder / "session.json").write_text(json.dumps(info))
    lines = analysis.analyze_session(folder)["beside_headline"]
    assert any("p-value too small" in line for line in lines) == says_so
