"""A short form of the benchmark `null_averages`, on resting EEG with the eyes closed."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import binom

from analysis.statistics.clusters import cluster_test
from tests import null_statistics

CHANNELS = ("Fp1", "Fp2", "F7", "F8", "C3", "Cz", "C4", "T7", "T8", "Pz", "O1", "O2")
TRIES = 60


@pytest.mark.parametrize("kind", ["of_averages", "of_time_frequency", "of_spectra", "of_controls"])
def test_random_events_give_no_more_than_chance(shared_data, kind):
    dataset = null_statistics.resting(shared_data, 2, CHANNELS)
    found, covered = defaultdict(int), defaultdict(list)
    for seed in range(TRIES):
        p_values, shares = getattr(null_statistics, kind)(dataset, seed, {"a": 22, "b": 22})
        for name, p_value in p_values.items():
            found[name] += p_value <= 0.05
        for name, share in shares.items():
            covered[name].append(share)
    assert max(found.values()) <= binom.ppf(0.995, TRIES, 0.05), found
    assert all(np.mean(shares) >= 0.92 for shares in covered.values())


def test_the_test_of_a_difference_is_two_sided():
    """A one-sided null would give twice as many."""
    random = np.random.default_rng(0)
    smallest = []
    for _ in range(300):
        one, other = random.normal(size=(2, 12, 10, 2)).cumsum(axis=2)
        clusters = cluster_test(one, other, ["C3", "C4"], 39)
        smallest.append(null_statistics.smallest_p(clusters))
    assert 5 <= (np.array(smallest) <= 0.1).sum() <= binom.ppf(0.99, 300, 0.1)
