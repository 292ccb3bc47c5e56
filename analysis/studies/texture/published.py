"""The texture paper's three problems, its kernels and its 63 feature subsets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import LEAST_PER_CLASS
from analysis.decoding.problem import Problem
from analysis.parallel import map_ahead
from analysis.statistics.participants import mean_of
from analysis.studies.texture.features import FEATURES, MU_AND_BETA, factors_of
from analysis.studies.texture.svm import KERNELS, shuffled_sensitivities
from analysis.unavailable import TooLittleData

PROBLEMS = ("surface", "movement", "rate")
SUBSETS = [each for size in range(1, 7) for each in combinations(range(len(FEATURES)), size)]
EVERYTHING = "everything pooled"
_PERMUTATIONS = 5


class _Question(NamedTuple):
    """One of `PROBLEMS`. Each condition holds the other two factors fixed: its rows and labels."""

    classes: Sequence[str]
    conditions: dict[str, tuple[Ints, Ints]]


@dataclass(frozen=True)
class ByChannel:
    """Each of `PROBLEMS` at its best channel, by condition and class, and at every channel."""

    problems: dict[str, float]
    chance: dict[str, float]
    best_channels: dict[str, str]
    sensitivities: dict[str, dict[str, dict[str, float]]]
    accuracy_maps: dict[str, dict[str, dict[str, float]]]
    conditions: dict[str, list[float]]


@dataclass(frozen=True)
class Variants:
    """Surface at its best channel with conditions pooled, other kernels, and permuted labels."""

    pooled: dict[str, dict[str, float]]
    kernels: dict[str, float]
    permuted: dict[str, float]
    variants: dict[str, float]


class Study:
    """`features` are the problem's strokes by `channels` by `FEATURES`."""

    def __init__(self, problem: Problem, features: Floats, channels: Sequence[str]) -> None:
        self._problem = problem
        self._features = features.swapaxes(0, 1)
        self._channels = channels
        self._factors = [(trial.label, *factors_of(trial)[1:]) for trial in problem.trials]
        count = 3 if all(len(factors) == 3 for factors in self._factors) else 1
        asked = {name: self._question(at, count) for at, name in enumerate(PROBLEMS[:count])}
        self._questions = {
            name: question for name, question in asked.items() if question.conditions
        }
        if "surface" not in self._questions:
            raise TooLittleData("No movement and rate was recorded on every surface.")

    def by_channel(self) -> ByChannel:
        found = ByChannel({}, {}, {}, {}, {}, {})
        for name, (classes, conditions) in self._questions.items():
            sensitivities = self._by_condition(name, self._features[..., MU_AND_BETA])
            accuracies = np.nan_to_num(mean_of(list(sensitivities.mean(axis=2))))
            best = int(accuracies.argmax())
            found.problems[name] = accuracies[best]
            found.chance[name] = 1 / len(classes)
            found.best_channels[name] = self._channels[best]
            found.sensitivities[name] = {}
            found.accuracy_maps[name] = {}
            for condition, by_channel in zip(conditions, sensitivities, strict=True):
                found.sensitivities[name][condition] = _named(classes, by_channel[best])
                by_name = zip(self._channels, by_channel.mean(axis=1), strict=True)
                found.accuracy_maps[name][condition] = dict(by_name)
        for condition, by_class in found.sensitivities["surface"].items():
            found.conditions[condition] = list(by_class.values())
        return found

    def variants(self, best_channels: Mapping[str, str]) -> Variants:
        features = self._at(best_channels["surface"], MU_AND_BETA)
        labels = self._problem.validation.labels
        movements = np.array([factors[1] if len(factors) > 1 else "" for factors in self._factors])
        pools = {f"all {m} rates pooled": movements == m for m in np.unique(movements) if m}
        pools[EVERYTHING] = np.ones(len(labels), bool)
        pooled = {
            name: _named(
                self._problem.classes, shuffled_sensitivities(features[:, rows], labels[rows])[0]
            )
            for name, rows in pools.items()
        }
        kernels = {
            name: float(shuffled_sensitivities(features, labels, kernel).mean())
            for name, kernel in KERNELS.items()
        }
        random = np.random.default_rng(0)
        permuted = {}
        for name, channel in best_channels.items():
            at_best = self._at(channel, MU_AND_BETA)
            tasks = list(self._questions[name].conditions.values()) * _PERMUTATIONS
            accuracies = [
                shuffled_sensitivities(at_best[:, rows], random.permutation(own)).mean()
                for rows, own in tasks
            ]
            permuted[name] = float(mean_of(accuracies))
        variants = {name: by_class["accuracy"] for name, by_class in pooled.items()}
        variants["strokes' labels permuted"] = permuted["surface"]
        return Variants(pooled, kernels, permuted, variants)

    def subsets(self, best_channels: Mapping[str, str]) -> dict[str, list[float]]:
        """Each problem's accuracy from each of `SUBSETS`, at the best channel for surface."""
        found: dict[str, list[float]] = {name: [] for name in self._questions}
        for _, alike in groupby(SUBSETS, len):
            features = np.vstack([self._at(best_channels["surface"], subset) for subset in alike])
            for name, accuracies in found.items():
                sensitivities = self._by_condition(name, features)
                accuracies += mean_of(list(sensitivities.mean(axis=2))).tolist()
        return found

    def _question(self, position: int, count: int) -> _Question:
        others = (factors[:position] + factors[position + 1 : count] for factors in self._factors)
        fixed = np.array(["/".join(factors) or "all" for factors in others])
        values = [factors[position] for factors in self._factors]
        classes = sorted(set(values)) if position else self._problem.classes
        labels = np.array([classes.index(value) for value in values])
        conditions = {}
        for condition in np.unique(fixed) if len(classes) > 1 else ():
            rows = np.flatnonzero(fixed == condition)
            if np.bincount(labels[rows], minlength=len(classes)).min() >= LEAST_PER_CLASS:
                conditions[str(condition)] = rows, labels[rows]
        return _Question(classes, conditions)

    def _at(self, channel: str, chosen: Sequence[int]) -> Floats:
        """One variant by strokes by the chosen features."""
        return self._features[[self._channels.index(channel)]][..., list(chosen)]

    def _by_condition(self, name: str, features: Floats) -> Floats:
        """One problem's sensitivities: conditions by variants by classes."""
        found = map_ahead(
            lambda condition: shuffled_sensitivities(features[:, condition[0]], condition[1]),
            self._questions[name].conditions.values(),
        )
        return np.array(list(found))


def _named(classes: Sequence[str], sensitivities: Floats) -> dict[str, float]:
    return {"accuracy": sensitivities.mean(), **dict(zip(classes, sensitivities, strict=False))}
