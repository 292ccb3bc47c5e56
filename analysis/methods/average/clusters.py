"""Cluster permutation tests over channels and time, by MNE."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, stats

from analysis.arrays import Floats
from analysis.methods.average.waves import Wave, Waves
from protocols.formats.montage import positions

LEAST_UNITS = 6
_MOST_TIMES, _NEIGHBOURS = 60, 4


class Cluster(NamedTuple):
    from_s: float
    to_s: float
    sign: str
    channels: list[str]
    p_value: float


def find_clusters(
    waves: Waves, wave: Wave, from_s: float, permutations: int
) -> list[Cluster] | None:
    """Against zero, or between a difference's two groups. None with too few units."""
    from mne import stats as mne_stats

    sides = [each for each in (wave.units, wave.less) if each is not None]
    after = np.flatnonzero(waves.times_s >= from_s)
    if min(map(len, sides)) < LEAST_UNITS or len(after) < 2:
        return None
    spans = np.array_split(after, min(len(after), _MOST_TIMES))
    coarse: list[Floats] = [
        np.stack([units[..., span].mean(axis=-1, dtype=float) for span in spans], axis=1)
        for units in sides
    ]
    shared: dict[str, Any] = {
        "threshold": stats.t.ppf(0.975, sum(map(len, sides)) - len(sides)),
        "n_permutations": permutations + 1,
        "adjacency": _adjacency(waves.channels),
        "rng": 0,
        "verbose": "error",
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        if wave.less is None:
            found = mne_stats.spatio_temporal_cluster_1samp_test(coarse[0], **shared)
        else:
            welch = partial(mne_stats.ttest_ind_no_p, equal_var=False)
            found = mne_stats.spatio_temporal_cluster_test(coarse, stat_fun=welch, **shared)
    t_values, members, p_values, _ = found
    clusters = [
        Cluster(
            float(waves.times_s[spans[times.min()][0]]),
            float(waves.times_s[spans[times.max()][-1]]),
            "positive" if t_values[times, channels].sum() > 0 else "negative",
            [
                waves.channels[each]
                for each in np.argsort(-np.bincount(channels))[: len(set(channels))]
            ],
            float(p_value),
        )
        for (times, channels), p_value in zip(members, p_values, strict=True)
    ]
    return sorted(clusters, key=lambda each: each.p_value)


def _adjacency(channels: Sequence[str]) -> Any:
    """A channel whose place is unknown has no neighbours."""
    placed, linked = positions(channels), np.eye(len(channels), dtype=bool)
    rows = np.array([channels.index(name) for name in placed], int)
    if len(rows) > 1:
        points = np.array(list(placed.values()))
        nearest = np.argsort(-points @ points.T, axis=1)[:, : _NEIGHBOURS + 1]
        linked[rows[:, None], rows[nearest]] = True
    return sparse.coo_array(linked | linked.T)
