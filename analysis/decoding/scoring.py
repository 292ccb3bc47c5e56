"""A held-out accuracy with its interval, chance level and p-value."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from scipy import stats

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import Learner
from analysis.parallel import map_ahead
from analysis.statistics.intervals import wilson

# Besag and Clifford (1991): once this many permutations do as well, p is large and known enough.
_ENOUGH_EXCEEDING = 20


@dataclass(frozen=True)
class Score:
    """`accuracy` is the mean of the classes' own accuracies, so chance is one over their number.

    `evidence` is each trial's held-out score for each class.
    """

    method: str
    classes: tuple[str, ...]
    validation: str
    confusion: Ints
    interval: tuple[float, float]
    units: int
    auc: float | None = None
    p_value: float | None = None
    permutations: int = 0
    mean_of_people: float | None = None
    evidence: Floats | None = field(default=None, repr=False, compare=False)

    @property
    def n_trials(self) -> int:
        return int(self.confusion.sum())

    @property
    def accuracy(self) -> float:
        if self.mean_of_people is not None:
            return self.mean_of_people
        counts = self.confusion.sum(axis=1)
        return float((self.confusion.diagonal()[counts > 0] / counts[counts > 0]).mean())

    @property
    def chance(self) -> float:
        return 1 / len(self.classes)

    @property
    def is_balanced(self) -> bool:
        return len(set(self.confusion.sum(axis=1).tolist())) == 1

    def to_json(self) -> dict[str, Any]:
        fields = {
            "method": self.method,
            "classes": list(self.classes),
            "n_trials": self.n_trials,
            "n_units": self.units,
            "validation": self.validation,
            "metric": "accuracy" if self.is_balanced else "balanced accuracy",
            "accuracy": self.accuracy,
            "share_correct": float(self.confusion.trace() / self.n_trials),
            "interval": list(self.interval),
            "chance": self.chance,
            "p_value": self.p_value,
            "permutations": self.permutations,
            "confusion": self.confusion.tolist(),
        }
        return fields | ({} if self.auc is None else {"auc": self.auc})


def balanced_accuracy(labels: Ints, predicted: Ints) -> float:
    counts = np.bincount(labels)
    return float((np.bincount(labels, predicted == labels)[counts > 0] / counts[counts > 0]).mean())


def held_out(
    learner: Learner, inputs: Floats, validation: CrossValidation
) -> Callable[[Ints], Floats]:
    """A function from any labelling to each epoch's scores from a fit that never saw its fold."""
    folds = []
    for train, test in validation.splits():
        projected = learner.projected_for(train, inputs)
        folds.append((train, test, projected[train], projected[test]))

    def scores(labels: Ints) -> Floats:
        result = np.empty((len(labels), labels.max() + 1))
        for train, test, training, testing in folds:
            result[test] = learner.decide(learner.fit(training, labels[train]), testing)
        return result

    return scores


def evaluate(
    learner: Learner,
    inputs: Floats,
    validation: CrossValidation,
    classes: Sequence[str],
    permutations: int = 0,
) -> Score:
    """Each permutation repeats every fit that uses labels."""
    if validation.runs is not None:
        learner, inputs = learner.recentred(inputs, validation.runs)
    scores_for = held_out(learner, inputs, validation)
    null = map_ahead(
        lambda labels: balanced_accuracy(labels, scores_for(labels).argmax(axis=1)),
        islice(validation.permutations(np.random.default_rng(0)), permutations),
    )
    return score_of(learner.method, scores_for(validation.labels), validation, classes, null)


def score_of(
    method: str,
    scores: Floats,
    validation: CrossValidation,
    classes: Sequence[str],
    null: Iterable[float] = (),
) -> Score:
    labels, predicted, count = validation.labels, scores.argmax(axis=1), len(classes)
    confusion = np.bincount(labels * count + predicted, minlength=count**2).reshape(count, count)
    accuracy = balanced_accuracy(labels, predicted)
    p_value, permutations = permutation_p(accuracy, null)
    return Score(
        *(method, tuple(classes), validation.description, confusion),
        _interval(accuracy, predicted == labels, validation),
        len(np.unique(validation.units)),
        _auc(scores[:, 1] - scores[:, 0], labels) if count == 2 else None,
        *(p_value, permutations),
        evidence=scores,
    )


def permutation_p(
    observed: float, null: Iterable[float], enough: int = _ENOUGH_EXCEEDING
) -> tuple[float | None, int]:
    exceeding = drawn = 0
    for drawn, value in enumerate(null, 1):
        exceeding += value >= observed - 1e-12
        if exceeding == enough:
            return exceeding / drawn, drawn
    return ((exceeding + 1) / (drawn + 1) if drawn else None), drawn


def split_accuracy(
    learner: Learner, inputs: Floats, labels: Ints, splits: Iterable[tuple[Ints, Ints]]
) -> float:
    """The balanced accuracy over all the test trials of any splits."""
    truths, predictions = [], []
    for train, test in splits:
        training = inputs[train]
        adapted = learner.adapt(training)
        fitted = learner.fit(learner.project(adapted, training), labels[train])
        predictions.append(
            learner.decide(fitted, learner.project(adapted, inputs[test])).argmax(axis=1)
        )
        truths.append(labels[test])
    return balanced_accuracy(np.concatenate(truths), np.concatenate(predictions))


def _interval(accuracy: float, is_right: Any, validation: CrossValidation) -> tuple[float, float]:
    """Windows of one stimulus err together, so they count for fewer independent trials."""
    counts = np.bincount(validation.labels)
    counts = counts[counts > 0]
    trials = len(counts) ** 2 / (1 / counts).sum()
    if validation.is_clustered:
        units = np.unique(validation.units, return_inverse=True)[1]
        per_unit = np.bincount(units, is_right) / np.bincount(units)
        widening = (stats.t.ppf(0.975, len(per_unit) - 1) / 1.959964) ** 2
        variance = per_unit.var(ddof=1) / len(per_unit) * widening
        effective = accuracy * (1 - accuracy) / variance if variance > 1e-12 else len(per_unit)
        trials = min(trials, max(effective, len(per_unit)))
    return wilson(accuracy, trials)


def _auc(evidence: Floats, labels: Ints) -> float | None:
    positives, negatives = int(labels.sum()), int((labels == 0).sum())
    if not positives or not negatives:
        return None
    above = stats.rankdata(evidence)[labels == 1].sum() - positives * (positives + 1) / 2
    return float(above / (positives * negatives))
