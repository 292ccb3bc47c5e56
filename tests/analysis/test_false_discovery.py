"""The short version of `benchmarks/null.py`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from analysis.decoding.cross_validation import cross_validation_for
from analysis.decoding.lda import ShrinkageLda
from analysis.decoding.scoring import evaluate
from analysis.io.files import read_files
from analysis.unavailable import TooLittleData
from protocols.reading.loading import STUDIES
from tests.made_eeg import made_run
from tests.null_data import on_random_blocks, on_simulation, real_runs


def require_chance(scores):
    """Accuracies and p-values must both look like guessing's, each by a one-sided test at 1%."""
    count, (chance,) = len(scores), {score.chance for score in scores}
    guessing_se = np.sqrt(sum(chance * (1 - chance) / score.units for score in scores)) / count
    assert np.mean([score.accuracy for score in scores]) - chance < 2.33 * guessing_se
    p_values = np.array([score.p_value for score in scores])
    assert p_values.mean() > 0.5 - 2.33 / np.sqrt(12 * count)
    assert (p_values < 0.05).sum() <= binom.ppf(0.99, count, 0.05)


def test_that_requirement_refuses_a_modest_leak():
    def guessed(seed, leak):
        random = np.random.default_rng(seed)
        labels = random.permutation(np.arange(60) % 2)
        inputs = random.normal(size=(60, 1)) + leak * labels[:, None]
        return evaluate(
            ShrinkageLda(""), inputs, cross_validation_for(labels, "ab", [0] * 60), "ab", 39
        )

    require_chance([guessed(seed, 0) for seed in range(12)])
    leaking = [guessed(seed, 0.45) for seed in range(12)]
    assert np.mean([score.accuracy for score in leaking]) < 0.6
    with pytest.raises(AssertionError):
        require_chance(leaking)


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("source", ["made", "real"])
def test_labels_given_at_random_to_blocks_of_eeg(request, tmp_path, source, study):
    channels = ["C3", "Cz", "C4", "Pz"]
    if source == "real":
        runs = real_runs(request.getfixturevalue("shared_data"), channels)
    else:
        made = read_files([made_run(tmp_path, number, 0) for number in range(9)])
        runs = [replace(run, eeg=run.eeg.pick(channels)) for run in made]
    seeds = range(8 if source == "made" else 5)
    scores = [on_random_blocks(runs, study, seed, permutations=39) for seed in seeds]
    assert {score.units for score in scores} == {18}
    require_chance(scores)


@pytest.mark.parametrize("study", STUDIES)
def test_simulated_sessions_with_no_effect(tmp_path, study):
    require_chance([on_simulation(tmp_path, study, seed, permutations=39) for seed in range(3)])


@pytest.mark.parametrize("run_length", [1, 20])
def test_drift_alone_is_significant_no_more_than_it_should_be(run_length):
    """Trials in runs of one class are recognised as such, though nothing says so."""
    scores = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        labels = random.permutation(np.arange(240 // run_length) % 2).repeat(run_length)
        drifting = random.normal(size=(240, 6)).cumsum(axis=0)
        blocks = np.arange(240) // 120 if run_length > 1 else [0] * 240
        try:
            validation = cross_validation_for(labels, "ab", blocks)
        except TooLittleData:
            continue
        assert validation.is_clustered == (run_length > 1)
        scores.append(evaluate(ShrinkageLda(""), drifting, validation, "ab", 39))
    assert len(scores) > 90
    require_chance(scores)
