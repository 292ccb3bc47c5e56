"""What the controls share: a quick classifier, its test, and the size of a class difference."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from scipy import stats

from analysis.arrays import Floats, Ints
from analysis.controls.contrast import Contrast
from analysis.decoding.classifier import Decoded
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import Arrays, Learner, class_means, fit_lda
from analysis.decoding.scoring import balanced_accuracy, held_out, permutation_p
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData

# Stricter than usual, since every report runs several of these tests.
LEVEL = 0.01
_PERMUTATIONS, _ENOUGH_EXCEEDING = 299, 6
_PERMUTATIONS_OF_MEANS = 1999
_MOST_BY_LUCK = 0.05
_LEAST_GAIN, _LEAST_GAIN_FOR_AN_AVERAGE = 0.2, 0.08
_CLIP_SPREADS = 3


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What one control found. `statement` says so in a sentence, if it is `tripped`.

    `without_it` gives the headline's accuracy with the source removed. `numbers` are stored.
    """

    accuracy: float | None
    p_value: float | None
    tripped: bool
    looked_at: str
    statement: str
    without_it: Callable[[Decoded, Dataset], float] | None = None
    numbers: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Control:
    """`look` raises `TooLittleData` if the recording cannot support it.

    `cause` completes "no sign of ... as a cause", and `advice` says what to do if it trips. A
    report does not mention one that `applies_to` none of its data. A `remark` follows its warning.
    """

    name: str
    cause: str
    advice: str
    look: Callable[[Contrast], Finding]
    applies_to: Callable[[Dataset], bool] = lambda dataset: True
    needs_two_classes: bool = True
    remark: Callable[[Dataset], str] = lambda dataset: ""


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


def decode(learner: Learner, features: Floats, validation: CrossValidation) -> tuple[float, float]:
    """The held-out accuracy and its p-value, with the headline's own permutations."""
    scores_for = held_out(learner, features, validation)

    def accuracy_of(labels: Ints) -> float:
        return balanced_accuracy(labels, scores_for(labels).argmax(axis=1))

    shuffles = validation.permutations(np.random.default_rng(0))
    return accuracy_of(validation.labels), p_of(accuracy_of, validation.labels, shuffles)


def p_of(
    statistic: Callable[[Ints], float],
    labels: Ints,
    shuffles: Iterable[Ints],
    count: int = _PERMUTATIONS,
) -> float:
    """A permutation that only renames the classes scores the same, so it is not counted."""
    null = map(statistic, _others(labels, islice(shuffles, count)))
    return permutation_p(statistic(labels), null, _ENOUGH_EXCEEDING)[0] or 1


def p_of_means(features: Floats, validation: CrossValidation) -> float:
    """Whether the classes' mean ranks differ in any of trials by features.

    An average shows a difference that is too small to classify single trials by, and so does this.
    """
    ranks = stats.rankdata(features, axis=0)
    ranks -= ranks.mean(axis=0)

    def largest(labels: Ints) -> float:
        return float((np.bincount(labels) @ np.square(class_means(ranks, labels))).max())

    shuffles = validation.permutations(np.random.default_rng(0))
    return p_of(largest, validation.labels, shuffles, _PERMUTATIONS_OF_MEANS)


def matters(accuracy: float, p_value: float, contrast: Contrast) -> bool:
    """With a thousand trials, a trace too small to explain an accuracy is significant too.

    An average of those trials shows smaller traces than a classifier does.
    """
    chance = contrast.chance
    least = _LEAST_GAIN_FOR_AN_AVERAGE * (1 - chance)
    if contrast.decoded:
        least = min(_LEAST_GAIN * (1 - chance), (contrast.decoded.score.accuracy - chance) / 2)
    return p_value < LEVEL and accuracy - chance > max(least, 0)


def require_enough_stimuli(validation: CrossValidation) -> None:
    """With very few, luck alone often puts the true labelling first."""
    shuffles = islice(validation.permutations(np.random.default_rng(0)), _PERMUTATIONS)
    others = sum(1 for _ in _others(validation.labels, shuffles))
    if others < (1 - _MOST_BY_LUCK) * _PERMUTATIONS:
        raise TooLittleData("There are too few separate stimuli to tell an artefact from luck.")


def class_variances(features: Floats, validation: CrossValidation) -> tuple[Floats, Floats]:
    """Each feature's variance between the classes' means, and what noise alone would give."""
    clipped = features.clip(*np.percentile(features, (3, 97), axis=0))
    _, first, unit_of = np.unique(validation.units, return_index=True, return_inverse=True)
    units = class_means(clipped, unit_of) if validation.is_clustered else clipped[first]
    labels = validation.labels[first]
    means, counts = class_means(units, labels), np.bincount(labels)
    within = np.square(units - means[labels]).sum(axis=0) / max(len(labels) - len(counts), 1)
    return means.var(axis=0, ddof=1), within * (1 / counts).mean()


def main_patterns(columns: Floats, count: int) -> Floats:
    """The strongest directions among the columns of a matrix of channels by anything."""
    return np.linalg.svd(columns.reshape(len(columns), -1), full_matrices=False)[0][:, :count]


def channels_text(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 10 else f"{len(names)} channels"


def _others(labels: Ints, shuffles: Iterable[Ints]) -> Iterator[Ints]:
    count = labels.max() + 1
    for each in shuffles:
        if len(np.unique(labels * count + each)) > count:
            yield each
