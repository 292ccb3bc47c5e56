"""The cluster test of a waveform, over channels and spans of time."""

from typing import NamedTuple

import numpy as np

from analysis.methods.average.waves import Waves
from analysis.methods.averaging import Average
from analysis.statistics.clusters import cluster_test

MOST_SPANS = 60


class Cluster(NamedTuple):
    from_s: float
    to_s: float
    sign: str
    channels: list[str]
    p_value: float


def find_clusters(
    waves: Waves, wave: Average, from_s: float, permutations: int
) -> list[Cluster] | None:
    """Against zero, or between a difference's two groups. None with too few units."""
    after = np.flatnonzero(waves.times_s >= from_s)
    if not wave.can_be_tested or len(after) < 2:
        return None
    spans = np.array_split(after, min(len(after), MOST_SPANS))
    units, *less = (
        np.stack([side[..., span].mean(axis=-1) for span in spans], axis=1) for side in wave.sides
    )
    clusters = []
    for found in cluster_test(units, less[0] if less else None, waves.channels, permutations):
        ((first, last),) = found.spans
        from_s, to_s = waves.times_s[[spans[first][0], spans[last][-1]]].tolist()
        clusters.append(Cluster(from_s, to_s, found.sign, found.channels, found.p_value))
    return clusters
