"""The short version of `benchmarks/null.py`."""

import numpy as np
import pytest
from scipy.stats import binom

from analysis.decoding.centroid import Centroid
from analysis.decoding.folds import design_for
from analysis.decoding.scoring import evaluate
from analysis.recording import TooLittleData
from protocols.reading.loading import STUDIES
from tests.null_data import on_real_blocks, on_simulation, real_runs


def require_chance(scores, tolerance):
    assert np.mean([score.accuracy - score.chance for score in scores]) == pytest.approx(
        0, abs=tolerance
    )
    assert sum(score.p_value < 0.05 for score in scores) <= binom.ppf(0.995, len(scores), 0.05)


@pytest.mark.parametrize("study", STUDIES)
def test_labels_given_at_random_to_blocks_of_real_eeg(shared_data, study):
    runs = real_runs(shared_data, ["C3", "Cz", "C4", "Pz"])
    scores = [on_real_blocks(runs, study, seed, permutations=39) for seed in range(8)]
    assert {score.units for score in scores} == {18}
    require_chance(scores, 0.08)


@pytest.mark.parametrize("study", STUDIES)
def test_simulated_sessions_with_no_effect(tmp_path, study):
    require_chance(
        [on_simulation(tmp_path, study, seed, permutations=39) for seed in range(3)], 0.12
    )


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
            design = design_for(labels, "ab", blocks)
        except TooLittleData:
            continue
        assert design.is_clustered == (run_length > 1)
        scores.append(evaluate(Centroid(""), drifting, design, "ab", 39))
    assert len(scores) > 90
    require_chance(scores, 0.05)
