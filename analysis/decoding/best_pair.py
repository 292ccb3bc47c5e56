"""Choosing the best pair of classes and band, inside the folds."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.csp import MOST_CHANNELS, Csp, batch_accuracy
from analysis.decoding.decoder import Decoder
from analysis.decoding.scoring import balanced_accuracy, split_accuracy
from analysis.statistics.intervals import wilson
from analysis.unavailable import TooLittleData

Pair = tuple[int, int]


@dataclass(frozen=True)
class BestPair:
    """The choice on all the data, and the held-out accuracy of choosing that way."""

    decoder: Decoder
    pair: Pair
    accuracy: float
    interval: tuple[float, float]


def best_pair(candidates: Mapping[Decoder, Floats], validation: CrossValidation) -> BestPair:
    folds = np.unique(validation.folds)
    if len(folds) < 3:
        raise TooLittleData("Choosing a pair and band inside the folds needs three runs or more.")
    truths, predictions = [], []
    for train, test in validation.splits():
        decoder, pair = _choose(candidates, validation, train)
        train, test = (rows[np.isin(validation.labels[rows], pair)] for rows in (train, test))
        if len(test):
            inputs, labels = candidates[decoder], (validation.labels == pair[1]).astype(int)
            features = decoder.projected_for(train, inputs)
            fitted = decoder.fit(features[train], labels[train])
            predictions.append(decoder.decide(fitted, features[test]).argmax(axis=1))
            truths.append(labels[test])
    accuracy = balanced_accuracy(np.concatenate(truths), np.concatenate(predictions))
    chosen = _choose(candidates, validation, np.arange(len(validation.labels)))
    return BestPair(*chosen, accuracy, wilson(accuracy, sum(map(len, truths))))


def _choose(
    candidates: Mapping[Decoder, Floats], validation: CrossValidation, rows: Ints
) -> tuple[Decoder, Pair]:
    accuracies = {}
    for pair in combinations(range(validation.labels.max() + 1), 2):
        own = rows[np.isin(validation.labels[rows], pair)]
        labels = (validation.labels[own] == pair[1]).astype(int)
        inner = CrossValidation(labels, validation.folds[own], own, "")
        splits = [
            (a, b) for a, b in inner.splits() if np.bincount(labels[a], minlength=2).min() > 1
        ]
        for decoder, inputs in candidates.items() if splits else ():
            accuracies[decoder, pair] = (
                batch_accuracy(decoder, inputs[own], labels, splits)
                if isinstance(decoder, Csp) and inputs.shape[1] <= MOST_CHANNELS
                else split_accuracy(decoder, inputs[own], labels, splits)
            )
    if not accuracies:
        raise TooLittleData("There are too few trials per run to choose a pair inside the folds.")
    return max(accuracies, key=accuracies.__getitem__)
