"""A fabric cohort's limbs, and the search for the SVM that tells them apart: UD, SA or SU."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.method import Member
from analysis.statistics.participants import mean_of_json
from analysis.studies.fabric.limb_model import Split, limb_features
from analysis.studies.fabric.options import FABRICS
from analysis.unavailable import TooLittleData

GROUPS = ("UD", "SA", "SU")
LOG2_GAMMAS, LOG2_COSTS = np.arange(-15, 10, 2), np.arange(-5, 16, 2)
GRID = list(product(2.0**LOG2_GAMMAS, 2.0**LOG2_COSTS))
_LEAST_PER_GROUP = 3
Pair = tuple[float, float]


@dataclass(frozen=True)
class Limbs:
    rsp: list[dict[str, Any]]
    people: Ints
    labels: Ints
    groups: tuple[str, ...]

    def features(
        self, fabric: str = "cotton", channels: str = "sensorimotor", band: str = "gamma"
    ) -> Floats:
        return np.array([limb_features(each, fabric, channels, band) for each in self.rsp])


class Folds:
    """Splits of the limbs in which each is tested once."""

    def __init__(self, features: Floats, splits: Sequence[tuple[Ints, Ints]]) -> None:
        self._splits = [(a, b, Split(features[a], features[b])) for a, b in splits]

    def are_right(self, labels: Ints, pair: Pair) -> Any:
        right = np.empty(len(labels), bool)
        for train, test, split in self._splits:
            right[test] = split.predict(labels[train], *pair) == labels[test]
        return right

    def best(self, labels: Ints) -> Pair:
        """The first pair of `GRID` with the fewest errors. One that cannot win is given up."""
        parts = [(labels[train], labels[test], split) for train, test, split in self._splits]
        fewest, best = len(labels) + 1, GRID[0]
        for pair in GRID:
            errors = 0
            for training, truth, split in parts:
                errors += int(np.count_nonzero(split.predict(training, *pair) != truth))
                if errors >= fewest:
                    break
            else:
                fewest, best = errors, pair
            if not fewest:
                break
        return best


def rsp_by_limb(members: Sequence[Member], as_recorded: bool = False) -> dict[tuple[str, str], Any]:
    """By participant and limb, for the limbs that have all three fabrics.

    Each is the mean of its visits. Of two sessions of one visit, or of none, the later counts.
    """
    key = "rsp_as_recorded" if as_recorded else "rsp"
    visits: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for member in members:
        for limb, fabrics in member.study.get(key, member.study.get("rsp", {})).items():
            if limb in GROUPS and all(fabric in fabrics for fabric in FABRICS):
                visits[member.participant, limb][member.visit] = fabrics
    return {limb: mean_of_json(list(own.values())) for limb, own in visits.items()}


def repeated_limbs(members: Sequence[Member]) -> list[str]:
    """A warning for each limb that one visit has twice."""
    counts = Counter((m.name, limb) for m in members for limb in m.study.get("rsp", {}))
    return [
        f"{name} has the limb {limb} in {count} sessions, and only the latest counts among the "
        "limbs. If they were different visits, say so with 'tactilab correct'."
        for (name, limb), count in counts.items()
        if count > 1
    ]


def limbs_of(latest: dict[tuple[str, str], Any]) -> Limbs:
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
    return Limbs(
        list(kept.values()), people, np.array([groups.index(limb) for _, limb in kept]), groups
    )
