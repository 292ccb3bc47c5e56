"""Held-out accuracy against the number of calibration trials."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.classifier import Decoded
from analysis.decoding.scoring import Score, score_of
from analysis.unavailable import TooLittleData

# Of each fold's training trials, the earliest this share is used.
_SHARES = (0.125, 0.25, 0.5, 0.75)
_LEAST_PER_CLASS = 3
_NO_GAIN = 0.02


class Point(NamedTuple):
    """`trials` is the mean number that a fold's classifier was trained on."""

    trials: int
    accuracy: float
    low: float
    high: float


@dataclass(frozen=True)
class LearningCurve:
    """The last point is the headline. With earlier participants, there is a curve without too."""

    points: list[Point]
    without_others: list[Point]
    chance: float

    @property
    def advice(self) -> str:
        """Whether more calibration is likely to help."""
        last = self.points[-1]
        if last.low <= self.chance:
            return f"Trained on {last.trials} trials, it is not yet clearly better than chance."
        earlier = [point for point in self.points if point.trials <= 0.6 * last.trials]
        if not earlier:
            return "There are too few trials to tell whether more would help."
        span = f"from {earlier[-1].trials} to {last.trials} trials"
        gain = last.accuracy - earlier[-1].accuracy
        if gain > _NO_GAIN:
            return f"It rose by {100 * gain:.0f} points {span}, so more calibration may help."
        return f"It gained little or nothing {span}, so this calibration is probably enough."


def learning_curve(decoded: Decoded) -> LearningCurve:
    if decoded.problem.validation.is_clustered:
        raise TooLittleData("It needs trials that were each given their class at random.")
    without = decoded.without_others
    return LearningCurve(
        points=list(_points(decoded)),
        without_others=list(_points(without)) if without else [],
        chance=decoded.score.chance,
    )


def _points(decoded: Decoded) -> Iterator[Point]:
    """Every point tests the same held-out trials, so that the points compare."""
    validation = decoded.problem.validation
    labels = validation.labels
    classes = decoded.problem.classes
    learner = decoded.learner
    inputs = decoded.inputs
    if validation.runs is not None:
        learner, inputs = learner.recentred(inputs, validation.runs)
    for share in _SHARES:
        splits = [(train[: round(share * len(train))], test) for train, test in validation.splits()]
        counts = (np.bincount(labels[train], minlength=len(classes)) for train, _ in splits)
        if min(each.min() for each in counts) < _LEAST_PER_CLASS:
            continue
        evidence: Floats = np.empty((len(labels), len(classes)))
        for train, test in splits:
            rows = np.concatenate([train, test])
            features = learner.projected_for(np.arange(len(train)), inputs[rows])
            fitted = learner.fit(features[: len(train)], labels[train])
            evidence[test] = learner.decide(fitted, features[len(train) :])
        yield _point([train for train, _ in splits], score_of("", evidence, validation, classes))
    yield _point([train for train, _ in validation.splits()], decoded.score)


def _point(trainings: list[Ints], score: Score) -> Point:
    trials = round(float(np.mean([len(train) for train in trainings])))
    return Point(trials, score.accuracy, *score.interval)
