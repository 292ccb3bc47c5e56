"""The fabric cohort's headline, with the search inside the folds, and its paired test of arms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.scoring import Score, balanced_accuracy, score_of
from analysis.report.content import ReportPart, Section, Table
from analysis.report.page import format_p
from analysis.studies.fabric.limb_model import BAND_NAMES, Split, limb_features
from analysis.studies.fabric.limbs import Folds, Limbs
from analysis.studies.fabric.options import FABRICS
from analysis.studies.fabric.spectral_power import interval

_PERMUTATIONS, _BATCH = 99, 8
_INNER_FOLDS = 3
_LEAST_PAIRS = 3


def nested_predictions(features: Floats, labels: Ints, people: Ints) -> Ints:
    """Each participant's limbs, from a search and a fit that never saw that participant."""
    predicted = np.empty_like(labels)
    for person in np.unique(people):
        train, test = people != person, people == person
        inner = Folds(features[train], _by_person(people[train], labels[train]))
        split = Split(features[train], features[test])
        predicted[test] = split.predict(labels[train], *inner.best(labels[train]))
    return predicted


def headline(
    limbs: Limbs,
    permutations: int = _PERMUTATIONS,
    on_share: Callable[[float], None] = lambda _: None,
) -> Score:
    features, labels, people = limbs.features(), limbs.labels, limbs.people
    validation = CrossValidation(
        labels, people, np.arange(len(labels)), "leaving out one participant at a time"
    )
    evidence = np.eye(len(limbs.groups))[nested_predictions(features, labels, people)]
    random = np.random.default_rng(0)
    shuffles = [random.permutation(labels) for _ in range(permutations)]

    def null() -> Iterator[float]:
        # In small batches, so that little is computed after the test has stopped early.
        with Parallel(n_jobs=-1) as parallel:
            for at in range(0, permutations, _BATCH):
                on_share(at / permutations)
                batch = shuffles[at : at + _BATCH]
                found = parallel(delayed(nested_predictions)(features, b, people) for b in batch)
                yield from map(balanced_accuracy, batch, found)

    method = "RBF SVM on gamma RSP for cotton, sensorimotor channels"
    return replace(score_of(method, evidence, validation, limbs.groups, null()), auc=None)


def compare_arms(latest: Mapping[tuple[str, str], Any]) -> ReportPart:
    title = "Affected against unaffected arms"
    people = [person for person, limb in latest if limb == "SA" and (person, "SU") in latest]
    if len(people) < _LEAST_PAIRS:
        lacking = f"Not available. It needs {_LEAST_PAIRS} participants with both arms."
        return ReportPart(sections=[Section(title, [lacking])])
    cases = list(product(FABRICS, reversed(BAND_NAMES)))
    tests: list[tuple[Any, ...]] = []
    for fabric, band in cases:
        affected, other = (
            np.array(
                [limb_features(latest[p, limb], fabric, "sensorimotor", band)[0] for p in people]
            )
            for limb in ("SA", "SU")
        )
        differences = affected - other
        p_value = float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0
        bounds, corrected = interval(differences).tolist(), min(p_value * len(cases), 1.0)
        tests.append((fabric, band, float(differences.mean()), *bounds, p_value, corrected))
    _, _, mean, low, high, p_value, _ = tests[0]
    parts = (
        f"Within the {len(people)} people who have both, gamma RSP for cotton differs on the "
        f"affected arm by {mean:.3g} (95% interval {low:.3g} to {high:.3g}; two-sided Wilcoxon "
        f"signed-rank test, {format_p(p_value)}).",
        Table(
            "arms",
            "SA minus SU, in mean RSP at the sensorimotor channels. The first row is the "
            "headline's choice; for the others, use Bonferroni's corrected p.",
            ("fabric", "band", "difference", "from", "to", "p", "corrected p"),
            tests,
        ),
    )
    arms = {"pairs": len(people), "difference": mean, "interval": (low, high), "p_value": p_value}
    return ReportPart(sections=[Section(title, parts)], stored={"arms": arms})


def _by_person(people: Ints, labels: Ints) -> Sequence[tuple[Ints, Ints]]:
    """Whole people, dealt so that each fold has controls and stroke survivors."""
    everyone, first = np.unique(people, return_index=True)
    order = everyone[np.argsort(labels[first], kind="stable")]
    held = (np.isin(people, order[k::_INNER_FOLDS]) for k in range(min(_INNER_FOLDS, len(order))))
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held]
