"""The texture paper's three problems, its kernels and its 63 feature subsets."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.decoding.folds import LEAST_PER_CLASS, Ints
from analysis.decoding.problem import Problem
from analysis.recording import TooLittleData
from analysis.report.across import mean_of
from analysis.studies.texture.features import FEATURES, MU_AND_BETA, factors_of
from analysis.studies.texture.svm import KERNELS, Task, run_tasks

PROBLEMS = ("surface", "movement", "rate")
SUBSETS = [each for size in range(1, 7) for each in combinations(range(len(FEATURES)), size)]
EVERYTHING = "everything pooled"
_PERMUTATIONS = 5


class _Question(NamedTuple):
    """One of `PROBLEMS`. Each condition holds the other two factors fixed: its rows and labels."""

    classes: Sequence[str]
    conditions: dict[str, tuple[Ints, Ints]]


class Study:
    """Each method returns figures for `results.json`. `by_channel` finds the best channels."""

    def __init__(self, problem: Problem, features: Floats, channels: Sequence[str]) -> None:
        self._problem, self._features, self._channels = problem, features, channels
        self._factors = [(trial.label, *factors_of(trial)[1:]) for trial in problem.trials]
        count = 3 if all(len(each) == 3 for each in self._factors) else 1
        asked = {name: self._question(at, count) for at, name in enumerate(PROBLEMS[:count])}
        self._questions = {name: each for name, each in asked.items() if each.conditions}
        self._best: dict[str, int] = {}
        if "surface" not in self._questions:
            raise TooLittleData("No movement and rate was recorded on every surface.")

    def by_channel(self) -> dict[str, Any]:
        stored: dict[str, dict[str, Any]] = {
            key: {}
            for key in ("problems", "chance", "best_channels", "sensitivities", "accuracy_maps")
        }
        for name, (classes, conditions) in self._questions.items():
            tasks = [self._on(name, channel, MU_AND_BETA) for channel in range(len(self._channels))]
            found = np.array(run_tasks(tasks))
            accuracies = np.nan_to_num(mean_of(list(found.mean(axis=2).T)))
            self._best[name] = best = int(accuracies.argmax())
            stored["problems"][name], stored["chance"][name] = accuracies[best], 1 / len(classes)
            stored["best_channels"][name] = self._channels[best]
            stored["sensitivities"][name] = {
                condition: _named(classes, each)
                for condition, each in zip(conditions, found[best], strict=True)
            }
            stored["accuracy_maps"][name] = {
                condition: dict(zip(self._channels, each, strict=True))
                for condition, each in zip(conditions, found.mean(axis=2).T, strict=True)
            }
        surfaces = stored["sensitivities"]["surface"]
        return stored | {"conditions": {key: [*each.values()] for key, each in surfaces.items()}}

    def pooled_and_permuted(self) -> dict[str, Any]:
        features = self._features[:, self._best["surface"], MU_AND_BETA]
        labels, classes = self._problem.design.labels, self._problem.classes
        movements = np.array([each[1] if len(each) > 1 else "" for each in self._factors])
        pools = {f"all {m} rates pooled": movements == m for m in np.unique(movements) if m}
        pools[EVERYTHING] = np.ones(len(labels), bool)
        (pooled,) = run_tasks([[(features[rows], labels[rows], "poly") for rows in pools.values()]])
        (kernels,) = run_tasks([[(features, labels, kernel) for kernel in KERNELS.values()]])
        random = np.random.default_rng(0)
        permuted = run_tasks(
            [
                [(values, random.permutation(own), kernel) for values, own, kernel in tasks]
                for name, best in self._best.items()
                for tasks in [self._on(name, best, MU_AND_BETA) * _PERMUTATIONS]
            ]
        )
        by_pool = {name: _named(classes, each) for name, each in zip(pools, pooled, strict=True)}
        by_problem = dict(zip(self._best, map(_mean, permuted), strict=True))
        variants = {name: each["accuracy"] for name, each in by_pool.items()}
        return {
            "pooled": by_pool,
            "kernels": dict(zip(KERNELS, kernels.mean(axis=1), strict=True)),
            "permuted": by_problem,
            "variants": variants | {"strokes' labels permuted": by_problem["surface"]},
        }

    def subsets(self) -> dict[str, Any]:
        best = self._best["surface"]
        return {
            "subsets": {
                name: [*map(_mean, run_tasks([self._on(name, best, each) for each in SUBSETS]))]
                for name in self._questions
            }
        }

    def _question(self, position: int, count: int) -> _Question:
        fixed = np.array(
            ["/".join(f[:position] + f[position + 1 : count]) or "all" for f in self._factors]
        )
        values = [each[position] for each in self._factors]
        classes = sorted(set(values)) if position else self._problem.classes
        labels, conditions = np.array([classes.index(value) for value in values]), {}
        for condition in np.unique(fixed) if len(classes) > 1 else ():
            rows = np.flatnonzero(fixed == condition)
            if np.bincount(labels[rows], minlength=len(classes)).min() >= LEAST_PER_CLASS:
                conditions[str(condition)] = rows, labels[rows]
        return _Question(classes, conditions)

    def _on(self, name: str, channel: int, chosen: Sequence[int]) -> list[Task]:
        """One problem's tasks, on some features of one channel."""
        features = self._features[:, channel, list(chosen)]
        conditions = self._questions[name].conditions.values()
        return [(features[rows], labels, "poly") for rows, labels in conditions]


def _named(classes: Sequence[str], sensitivities: Floats) -> dict[str, float]:
    return {"accuracy": sensitivities.mean(), **dict(zip(classes, sensitivities, strict=True))}


def _mean(sensitivities: Floats) -> float:
    return float(mean_of(list(sensitivities.mean(axis=1))))
