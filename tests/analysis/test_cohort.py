import mne
import numpy as np
import pytest

from analysis import analyze_cohort, analyze_session
from analysis.statistics.participants import repeated_measures
from protocols import InputError
from tests.commands import SHORT, last_path, simulate, stored, tactilab


def settings(study, **more):
    return [f"--set={key}={value}" for key, value in (SHORT[study] | more).items()]


def test_the_fabric_cohort_and_a_later_session_placed_in_it(tmp_path):
    for seed, group in ((0, "control"), (10, "stroke")):
        options = settings("fabric", group=group, blocks_per_arm=1)
        tactilab(
            "simulate",
            "fabric",
            "--participant",
            group,
            "--cohort",
            3,
            "--effect",
            4,
            "--seed",
            seed,
            "--out",
            tmp_path / "all",
            *options,
        )
    analysed = {path: path.stat().st_mtime_ns for path in tmp_path.glob("all/*/results.json")}
    cohort = "cohort", tmp_path / "all", "--study", "fabric", "--out", tmp_path / "cohort"
    # Its nested searches take minutes, and many more beside the live tests, which come first.
    out = last_path(tactilab(*cohort, timeout=1800))
    headline = stored(out)["headline"]
    assert (headline["classes"], headline["n_trials"], stored(out)["simulated"]) == (
        ["UD", "SA", "SU"],
        9,
        True,
    )
    assert headline["accuracy"] > 0.5 and stored(out)["arms"]["pairs"] == 3
    tables = {"grid": 10, "folds": 8, "fabrics": 12, "fabric-tests": 16, "rsp-intervals": 9}
    assert rows_of(out, tables) == tables
    assert {path: path.stat().st_mtime_ns for path in analysed} == analysed
    later = SHORT["fabric"] | {"blocks_per_arm": 1, "cohort_model": out / "cohort-model.json"}
    assert list(
        analyze_session(simulate(tmp_path, "fabric", later, effect=4))["study"]["cohort_place"]
    ) == ["UD"]


@pytest.mark.parametrize("study", ["selective-sensation", "location", "texture"])
def test_a_cohorts_headline_is_the_mean_of_its_members(tmp_path, study):
    brief = {"amplifier.channels": "[C3, C4]", "analysis.options.permutations": 19}
    brief |= {
        "selective-sensation": {"analysis.classes": "[SS-L, SS-R, SS-B]"},
        "texture": {
            "blocks.2.conditions": "[flat/tap/fast, rough/tap/fast, flat/rub/fast, rough/rub/fast]"
        },
    }.get(study, {})
    folders = [
        simulate(tmp_path, study, SHORT[study] | brief, participant=f"P{n}", seed=n, effect=2)
        for n in range(3)
    ]
    changed = study == "location"
    if changed:
        folders.append(
            simulate(tmp_path, study, SHORT[study] | brief, participant="P3", artefact_uv=40)
        )
        by_hand = analyze_session(folders[0], changes={"options": {"wavelet": "haar"}})
    (broken := tmp_path / "broken").mkdir()
    (broken / "session.json").write_text("{")
    results = analyze_cohort(tmp_path, study=study, out=tmp_path / "cohort")
    if changed:
        # Its own report stays, and the cohort gives it the analysis that everyone has.
        assert stored(folders[0]) == by_hand
        analyze_session(folders[0])
    assert results["headline"]["accuracy"] == pytest.approx(
        np.mean([stored(f)["headline"]["accuracy"] for f in folders])
    )
    assert len(results["participants"]) == len(folders) and "broken" in " ".join(
        results["warnings"]
    )
    html = (tmp_path / "cohort" / "report.html").read_text(encoding="utf-8")
    assert "fixed before any data" in html and results["fixed_beforehand"]
    for folder in folders:
        assert all(
            any(own in kept for kept in results["warnings"]) for own in stored(folder)["warnings"]
        )
    assert results["controls"][2]["tripped_in"] == ["P3"] * changed
    tables = {
        "selective-sensation": {"bands": 28, "pairs": 3, "best-bands": 3},
        "location": {"splits-by-participant": 4, "band-tests": 3, "windows": 8},
        "texture": {"tests": 2, "sensitivity-movement": 2, "kernels": 3},
    }
    assert rows_of(tmp_path / "cohort", tables[study]) == tables[study]


def rows_of(folder, names):
    texts = {
        name: (folder / "tables" / f"{name}.tsv").read_text(encoding="utf-8") for name in names
    }
    return {name: text.count("\n") - 1 for name, text in texts.items()}


def test_no_sessions_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="no calibration session"):
        analyze_cohort(tmp_path, study="texture", out=tmp_path / "out")


def test_the_anova_agrees_with_mne():
    values = np.random.default_rng(0).normal([0, 0.3, 0.8, 0.1], 1, (9, 4))
    ratio, *degrees, p_value = repeated_measures(values)
    assert (ratio, p_value) == pytest.approx(
        [float(np.squeeze(v)) for v in mne.stats.f_mway_rm(values, [4], "A")]
    )
    assert degrees == [3, 24]
