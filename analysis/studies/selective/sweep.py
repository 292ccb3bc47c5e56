"""The paper's sweep: every band by every set of classes, ten times ten folds."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.csp import Csp, batch_accuracy
from analysis.decoding.decoder import Decoder
from analysis.parallel import map_ahead

BANDS = ((8, 10), (10, 13), (13, 20), (20, 26), (8, 13), (13, 26), (8, 26), (10, 16))


def class_sets(count: int) -> list[tuple[int, ...]]:
    """For four classes: six pairs, four triples and all four."""
    sizes = range(2, count + 1) if count <= 4 else (count,)
    return [chosen for size in sizes for chosen in combinations(range(count), size)]


def sweep(by_band: Mapping[Decoder, Floats], labels: Ints) -> Floats:
    """Accuracies, bands by class sets."""

    def of_band(decoder: Decoder) -> list[float]:
        assert isinstance(decoder, Csp)
        # A dense cap is cut down to its strongest components once, not in each of 1,100 fits.
        inputs = decoder.project(decoder.adapt(by_band[decoder]), by_band[decoder])
        return [
            batch_accuracy(decoder, inputs[rows], own, splits) for rows, own, splits in problems
        ]

    problems = []
    for chosen in class_sets(labels.max() + 1):
        own = np.searchsorted(chosen, labels[rows := np.isin(labels, chosen)])
        problems.append((rows, own, shuffled_splits(own, 10, 10)))
    return np.array(list(map_ahead(of_band, by_band)))
