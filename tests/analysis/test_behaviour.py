import numpy as np
import pytest

from analysis import analyze_cohort, analyze_files, analyze_session, export_bids
from analysis.methods.behaviour.psychometric import fit_curve
from protocols import InputError
from tests.commands import bids_errors, events, simulate
from tests.observers import covers

LEVELS = [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10]
RIGHT_OF_90 = [45, 50, 44, 44, 52, 53, 62, 64, 76, 79, 88, 90, 90]


def by_trial(levels, successes, count):
    return np.repeat(levels, count), np.concatenate([np.arange(count) < each for each in successes])


def analysed(folder, text, name="answers.csv", **options):
    (folder / name).write_text(text, encoding="utf-8")
    return analyze_files(
        [folder / name], analysis="behaviour", out=folder / "out", changes={"options": options}
    )


def test_the_reference_fit_from_a_table(tmp_path):
    rows = "".join(
        f"{x};{int(hit)}\r\n".replace(".", ",")
        for x, hit in zip(*by_trial(LEVELS, RIGHT_OF_90, 90), strict=True)
    )
    (found,) = analysed(tmp_path, f"Intensity;Correct\r\n{rows}", curve="choice")["behaviour"][
        "thresholds"
    ]
    assert found["value"] == pytest.approx(4.645, abs=0.005) and found["is_bracketed"]
    assert 4.66 <= round(fit_curve(*by_trial(LEVELS, RIGHT_OF_90, 90), 0.5).width, 2) <= 4.68


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("kind", "guess", "successes"),
    [
        ("3AFC", 1 / 3, [4, 3, 6, 8, 11, 12]),
        ("yes/no", None, [1, 2, 4, 9, 11, 12]),
        ("equal asymptote", None, [0, 3, 4, 9, 12, 11]),
    ],
)
def test_a_fit_and_its_interval_agree_with_psignifit(kind, guess, successes):
    import psignifit

    levels = np.arange(1.0, 7)
    table = np.column_stack([levels, successes, [12] * 6])
    theirs = psignifit.psignifit(table, experiment_type=kind, fixed_parameters={"eta": 0.0})
    own = fit_curve(*by_trial(levels, successes, 12), guess, is_symmetric=kind == "equal asymptote")
    assert own.threshold == pytest.approx(theirs.parameter_estimate["threshold"], abs=0.01)
    assert own.width == pytest.approx(theirs.parameter_estimate["width"], rel=0.01)
    assert own.interval == pytest.approx(theirs.confidence_intervals["threshold"]["0.95"], abs=0.1)


def test_levels_that_miss_the_threshold_get_a_warning(tmp_path):
    rows = "".join(f"{x}\t1\n" for x in [5, 6, 7, 8] * 10)
    results = analysed(tmp_path, f"level\tcorrect\n{rows}", "a.tsv", curve="choice")
    assert any("do not bracket" in each for each in results["warnings"])


def test_intervals_hold_the_true_threshold():
    """`benchmarks/thresholds.py` has 200 observers for each example."""
    assert np.mean([covers("examples/discrimination", seed) for seed in range(4)]) >= 0.85


def test_d_prime_and_times_of_a_psychopy_table(tmp_path):
    cells = (
        [("yes", "y", 1)] * 40
        + [("yes", "n", 0)] * 10
        + [("no", "y", 0)] * 5
        + [("no", "n", 1)] * 45
    )
    rows = (
        "".join(f"{c},{key},{right},{0.4 if right else 0.9}\n" for c, key, right in cells)
        + "no,None,,\n"
    )
    found = analysed(tmp_path, f"\ufeffcondition,resp.keys,resp.corr,resp.rt\n{rows}")["behaviour"]
    whole = found["conditions"][-1]
    assert (whole["accuracy"], whole["response_time_s"], found["presses"]["missing"]) == (
        0.85,
        0.4,
        1,
    )
    # z(40.5 / 51) is 0.8208, and z(5.5 / 51) is -1.2381.
    assert (whole["d_prime"], whole["criterion"]) == pytest.approx((2.0589, 0.2086), abs=2e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rt,correct\n412,1\n380,1\n", "look like milliseconds"),
        ("rt,correct\n0.4,maybe\n", "line 2: 'maybe'"),
        ("a.rt,b.rt\n0.4,0.5\n", "both a.rt and b.rt"),
        ("x,y\n1,2\n", "no row with an answer"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        analysed(tmp_path, text)


def test_reaction_times_among_a_real_recordings_events(shared_data, tmp_path):
    import mne

    # The real file comes without its samples.
    (path := tmp_path / "a.set").write_bytes(
        next(shared_data.rglob("test_raw_h5.set")).read_bytes()
    )
    samples = np.random.default_rng(0).normal(0, 20, 32 * 30_504).astype("<f4")
    samples.tofile(tmp_path / "test_raw.fdt")
    found = analyze_files([path], analysis="behaviour", classes=["square"], out=tmp_path)
    notes = mne.io.read_raw_eeglab(path, verbose="error").annotations
    times_s = np.diff(notes.onset)[notes.description[1:] == "rt"]
    whole = found["behaviour"]["conditions"][-1]
    assert (whole["trials"], whole["answered"]) == (80, 74)
    assert whole["response_time_s"] == pytest.approx(np.median(times_s), abs=0.008)


def test_sessions_without_eeg_make_a_cohort_and_a_valid_bids_dataset(tmp_path):
    people = {
        name: simulate(tmp_path / "in", "examples/affective-touch", participant=name, seed=n)
        for n, name in enumerate(("P1", "P2", "P3"))
    }
    cohort = analyze_cohort(tmp_path / "in", study="examples/affective-touch", out=tmp_path / "all")
    ratings = [
        [float(row["value"]) for row in events(each, event="response", condition="medium")]
        for each in people.values()
    ]
    pooled = {row["condition"]: row for row in cohort["behaviour"]["conditions"]}["3"]
    assert (pooled["participants"], pooled["rating"]) == (3, pytest.approx(np.mean(ratings)))
    assert cohort["simulated"] and cohort["reason"] is None
    assert {export_bids(each, tmp_path / "bids").name for each in people.values()} == {"beh"}
    assert bids_errors(tmp_path / "bids") == []
    again = analyze_files(
        [tmp_path / "bids" / "sub-P1"],
        analysis="behaviour",
        out=tmp_path / "again",
        changes={"options": {"by": "cm_per_s"}},
    )
    ours, theirs = (
        [row["rating"] for row in each["behaviour"]["conditions"]]
        for each in (analyze_session(people["P1"]), again)
    )
    assert ours == pytest.approx(theirs)
