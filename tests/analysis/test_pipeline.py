"""Adding to the pipeline, its options, and how a result replaces an earlier one."""

import shutil

import pytest

from analysis import analyze_files, analyze_session, load_epochs
from analysis.controls import running
from analysis.method import method_named
from analysis.pipeline import HEADLINE_READY
from analysis.registry import METHODS, info_of
from protocols import InputError
from tests.analysis import small_control
from tests.commands import DRAWN, simulate, stored, tactilab

CSP = {"name": "csp", "window_s": (0, 0.8), "options": {"permutations": 19}}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("drawn"), DRAWN)


@pytest.fixture
def session(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "session")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_an_analysis_is_one_file_and_a_line_in_the_registry(session, monkeypatch):
    monkeypatch.setitem(METHODS, "size", "tests.analysis.small_analysis:INFO")
    changes = {"name": "size", "window_s": (0, 0.5), "options": {"percentile": 50}}
    results = analyze_session(session, changes=changes | {"band_hz": (8, 13)})
    assert set(results["sizes_uv"]) == {"soft", "firm"}
    assert "How large the epochs are" in (session / "report.html").read_text("utf-8")
    assert "50th percentile" in results["methods"] and (session / "tables/sizes.tsv").exists()
    assert any("band_hz" in warning for warning in results["warnings"])
    assert load_epochs(session).get_data().shape == (32, 5, 125)


def test_a_control_is_one_file_and_an_entry_in_the_list(session):
    running.CONTROLS.append(small_control.CONTROL)
    try:
        results = analyze_session(session, changes=CSP)
    finally:
        running.CONTROLS.pop()
    assert results["controls"][-1]["name"] == "level" and results["controls"][-1]["tripped"]
    assert any(warning.startswith("The level alone gives 100%") for warning in results["warnings"])
    assert "Match the levels." in (session / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", METHODS)
def test_what_is_said_of_a_method_before_it_is_loaded_is_true(name):
    assert info_of(name).classifies == (method_named(name).classifier is not None)


@pytest.mark.parametrize(
    ("changes", "unused"),
    [
        ({"name": "behaviour", "band_hz": (8, 13), "window_s": (0, 1)}, ["window_s", "band_hz"]),
        ({"name": "behaviour", "event": "both"}, ["event"]),
        ({"name": "behaviour", "options": {"permutations": 99}}, ["permutations"]),
        ({"name": "behaviour", "options": {"against": "hz"}}, ["against"]),
        ({"name": "behaviour", "options": {"responses": "rt"}}, ["responses"]),
        ({"name": "spectrum", "window_s": (0, 1), "band_hz": (8, 13)}, ["band_hz"]),
        ({"lead": "evoked"}, ["lead"]),
        ({"options": {"side": "hz"}}, ["side"]),
        ({"name": "behaviour", "options": {"columns": {"rt": "x"}}}, ["columns"]),
        ({"window_s": (-0.1, 0.4), "band_hz": (1, 30)}, []),
    ],
)
def test_a_released_option_that_has_no_effect_gets_a_warning(session, changes, unused):
    warnings = analyze_session(session, changes=changes)["warnings"]
    assert [warning.split()[2] for warning in warnings if "was not used" in warning] == unused


def test_so_does_one_for_reading_eeg_where_none_is_read(session, tmp_path):
    (table := tmp_path / "answers.csv").write_text("condition,correct\na,1\nb,0\n")
    results = analyze_files([table], analysis="behaviour", out=tmp_path / "out", unit="mV")
    assert "The option unit was not used: a table has no EEG." in results["warnings"]
    said = tactilab("analyze", session, "--analysis", "behaviour", "--line-frequency", 60).stderr
    assert "--line-frequency was not used" in said


def test_a_new_option_is_refused_where_it_has_no_effect(session):
    with pytest.raises(InputError, match="by"):
        analyze_session(session, changes={"name": "location", "options": {"by": "hz"}})


def test_the_methods_say_what_ran_and_not_what_was_asked(tmp_path):
    slow = simulate(tmp_path, DRAWN, {"amplifier.rate_hz": 100})
    changes = {"band_hz": (1, 80), "window_s": (-0.1, 0.5), "options": {"baseline_s": (-0.4, 0)}}
    methods = analyze_session(slow, changes=changes)["methods"]
    assert "1–47.5 Hz" in methods and "notch" not in methods
    assert "mean from -400 to 0 ms" in methods and "averaged from -100 to 500 ms" in methods
    results = analyze_session(slow, changes=CSP | {"band_hz": (8, 80)})
    assert "8–47.5 Hz" in results["headline"]["method"] and "–80" not in results["methods"]
    assert "CSP kept all 5 filters" in results["methods"]
    too_few = analyze_session(slow, changes=CSP | {"options": {"only": "$trial < 8"}})
    assert too_few["reason"] and "CSP" not in too_few["methods"]


@pytest.mark.parametrize("was_released", [False, True])
def test_a_new_result_leaves_nothing_of_the_old_and_all_of_the_users(
    session, tmp_path, was_released
):
    out = tmp_path / "out"
    analyze_session(session, out=out, changes=CSP)
    assert {"model/model.json", "tables/confusion.tsv"} < set(contents(out))
    if was_released:
        (out / ".tactilab-files").unlink()
        (out / "tables" / "learning-curve.tsv").unlink()
    users = ["notes.txt", "tables/mine.tsv", "figures/figure-40.svg", "model/README"]
    for name in users:
        (out / name).write_text("mine")
    analyze_session(session, out=out, changes={"name": "behaviour"})
    analyze_session(session, out=tmp_path / "fresh", changes={"name": "behaviour"})
    assert contents(out) == contents(tmp_path / "fresh") | dict.fromkeys(users, b"mine")


def test_a_users_file_with_the_name_of_a_new_one_is_renamed_and_named(session, tmp_path):
    (out := tmp_path / "out").mkdir()
    for name in ("methods.txt", "report.html", "results.json", "trials.json"):
        (out / name).write_text("mine")
    warnings = " ".join(analyze_session(session, out=out, changes=CSP)["warnings"])
    for name in (
        "methods.yours.txt",
        "report.yours.html",
        "results.yours.json",
        "trials.yours.json",
    ):
        assert (out / name).read_text("utf-8") == "mine" and name in warnings


def test_a_users_own_table_of_trials_is_kept_and_named(session):
    analyze_session(session)
    (session / "trials.tsv").write_text("my\tnotes\n")
    warnings = analyze_session(session)["warnings"]
    assert (session / "trials.tsv").read_text("utf-8") == "my\tnotes\n"
    assert any("trials.tsv" in warning for warning in warnings)


def test_the_headline_comes_first_unless_that_would_replace_a_whole_result(session):
    seen = []

    def note(fraction, text):
        if (session / "results.json").exists():
            seen.append((text == HEADLINE_READY, stored(session)["complete"]))

    analyze_session(session, changes=CSP, on_progress=note)
    assert seen[0] == (True, False) and stored(session)["complete"]
    seen.clear()
    analyze_session(session, changes=CSP, on_progress=note)
    assert set(seen) == {(False, True)}


def test_an_analysis_that_is_cancelled_leaves_the_earlier_result_whole(session):
    analyze_session(session, changes=CSP)
    before = contents(session)

    def cancel(fraction, text):
        if fraction > 0.9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyze_session(session, changes=CSP | {"band_hz": (9, 12)}, on_progress=cancel)
    assert contents(session) == before
