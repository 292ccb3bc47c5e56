"""A cohort's design: its factors, and values of each participant arranged by them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.unavailable import TooLittleData
from protocols.reading.numbers import number_in
from protocols.study.ids import natural

VISIT = "visit"


class Observation(NamedTuple):
    """`value` is a number or an array. `factors` has its visit too, if it has one."""

    participant: str
    factors: Mapping[str, str]
    value: Any


@dataclass(frozen=True)
class Arranged:
    """`values` are participants by the levels of each `within` factor, by a value's own axes.

    `groups` are participants by `between` factors, as places among their levels. `lacking` says why
    each other participant is not there. The factors `averaged` were not asked for.
    """

    participants: list[str]
    within: dict[str, list[str]]
    between: dict[str, list[str]]
    values: Floats
    groups: Ints
    lacking: dict[str, str]
    averaged: list[str]


@dataclass(frozen=True)
class Design:
    """With no `within`, each measure is tested over all its own factors, and the visits.

    `about` has each participant's levels of the `between` factors. `orders` has some factors'
    levels in their order, and `in_protocol` the order of any other levels.
    """

    within: Sequence[str] = ()
    between: Sequence[str] = ()
    about: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    in_protocol: Sequence[str] = ()

    def levels(self, factor: str, found: Iterable[str]) -> list[str]:
        order = self.orders.get(factor, () if factor in self.between else self.in_protocol)

        def place(level: str) -> tuple[Any, ...]:
            number = number_in(level)
            listed = order.index(level) if level in order else len(order)
            return listed, number is None, number or 0, natural(level)

        return sorted(set(found) - {""}, key=place)

    def arrange(self, observations: Sequence[Observation]) -> Arranged:
        """Whoever lacks a cell or a group is left out whole. A factor with one level is none."""
        own = list(dict.fromkeys(factor for each in observations for factor in each.factors))
        found = {
            name: self.levels(name, (o.factors.get(name, "") for o in observations)) for name in own
        }
        varied = [name for name in own if len(found[name]) > 1]
        within = {name: found[name] for name in self.within or varied if name in varied}
        by_cell: dict[str, dict[tuple[str, ...], list[Any]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for participant, factors, value in observations:
            by_cell[participant][tuple(factors.get(name, "") for name in within)].append(value)
        cells = list(product(*within.values()))
        lacking = {}
        for participant, has in by_cell.items():
            if empty := [cell for cell in cells if cell not in has]:
                named = (f"{name} {level}" for name, level in zip(within, empty[0], strict=True))
                lacking[participant] = f"has no value for {', '.join(named)}"
            elif unknown := [n for n in self.between if not self.about[participant].get(n)]:
                lacking[participant] = f"has no {unknown[0]}"
        people = sorted(by_cell.keys() - lacking.keys(), key=natural)
        if len(people) < 2:
            example = next((f" {who} {why}." for who, why in lacking.items()), "")
            raise TooLittleData(f"Fewer than two participants have every cell.{example}")
        between = {n: self.levels(n, (self.about[who][n] for who in people)) for n in self.between}
        between = {name: levels for name, levels in between.items() if len(levels) > 1}
        values = np.array(
            [[np.mean(by_cell[who][cell], axis=0) for cell in cells] for who in people]
        )
        groups = [
            [levels.index(self.about[who][n]) for n, levels in between.items()] for who in people
        ]
        return Arranged(
            participants=people,
            within=within,
            between=between,
            values=values.reshape(len(people), *map(len, within.values()), *values.shape[2:]),
            groups=np.array(groups, int).reshape(len(people), len(between)),
            lacking=lacking,
            averaged=[name for name in varied if name not in within],
        )
