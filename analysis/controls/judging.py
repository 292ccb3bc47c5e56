"""What the controls share: a quick classifier, its test, and the size of a class difference."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from analysis.decoding.decoder import Arrays, Floats, Learner, class_means, fit_lda
from analysis.decoding.folds import Design, Ints
from analysis.decoding.scoring import Score, balanced_accuracy, held_out, permutation_p
from analysis.recording import TooLittleData

# Stricter than usual, since every report runs four of these tests.
LEVEL = 0.01
_PERMUTATIONS, _ENOUGH_EXCEEDING = 299, 6
_MOST_BY_LUCK = 0.05
_LEAST_GAIN = 0.2
_CLIP_SPREADS = 3


@dataclass(frozen=True)
class Trace:
    """What one control found.

    `statement` says so in a sentence if it is `tripped`. `patterns` gives, from the rows of the
    training trials, the source's scalp patterns as channels by patterns.
    """

    accuracy: float
    p_value: float
    tripped: bool
    looked_at: str
    statement: str
    patterns: Callable[[Ints], Floats] | None = None
    figures: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Strongest(Learner):
    """LDA on the few features that differ most in the training trials, as artefacts are focal."""

    @property
    def method(self) -> str:
        return "LDA on the strongest features"

    def adapt(self, inputs: Floats) -> Arrays:
        low, high = np.percentile(inputs[:: len(inputs) // 200 + 1], (10, 90), axis=0)
        return {"centre": (low + high) / 2, "spread": (high - low) / 2.56 + 1e-12}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        scaled = (inputs - adapted["centre"]) / adapted["spread"]
        return scaled.clip(-_CLIP_SPREADS, _CLIP_SPREADS).astype(np.float32)

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        members = (labels == np.arange(labels.max() + 1)[:, None]).astype(np.float32)
        sizes = ((members / members.sum(axis=1, keepdims=True)) @ features).var(axis=0)
        count = min(int(np.clip(len(labels) // 5, 4, 24)), len(sizes))
        kept = np.argpartition(sizes, -count)[-count:]
        return {"kept": kept.astype(float)} | fit_lda(features[:, kept].astype(float), labels, 0.1)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        return super().decide(fitted, features[:, fitted["kept"].astype(int)])


def decode(learner: Learner, features: Floats, design: Design) -> tuple[float, float]:
    """The held-out accuracy and its p-value, with the headline's own permutations."""
    scores_for = held_out(learner, features, design)

    def accuracy_of(labels: Ints) -> float:
        return balanced_accuracy(labels, scores_for(labels).argmax(axis=1))

    shuffles = design.permutations(np.random.default_rng(0))
    return accuracy_of(design.labels), p_of(accuracy_of, design.labels, shuffles)


def p_of(
    statistic: Callable[[Ints], float],
    labels: Ints,
    shuffles: Iterable[Ints],
    count: int = _PERMUTATIONS,
) -> float:
    """A permutation that only renames the classes scores the same, so it is not counted."""
    null = map(statistic, _others(labels, islice(shuffles, count)))
    return permutation_p(statistic(labels), null, _ENOUGH_EXCEEDING)[0] or 1


def matters(accuracy: float, p_value: float, headline: Score) -> bool:
    """With a thousand trials, a trace too small to explain anything is significant too."""
    least = min(_LEAST_GAIN * (1 - headline.chance), (headline.accuracy - headline.chance) / 2)
    return p_value < LEVEL and accuracy - headline.chance > max(least, 0)


def require_enough_stimuli(design: Design) -> None:
    """With very few, luck alone often puts the true labelling first."""
    shuffles = islice(design.permutations(np.random.default_rng(0)), _PERMUTATIONS)
    others = sum(1 for _ in _others(design.labels, shuffles))
    if others < (1 - _MOST_BY_LUCK) * _PERMUTATIONS:
        raise TooLittleData("There are too few separate stimuli to tell an artefact from luck.")


def class_variances(features: Floats, design: Design) -> tuple[Floats, Floats]:
    """Each feature's variance between the classes' means, and what noise alone would give."""
    clipped = features.clip(*np.percentile(features, (3, 97), axis=0))
    _, first, unit_of = np.unique(design.units, return_index=True, return_inverse=True)
    units = class_means(clipped, unit_of) if design.is_clustered else clipped[first]
    labels = design.labels[first]
    means, counts = class_means(units, labels), np.bincount(labels)
    within = np.square(units - means[labels]).sum(axis=0) / max(len(labels) - len(counts), 1)
    return means.var(axis=0, ddof=1), within * (1 / counts).mean()


def main_patterns(columns: Floats, count: int) -> Floats:
    """The strongest directions among the columns of a matrix of channels by anything."""
    return np.linalg.svd(columns.reshape(len(columns), -1), full_matrices=False)[0][:, :count]


def listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 10 else f"{len(names)} channels"


def _others(labels: Ints, shuffles: Iterable[Ints]) -> Iterator[Ints]:
    count = labels.max() + 1
    for each in shuffles:
        if len(np.unique(labels * count + each)) > count:
            yield each
