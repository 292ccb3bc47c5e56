"""The fabric paper's classification of limbs across people: UD, SA or SU."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import stats
from sklearn import config_context

from analysis.cohort.limb_model import BAND_NAMES, LimbModel, limb_features, predict
from analysis.cohort.statistics import Member
from analysis.decoding.decoder import Floats
from analysis.decoding.folds import Design, Ints, shuffled_splits
from analysis.decoding.scoring import balanced_accuracy, permutation_p, score_of
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Comparison, Findings, Section, Share, Table

GROUPS = ("UD", "SA", "SU")
FABRICS = ("cotton", "nylon", "wool")
GRID = list(product(2.0 ** np.arange(-15, 10, 2), 2.0 ** np.arange(-5, 16, 2)))
_PAPERS_PAIR = (2.0, 8.0)
_PERMUTATIONS = 199
_LEAST_PER_GROUP = 3
Splits = Sequence[tuple[Ints, Ints]]


@dataclass(frozen=True)
class _Limbs:
    rsp: list[dict[str, Any]]
    people: Ints
    labels: Ints
    groups: tuple[str, ...]

    def features(
        self, fabric: str = "cotton", channels: str = "sensorimotor", band: str = "gamma"
    ) -> Floats:
        return np.array([limb_features(each, fabric, channels, band) for each in self.rsp])


def report_limbs(members: Sequence[Member], findings: Findings, out: Path) -> None:
    limbs = _limbs(members)
    findings.classified = "limbs"
    _held_out(limbs, findings)
    pair = _search(limbs, findings)
    _validate(limbs, pair, findings)
    totals = {member.study.get("total", "shared") for member in members}
    if len(totals) > 1:
        findings.warnings.append(
            "The sessions define RSP's total in different ways, so they do not compare."
        )
    LimbModel(
        fabric="cotton",
        channels="sensorimotor",
        band="gamma",
        total=min(totals),
        gamma=pair[0],
        cost=pair[1],
        features=limbs.features().tolist(),
        labels=tuple(limbs.groups[label] for label in limbs.labels),
        simulated=bool(findings.simulated),
    ).save(out / "cohort-model.json")
    findings.methods.append(
        "Each limb is one sample: the mean and maximum over channels of its RSP, as z-scores, "
        "for an RBF SVM. The headline uses the paper's choice of gamma band, sensorimotor "
        "channels and cotton; it leaves out one participant at a time, both arms together, and "
        "searches the 143 pairs of gamma and C inside each fold. Its p-value permutes labels "
        "between limbs, with the paper's pair (2, 8) in place of the search. The model is saved "
        "as cohort-model.json."
    )


def _limbs(members: Sequence[Member]) -> _Limbs:
    latest = {
        (member.participant, limb): fabrics
        for member in members
        for limb, fabrics in member.study.get("rsp", {}).items()
        if limb in GROUPS and all(fabric in fabrics for fabric in FABRICS)
    }
    counts = {group: sum(limb == group for _, limb in latest) for group in GROUPS}
    groups = tuple(group for group in GROUPS if counts[group] >= _LEAST_PER_GROUP)
    if len(groups) < 2:
        listed = ", ".join(f"{group} {count}" for group, count in counts.items())
        raise TooLittleData(
            f"Telling limbs apart needs {_LEAST_PER_GROUP} of two kinds or more; there are "
            f"{listed}."
        )
    kept = {key: value for key, value in latest.items() if key[1] in groups}
    people = np.unique([person for person, _ in kept], return_inverse=True)[1]
    return _Limbs(
        list(kept.values()), people, np.array([groups.index(limb) for _, limb in kept]), groups
    )


def _predictions(features: Floats, labels: Ints, splits: Splits, pair: tuple[float, float]) -> Ints:
    predicted = np.empty_like(labels)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for train, test in splits:
            predicted[test] = predict(features[train], labels[train], features[test], *pair)
    return predicted


def _grid(features: Floats, labels: Ints, splits: Splits) -> Floats:
    return np.array(
        [(_predictions(features, labels, splits, pair) == labels).mean() for pair in GRID]
    )


def _by_person(people: Ints, labels: Ints, folds: int) -> Splits:
    """Whole people, dealt so that each fold has controls and stroke survivors."""
    everyone, first = np.unique(people, return_index=True)
    order = everyone[np.argsort(labels[first], kind="stable")]
    held = (np.isin(people, order[fold::folds]) for fold in range(min(folds, len(order))))
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held]


def _nested(features: Floats, labels: Ints, people: Ints, train: Ints, test: Ints) -> Ints:
    inner = _by_person(people[train], labels[train], 3)
    pair = GRID[int(_grid(features[train], labels[train], inner).argmax())]
    return predict(features[train], labels[train], features[test], *pair)


def _held_out(limbs: _Limbs, findings: Findings) -> None:
    features, labels = limbs.features(), limbs.labels
    design = Design(
        labels, limbs.people, np.arange(len(labels)), "leaving out one participant at a time"
    )
    splits, predicted = list(design.splits()), np.empty_like(labels)
    found = Parallel(n_jobs=-1)(
        delayed(_nested)(features, labels, limbs.people, *each) for each in splits
    )
    for (_, test), own in zip(splits, found, strict=True):
        predicted[test] = own
    score = score_of(
        "RBF SVM on gamma RSP for cotton, sensorimotor channels",
        np.eye(len(limbs.groups))[predicted],
        design,
        limbs.groups,
    )

    def fixed(each: Ints) -> float:
        return balanced_accuracy(each, _predictions(features, each, splits, _PAPERS_PAIR))

    random = np.random.default_rng(0)
    p_value, drawn = permutation_p(
        fixed(labels), (fixed(random.permutation(labels)) for _ in range(_PERMUTATIONS))
    )
    findings.headline = replace(score, auc=None, p_value=p_value, permutations=drawn)


def _search(limbs: _Limbs, findings: Findings) -> tuple[float, float]:
    cases = list(product(("all", "sensorimotor"), BAND_NAMES))
    splits = shuffled_splits(limbs.labels, 3, 1)
    grids = Parallel(n_jobs=-1)(
        delayed(_grid)(limbs.features("cotton", *case), limbs.labels, splits) for case in cases
    )
    rows = [
        (*case, Share(grid.max()), *map(float, GRID[grid.argmax()]))
        for case, grid in zip(cases, grids, strict=True)
    ]
    figure, axes = figures.panels(1, 2, 3, sharey=True)
    for each, index, title in zip(
        axes, (4, 9), ("All channels", "Sensorimotor channels"), strict=True
    ):
        values = 100 * grids[index].reshape(13, 11)
        mesh = each.pcolormesh(
            np.arange(-5, 16, 2), np.arange(-15, 10, 2), values, vmin=0, vmax=100
        )
        each.set(title=title, xlabel="log2 C")
    axes[0].set_ylabel("log2 gamma")
    figure.colorbar(mesh, ax=axes, label="Accuracy (%)")
    findings.sections.append(section := Section("Grid search, as published"))
    section.add(
        figures.picture(
            figure, "The 143 pairs in the gamma band: cotton, three shuffled folds of limbs."
        ),
        Table(
            "grid",
            "The best pair for each band and set of channels.",
            ("channels", "band", "accuracy", "gamma", "C"),
            rows,
        ),
    )
    return GRID[int(grids[-1].argmax())]


def _validate(limbs: _Limbs, pair: tuple[float, float], findings: Findings) -> None:
    labels, count = limbs.labels, len(limbs.labels)

    def repeats(fabric: str, folds: int) -> Any:
        """Whether each limb is right, in each of ten shufflings."""
        seeds = range(10 if folds < count else 1)
        features = limbs.features(fabric)
        return np.array(
            [
                _predictions(features, labels, shuffled_splits(labels, folds, 1, s), pair) == labels
                for s in seeds
            ]
        )

    folds = [*range(2, min(11, count)), count]
    by_folds = [
        (str(k) if k < count else "leave one out", Share(repeats("cotton", k).mean()))
        for k in folds
    ]
    right = {fabric: repeats(fabric, 6) for fabric in FABRICS}
    by_fabric = [
        (
            fabric,
            Share(each.mean()),
            *(Share(each[:, labels == g].mean()) for g in range(len(limbs.groups))),
        )
        for fabric, each in right.items()
    ]
    samples = {fabric: each.mean(axis=1) for fabric, each in right.items()}
    tests = [("all three", _kruskal(*samples.values()))]
    tests += [
        (f"{a} and {b}", min(3 * _kruskal(samples[a], samples[b]), 1.0))
        for a, b in combinations(FABRICS, 2)
    ]
    findings.published = Comparison(
        "RBF SVM, best of 143 pairs",
        "ten times six shuffled folds of limbs",
        float(right["cotton"].mean()),
        1 / len(limbs.groups),
        None,
        False,
    )
    findings.why_different = (
        "It chooses gamma and C on all limbs, and can train on a person's other arm."
    )
    findings.sections.append(section := Section("Folds and fabrics, as published"))
    section.add(
        Table(
            "folds",
            f"Cotton, gamma band, sensorimotor channels; gamma {pair[0]:g}, C {pair[1]:g}.",
            ("folds", "accuracy"),
            by_folds,
        ),
        Table(
            "fabrics",
            "Six folds, ten times: overall and per kind of limb.",
            ("fabric", "overall", *limbs.groups),
            by_fabric,
        ),
        Table(
            "fabric-tests",
            "Kruskal-Wallis, with Bonferroni's correction for pairs. The ten shufflings share "
            "their limbs, so these p-values are too small to generalise from.",
            ("fabrics", "p"),
            tests,
        ),
    )


def _kruskal(*samples: Floats) -> float:
    return float(stats.kruskal(*samples).pvalue) if np.ptp(np.concatenate(samples)) else 1.0
