"""The texture paper's three problems, its kernels and its 63 feature subsets."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.decoding.folds import LEAST_PER_CLASS, Ints
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Comparison, Section, Share, Table
from analysis.shared_steps import Analysis, Problem
from analysis.studies.texture.features import FEATURES, MU_AND_BETA, factors_of
from analysis.studies.texture.svm import KERNELS, Task, run_tasks

PROBLEMS = ("surface", "movement", "rate")
_PERMUTATIONS = 5


class Study:
    """A task is one problem with the other two factors held fixed: its trials and their labels."""

    def __init__(self, problem: Problem, features: Floats, channels: Sequence[str]) -> None:
        self.problem, self.features, self.channels = problem, features, channels
        self.factors = [(trial.label, *factors_of(trial)[1:]) for trial in problem.trials]
        self.tasks: dict[str, dict[str, tuple[Ints, Ints]]] = {}
        self.best = 0
        count = 3 if all(len(each) == 3 for each in self.factors) else 1
        for position, name in enumerate(PROBLEMS[:count]):
            fixed = np.array(
                ["/".join(f[:position] + f[position + 1 : count]) or "all" for f in self.factors]
            )
            values = [each[position] for each in self.factors]
            labels = (
                problem.design.labels
                if position == 0
                else np.unique(values, return_inverse=True)[1]
            )
            for condition in np.unique(fixed):
                rows = np.flatnonzero(fixed == condition)
                if (
                    labels.max()
                    and np.bincount(labels[rows], minlength=labels.max() + 1).min()
                    >= LEAST_PER_CLASS
                ):
                    self.tasks.setdefault(name, {})[str(condition)] = rows, labels[rows]

    def chance(self, name: str) -> float:
        return 1 / (int(next(iter(self.tasks[name].values()))[1].max()) + 1)

    def on(
        self, name: str, channel: int, chosen: Sequence[int], kernel: str = "poly"
    ) -> list[Task]:
        """One problem's tasks, on some features of one channel."""
        features = self.features[:, channel, chosen]
        return [(features[rows], labels, kernel) for rows, labels in self.tasks[name].values()]

    def require_surface(self) -> None:
        if "surface" not in self.tasks:
            raise TooLittleData("No movement and rate was recorded on every surface.")


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else float("nan")


def report_problems(analysis: Analysis, section: Section, study: Study) -> None:
    study.require_surface()
    findings, count = analysis.findings, len(study.channels)
    found = {
        name: run_tasks([study.on(name, channel, MU_AND_BETA) for channel in range(count)])
        for name in study.tasks
    }
    by_channel = {
        name: np.array([_mean(each) for each in values]) for name, values in found.items()
    }
    study.best = best = int(np.nan_to_num(by_channel["surface"]).argmax())
    method = f"SVM of degree 2 on mu and beta, best channel ({study.channels[best]})"
    accuracy = float(by_channel["surface"][best])
    findings.published = Comparison(
        method, "ten shuffled folds per condition", accuracy, study.chance("surface"), None, False
    )
    findings.why_different = (
        "It tests on strokes from the same minute as its training strokes, and picks the best "
        "channel afterwards, so it also learns whatever drifted between the minutes."
    )
    maps = {name.capitalize(): 100 * values for name, values in by_channel.items()}
    summary = [
        (name, len(study.tasks[name]), Share(v[best]), Share(v.max()), Share(study.chance(name)))
        for name, v in by_channel.items()
    ]
    per_task = [
        (condition, Share(_mean(row)), *map(Share, row))
        for condition, row in zip(study.tasks["surface"], found["surface"][best], strict=True)
    ]
    at = study.channels[best]
    section.add(
        Table(
            "problems",
            "Means over the conditions.",
            ("problem", "conditions", f"at {at}", "at its own best channel", "chance"),
            summary,
        ),
        figures.scalp_maps(
            maps, study.channels, "Accuracy (%)", "Accuracy from each channel alone."
        ),
        Table(
            "sensitivity",
            f"Surface at {at}: accuracy, and each surface's sensitivity.",
            ("condition", "accuracy", *study.problem.classes),
            per_task,
        ),
        Table(
            "channels",
            "",
            ("channel", *by_channel),
            [
                (n, *(Share(v[i]) for v in by_channel.values()))
                for i, n in enumerate(study.channels)
            ],
            0,
        ),
    )
    findings.figures["study"] |= {
        "problems": {name: values[best] for name, values in by_channel.items()},
        "conditions": {row[0]: row[1:] for row in per_task},
    }


def report_kernels(analysis: Analysis, section: Section, study: Study) -> None:
    study.require_surface()
    features, labels = study.features[:, study.best, MU_AND_BETA], study.problem.design.labels
    kernels = run_tasks([study.on("surface", study.best, MU_AND_BETA, k) for k in KERNELS.values()])
    movements = np.array([each[1] if len(each) > 1 else "" for each in study.factors])
    pools = {f"all {name} rates pooled": movements == name for name in np.unique(movements) if name}
    pools["everything pooled"] = np.ones(len(labels), bool)
    pooled = run_tasks([[(features[rows], labels[rows], "poly")] for rows in pools.values()])
    random = np.random.default_rng(0)
    tasks = [*study.tasks["surface"].values()] * _PERMUTATIONS
    permuted = run_tasks(
        [[(features[rows], random.permutation(own), "poly") for rows, own in tasks]]
    )
    names = [
        *(f"{name} kernel, per condition" for name in KERNELS),
        *pools,
        "strokes' labels permuted",
    ]
    accuracies = [_mean(each) for each in (*kernels, *pooled, *permuted)]
    caption = (
        f"Surface at {study.channels[study.best]}, ten shuffled folds. Permuting single strokes, "
        "as the paper does, breaks up the minutes, so it does not reveal what they add."
    )
    section.add(
        Table(
            "kernels",
            caption,
            ("variant", "accuracy"),
            list(zip(names, map(Share, accuracies), strict=True)),
        )
    )
    analysis.findings.figures["study"]["variants"] = dict(zip(names, accuracies, strict=True))


def report_subsets(analysis: Analysis, section: Section, study: Study) -> None:
    study.require_surface()
    subsets = [
        list(each) for size in range(1, 7) for each in combinations(range(len(FEATURES)), size)
    ]
    accuracies = {}
    for index, name in enumerate(study.tasks):
        analysis.on_progress(0.62 + 0.09 * index, section.title)
        found = run_tasks([study.on(name, study.best, chosen) for chosen in subsets])
        accuracies[name] = np.array([_mean(each) for each in found])
    figure, (axes,) = figures.panels(height_in=2.8)
    for (name, values), marker in zip(accuracies.items(), "os^", strict=False):
        axes.plot(
            range(1, 64),
            100 * values,
            marker,
            markersize=4,
            label=f"{name} (chance {study.chance(name):.0%})",
        )
    for edge in np.flatnonzero(np.diff([len(chosen) for chosen in subsets])):
        axes.axvline(edge + 1.5, color="lightgrey", linewidth=1)
    axes.set(xlabel="Feature subset, from one feature to all six", ylabel="Accuracy (%)")
    figure.legend(loc="outside upper center", ncols=3)
    excess = {name: values - study.chance(name) for name, values in accuracies.items()}
    specific = excess.pop("surface") - np.max([*excess.values(), np.zeros(len(subsets))], axis=0)
    rows = [
        (
            int(index) + 1,
            ", ".join(FEATURES[f] for f in subsets[index]),
            *(Share(v[index]) for v in accuracies.values()),
        )
        for index in np.argsort(-specific)
    ]
    caption = "The subsets that best tell surfaces apart while telling movement and rate least."
    section.add(
        figures.picture(
            figure,
            f"All 63 subsets at {study.channels[study.best]}, ten shuffled folds per condition.",
        ),
        Table("subsets", caption, ("subset", "features", *accuracies), rows, 6),
    )
    analysis.findings.figures["study"]["subsets"] = accuracies
