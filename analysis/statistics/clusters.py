"""Two-sided cluster permutation tests over neighbouring channels, times and bands, by MNE."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, stats

from analysis.arrays import Floats
from protocols.formats.montage import positions

LEAST_UNITS = 6
PERMUTATIONS = 499
NEIGHBOURS = 4


class FoundCluster(NamedTuple):
    """`spans` has its first and last index along each axis but the channels'."""

    spans: list[tuple[int, int]]
    sign: str
    channels: list[str]
    p_value: float


def cluster_test(
    units: Floats, less: Floats | None, channels: Sequence[str], permutations: int
) -> list[FoundCluster]:
    """Of `units` against zero, or against the units `less`, with the smallest p-value first.

    Both are units by any axes by channels. Channels are listed by how much of a cluster they hold.
    """
    from mne import stats as mne_stats

    shape = units.shape[1:]
    sides = [each.reshape(len(each), -1) for each in (units, less) if each is not None]
    adjacency = mne_stats.combine_adjacency(*shape[:-1], _adjacency(channels))
    shared: dict[str, Any] = {
        "threshold": stats.t.ppf(0.975, sum(map(len, sides)) - len(sides)),
        "n_permutations": permutations + 1,
        "buffer_size": None,
        "rng": 0,
        "verbose": "error",
    }
    size = sides[0].shape[1]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No clusters found")
        if less is None:
            found = mne_stats.permutation_cluster_1samp_test(
                sides[0].astype(float), stat_fun=_student, adjacency=adjacency, **shared
            )
        else:
            # Between two groups, MNE keeps only the largest positive cluster of each permutation.
            # With t and minus t side by side, that is the largest of either sign.
            def both_signs(one: Floats, other: Floats) -> Floats:
                t_values = _welch(one[:, :size], other[:, :size])
                return np.concatenate([t_values, -t_values])

            found = mne_stats.permutation_cluster_test(
                [np.tile(each, 2) for each in sides],
                stat_fun=both_signs,
                tail=1,
                adjacency=sparse.block_diag([adjacency, adjacency], "coo"),
                **shared,
            )
    t_values, members, p_values, _ = found
    clusters = []
    for (places,), p_value in zip(members, p_values, strict=True):
        *indices, rows = np.unravel_index(places % size, shape)
        masses = np.bincount(rows, np.abs(t_values[places]))
        clusters.append(
            FoundCluster(
                spans=[(int(each.min()), int(each.max())) for each in indices],
                sign="positive" if t_values[places % size].sum() > 0 else "negative",
                channels=[channels[row] for row in np.argsort(-masses)[: len(set(rows))]],
                p_value=float(p_value),
            )
        )
    return sorted(clusters, key=lambda cluster: cluster.p_value)


def _student(values: Floats) -> Floats:
    """Unlike MNE's own, this gives 0 for the reference channel, which is all zeros."""
    mean, squared_error = _mean_and_squared_error(values)
    return mean / np.sqrt(squared_error + 1e-20)


def _welch(one: Floats, other: Floats) -> Floats:
    one_mean, one_error = _mean_and_squared_error(one)
    other_mean, other_error = _mean_and_squared_error(other)
    return (one_mean - other_mean) / np.sqrt(one_error + other_error + 1e-20)


def _mean_and_squared_error(values: Floats) -> tuple[Floats, Floats]:
    mean = values.mean(axis=0)
    centred = values - mean
    squares = np.einsum("uv,uv->v", centred, centred)
    return mean.astype(float), squares.astype(float) / (len(values) * (len(values) - 1))


def _adjacency(channels: Sequence[str]) -> Any:
    """A channel whose place is unknown has no neighbours."""
    placed, linked = positions(channels), np.eye(len(channels), dtype=bool)
    rows = np.array([channels.index(name) for name in placed], int)
    if len(rows) > 1:
        points = np.array(list(placed.values()))
        nearest = np.argsort(-points @ points.T, axis=1)[:, : NEIGHBOURS + 1]
        linked[rows[:, None], rows[nearest]] = True
    return sparse.coo_array((linked | linked.T).astype(float))
