"""Damage is found without labels, repaired or dropped, and named."""

import numpy as np
import pytest

from analysis.audit.quality import quality_warnings
from analysis.decoding.problem import as_recorded
from analysis.epochs.trials import select_trials
from analysis.io.files import read_files
from analysis.preprocessing.cleaning import clean
from analysis.recording import Dataset
from analysis.studies.selective.oscillations import power_changes
from protocols.model.analysis_spec import AnalysisSpec
from tests.artefacts import (
    CAP,
    CUES,
    RATE_HZ,
    cued,
    damaged,
    field,
    loose_electrode,
    lost_gain,
    made_source,
    missing_samples,
    movements,
    pops,
)
from tests.stages import prepared


def seeded():
    return np.random.default_rng(0)


def analysed(dataset):
    found = prepared(dataset)
    warnings = [*found.epochs.warnings, *quality_warnings(clean(dataset))]
    return found.decoded.score, " ".join(warnings)


def with_rhythm(analysis="csp"):
    """Left and right differ in a weak rhythm, at C4 and at C3."""
    random = seeded()

    def rhythm(label, times_s):
        place = {"SS-L": "C4", "SS-R": "C3"}.get(label, "Oz")
        return 9 * field(CAP, place) * np.sin(2 * np.pi * (15 * times_s + random.random()))

    return cued(made_source()[:5], random, rhythm, analysis, CUES[:2])


@pytest.mark.parametrize(
    ("damage", "analysis", "named"),
    [
        (loose_electrode(seeded()), "rhythms", "C3 was noisy in"),
        (loose_electrode(seeded(), "C4", 50), "csp", "C4 was noisy in"),
        (pops(seeded()), "csp", "C3 was noisy in"),
        (movements(seeded()), "csp", "Movements or other disturbances touched"),
        (movements(seeded(), 150), "csp", "Movements or other disturbances touched"),
        (missing_samples(None), "rhythms", "Oz was briefly missing (NaN)"),
        (missing_samples(None, "C3", 40), "csp", "C3 was missing (NaN)"),
    ],
    ids=[
        "loose",
        "slightly loose",
        "pops",
        "movements",
        "small movements",
        "NaN",
        "longer NaN",
    ],
)
@pytest.mark.parametrize("source", ["made", "real"])
def test_damage_costs_at_most_five_points_and_is_named(request, source, damage, analysis, named):
    dataset = with_rhythm(analysis) if source == "made" else imagery(request, analysis)
    (whole, said_before), (score, said) = analysed(dataset), analysed(damaged(dataset, damage))
    assert whole.accuracy > 0.85 and score.accuracy >= whole.accuracy - 0.05
    assert named in said and (named not in said_before or source == "real")


def test_an_electrode_that_loses_its_gain_is_named_and_rebuilt():
    """What only that electrode saw of the rhythm is gone, so this may cost more than the others."""
    dataset = with_rhythm()
    score, said = analysed(damaged(dataset, lost_gain(None)))
    assert "C3 was weak in" in said and score.accuracy > 0.8
    mended = clean(damaged(dataset, lost_gain(None))).dataset.recordings[-1].eeg.data
    row = CAP.index("C3")
    assert np.diff(mended[row]).std() > 0.6 * np.diff(dataset.recordings[-1].eeg.data[row]).std()


def imagery(request, analysis):
    folder = request.getfixturevalue("shared_data") / "motor-imagery"
    files = [folder / f"S001R{run:02d}.edf" for run in (6, 10, 14)]
    return Dataset(read_files(files), AnalysisSpec(name=analysis, classes=("T1", "T2")))


def test_a_rebuilt_electrode_is_close_to_the_true_one_and_the_rest_is_untouched():
    dataset = with_rhythm()
    cleaned = clean(damaged(dataset, loose_electrode(seeded())))
    true, mended = (d.recordings[2].eeg.data for d in (dataset, cleaned.dataset))
    row, after = CAP.index("C3"), slice(21 * RATE_HZ, None)
    assert np.corrcoef(np.diff(true[row, after]), np.diff(mended[row, after]))[0, 1] > 0.7
    assert np.array_equal(np.delete(true, row, 0), np.delete(mended, row, 0))
    assert np.array_equal(true[row, : 18 * RATE_HZ], mended[row, : 18 * RATE_HZ])
    ((name, from_s),) = ((each.recording, each.from_s) for each in cleaned.repairs)
    assert name == "run2" and 18 <= from_s <= 20


def test_clean_eeg_and_a_strong_rhythm_are_left_alone():
    def strong(label, times_s):
        return (label == "SS-L") * 60 * field(CAP, "C3") * np.sin(2 * np.pi * 11 * times_s)

    dataset = cued(made_source()[:3], seeded(), strong)
    cleaned = clean(dataset)
    assert not cleaned.repairs and not cleaned.bad
    assert not any(each.unrepaired for each in cleaned.dataset.recordings)


@pytest.mark.parametrize(
    "damage",
    [movements(seeded(), sources=30), lambda _, data, __: data[:, 3000:6000].fill(0)],
    ids=["everywhere", "flat"],
)
def test_what_cannot_be_repaired_is_left_out_and_counted(damage):
    found = prepared(damaged(with_rhythm(), damage))
    left_out = found.epochs.disturbed["left_out"]
    assert left_out > 0 and found.decoded.score.n_trials == 30 - left_out
    assert found.decoded.score.accuracy > 0.85
    assert any(f"{left_out} left out" in each for each in found.epochs.warnings)


def test_the_papers_method_takes_every_trial_as_recorded_and_its_erd_only_the_clean_ones():
    dataset = damaged(with_rhythm("selective-sensation"), movements(seeded()))
    found = prepared(dataset)
    problem = found.decoded.problem
    papers = as_recorded(select_trials(found.epochs.dataset, CUES[:2]), problem)
    assert len(papers.trials) == 30
    for trial in papers.trials:
        assert np.array_equal(
            trial.recording.eeg.data, dataset.recordings[trial.recording.number].eeg.data
        )
    touched = found.epochs.disturbed["repaired"]
    assert touched and power_changes(problem, (8, 26), (1, 4)).erd_trials <= 30 - touched


@pytest.mark.parametrize("lost", [np.nan, 0])
def test_runs_with_no_eeg_cost_their_trials_and_no_channel(lost):
    dataset = damaged(with_rhythm(), lambda number, data, _: number < 2 and data.fill(lost))
    score, _ = analysed(dataset)
    assert not clean(dataset).bad and score.n_trials == 18


def test_one_of_three_channels_is_rebuilt_and_a_lone_forehead_channels_blinks_are_not():
    def repaired(names, damage):
        dataset = cued(made_source()[:3], seeded(), names=names)
        return {each.channel for each in clean(damaged(dataset, damage)).repairs}

    assert repaired(("C3", "Cz", "C4"), loose_electrode(seeded(), uv=50)) == {"C3"}
    assert not repaired(("Fp1", "C3", "Cz", "C4"), lambda *_: None)
