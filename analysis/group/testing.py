"""The tests of a design on each measure: its ANOVA, and its paired and planned contrasts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from analysis.group.measures import CohortMeasure
from analysis.statistics.contrasts import Contrasted, between_groups, holm, paired
from analysis.statistics.design import Arranged, Design
from analysis.statistics.factorial import anova, has_every_group
from analysis.unavailable import TooLittleData
from protocols.errors import InputError, suggest
from protocols.reading.numbers import number_in

# With more levels, the pairs are too many to read, and a planned contrast serves better.
_MOST_LEVELS_FOR_PAIRS = 6
_FORM = "Write it as 'FACTOR: LEVEL=WEIGHT, ...', as in 'visit: 1=-1, 2=1'."


@dataclass(frozen=True)
class Planned:
    """`weights` are by level, in small letters."""

    text: str
    factor: str
    weights: Mapping[str, float]


@dataclass(frozen=True)
class Tested:
    """`tests` and `contrasts` are as `results.json` has them."""

    measure: CohortMeasure
    arranged: Arranged
    tests: list[dict[str, Any]]
    contrasts: list[dict[str, Any]]


def planned_contrast(text: str) -> Planned:
    factor, _, rest = text.partition(":")
    weights = {}
    for level, _, weight in (part.rpartition("=") for part in rest.split(",")):
        if (
            not level.strip()
            or (number := number_in(weight.strip())) is None
            or level.strip().casefold() in weights
        ):
            raise InputError(f"The contrast '{text}' cannot be read. {_FORM}")
        weights[level.strip().casefold()] = number
    size = sum(map(abs, weights.values()))
    if not size or not math.isclose(sum(weights.values()), 0, abs_tol=1e-9 * size):
        raise InputError(f"The weights of the contrast '{text}' must add up to 0. {_FORM}")
    return Planned(" ".join(text.split()), factor.strip().casefold(), weights)


def tested_on(measure: CohortMeasure, design: Design, planned: Sequence[Planned]) -> Tested:
    """Raises `TooLittleData` if the participants cannot carry the design."""
    if len(measure.units) > 1:
        raise TooLittleData(f"Its unit differs between sessions: {' and '.join(measure.units)}.")
    arranged = design.arrange(measure.observations)
    if not has_every_group(arranged.groups, [len(own) for own in arranged.between.values()]):
        raise TooLittleData(
            f"Each combination of {' and '.join(arranged.between)} needs a participant, and one of "
            "them needs two. A number such as an age cannot be a factor."
        )
    within, between = list(arranged.within), list(arranged.between)
    tests = [
        {
            "measure": measure.name,
            "effect": " x ".join(
                [*(between[p] for p in effect.between), *(within[p] for p in effect.within)]
            ),
            "f": effect.f,
            "df": list(effect.corrected_df),
            "p_value": effect.p_value,
            "effect_size": effect.partial_eta_squared,
            "effect_size_interval": list(effect.interval),
            "epsilon": effect.epsilon,
            "df_uncorrected": list(effect.df),
            "p_uncorrected": effect.p_uncorrected,
            "participants": len(arranged.participants),
        }
        for effect in anova(arranged.values, arranged.groups)
    ]
    contrasts = [*_planned(arranged, planned), *_pairs(arranged)]
    return Tested(measure, arranged, tests, [{"measure": measure.name} | row for row in contrasts])


def _contrast(
    arranged: Arranged, factor: str, weights: Sequence[float], among: Any = slice(None)
) -> Contrasted | None:
    """Over the means of the other within factors. `among` picks some of the participants."""
    values = arranged.values[among]
    if factor in arranged.within:
        by_level = np.moveaxis(values, 1 + list(arranged.within).index(factor), 1)
        return paired(by_level.reshape(*by_level.shape[:2], -1).mean(axis=2) @ weights)
    means = values.reshape(len(values), -1).mean(axis=1)
    groups = arranged.groups[among, list(arranged.between).index(factor)]
    used = [place for place, weight in enumerate(weights) if weight]
    return between_groups([means[groups == place] for place in used], [weights[p] for p in used])


def _row(name: str, kind: str, found: Contrasted, corrected_p: float | None) -> dict[str, Any]:
    return {
        "contrast": name,
        "kind": kind,
        "estimate": found.estimate,
        "interval": list(found.interval),
        "t": found.t,
        "df": found.df,
        "p_value": found.p_value,
        "p_holm": corrected_p,
        "effect_size": found.cohens_d,
        "effect_size_interval": list(found.d_interval),
        "participants": found.people,
    }


def _planned(arranged: Arranged, planned: Sequence[Planned]) -> Iterator[dict[str, Any]]:
    factors = arranged.within | arranged.between
    for contrast in planned:
        levels = [level.casefold() for level in factors.get(contrast.factor, ())]
        if set(contrast.weights) <= set(levels):
            weights = [contrast.weights.get(level, 0) for level in levels]
            if found := _contrast(arranged, contrast.factor, weights):
                yield _row(contrast.text, "planned", found, None)


def _pairs(arranged: Arranged) -> Iterator[dict[str, Any]]:
    """Each two levels of each factor, and those of a within factor in each group too."""
    for factor, levels in (arranged.within | arranged.between).items():
        subsets: list[dict[str, Any]] = [{"": slice(None)}]
        for place, (name, groups) in enumerate(
            arranged.between.items() if factor in arranged.within else ()
        ):
            subsets.append(
                {f", in {name} {g}": arranged.groups[:, place] == n for n, g in enumerate(groups)}
            )
        for family in subsets if len(levels) <= _MOST_LEVELS_FOR_PAIRS else ():
            found = {}
            for where, among in family.items():
                for first, second in combinations(range(len(levels)), 2):
                    weights = [(place == second) - (place == first) for place in range(len(levels))]
                    if contrasted := _contrast(arranged, factor, weights, among):
                        found[f"{factor}: {levels[second]} − {levels[first]}{where}"] = contrasted
            corrected = holm([each.p_value for each in found.values()])
            for (name, contrasted), p_holm in zip(found.items(), corrected, strict=True):
                yield _row(name, "pair", contrasted, p_holm)


def why_not_used(contrast: Planned, tested: Sequence[Tested]) -> str:
    """Empty if some measure has it."""
    if any(row["contrast"] == contrast.text for each in tested for row in each.contrasts):
        return ""
    factors = {
        n: own for t in tested for n, own in (t.arranged.within | t.arranged.between).items()
    }
    if contrast.factor not in factors:
        return f"no test has the factor '{contrast.factor}'. {suggest(contrast.factor, factors)}"
    levels = factors[contrast.factor]
    for level in contrast.weights.keys() - {level.casefold() for level in levels}:
        return f"{contrast.factor} has no level '{level}'. {suggest(level, levels)}"
    return "it needs two participants who differ, in each of its levels."
