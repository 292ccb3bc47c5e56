"""Psychometric curves: which replies go into each, and its thresholds."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.grouping import factors_of, group_name, in_order, require_known
from analysis.methods.behaviour.measures import options_of
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.methods.behaviour.psychometric import WIDTH_IN_SD, Fit, fit_curve
from analysis.methods.behaviour.replies import Reply
from analysis.methods.behaviour.task import task_of
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData
from protocols.procedures.curves import Curve
from protocols.reading.numbers import number_in
from protocols.trial_table.columns import unit_in

_LEAST_LEVELS, _LEAST_TRIALS = 3, 15
_IN_WORDS = {"mA": "mA", "share": "of the cap"}
_QUARTILE = 0.6744898


@dataclass(frozen=True)
class Fitted:
    """`x` and the fit are on the logarithm of the quantity, if the axis `is_log`."""

    group: str
    quantity: str
    unit: str
    curve: Curve
    is_log: bool
    x: Floats
    successes: Floats
    fit: Fit
    conditions: frozenset[str]
    factors: Mapping[str, str]

    def level(self, place: Any) -> Any:
        return np.exp(place) if self.is_log else place


def fit_all(replies: Sequence[Reply], options: BehaviourOptions, dataset: Dataset) -> list[Fitted]:
    """Of the first question that has right answers, or else of a table's one with two answers.

    Empty if nothing varies enough. Raises `TooLittleData` if the kind of curve is in doubt.
    """
    question = next((each.question for each in replies if each.correct is not None), None)
    if question is None and dataset.answers and len(options_of(replies)) == 2:
        question = replies[0].question
    if not (own := [each for each in replies if each.question == question]):
        return []
    tracks = dataset.plan.tracks if dataset.plan else {}
    quantity = options.against.casefold()
    if not quantity:
        staircases = {each.track.partition("/")[0] for each in own}
        quantity = min(staircases) if len(staircases) == 1 and "" not in staircases else "level"
    sized = [(x, each) for each in own if (x := _size(each, quantity)) is not None]
    if len({x for x, _ in sized if x}) < _LEAST_LEVELS:
        return []
    task = task_of(sized, own, options.curve)
    nothing = None
    if task.curve == "detection" and task.blank is not None:
        # In dB, 0 is a stimulus, and a catch trial lies below every level.
        are_positive = all(x > 0 for x, _ in sized if x != task.blank)
        nothing = 0 if are_positive else -np.inf
    is_log = options.log_axis
    if is_log is None:
        is_log = any(each.staircase.step_db for each in tracks.values())
    is_log = is_log and all(x >= 0 for x, _ in sized)
    by = options.fit_by or next(
        (t.staircase.per for t in tracks.values() if t.name == quantity), ()
    )
    if not by and _each_has_a_curve(sized, dataset.cells_by):
        by = dataset.cells_by
    require_known(by, (each.values for each in own))
    groups: dict[str, list[tuple[float, Reply]]] = defaultdict(list)
    for x, reply in sized:
        groups[group_name(reply.values, by)].append((x, reply))
    unit = _unit_of(quantity, dataset)
    fitted = []
    for group in in_order(groups):
        outcomes = [
            (x if nothing is None or x != task.blank else nothing, hit)
            for x, reply in groups[group]
            if (hit := task.success(x, reply)) is not None
        ]
        if len({x for x, _ in outcomes if x}) >= _LEAST_LEVELS and len(outcomes) >= _LEAST_TRIALS:
            x, successes = np.array(outcomes, float).T
            if _falls(x, successes):
                raise TooLittleData(
                    f"No curve is fitted, since success falls as {quantity} rises. If it is an "
                    "attenuation, give it with a minus sign."
                )
            with np.errstate(divide="ignore"):
                x = np.log(x) if is_log else x
            guess = 1 / max(len(task.options), 2) if task.curve == "choice" else None
            fit = fit_curve(x, successes, guess, is_symmetric=task.curve == "comparison")
            names = frozenset(reply.values.get("condition", "") for _, reply in groups[group])
            factors = factors_of(groups[group][0][1].values, by)
            fitted.append(
                Fitted(group, quantity, unit, task.curve, is_log, x, successes, fit, names, factors)
            )
    return fitted


def thresholds_of(fitted: Fitted, dataset: Dataset) -> list[dict[str, Any]]:
    fit, info = fitted.fit, dataset.session

    def entry(
        name: str, value: float, interval: Any, truths: Mapping[str, float]
    ) -> dict[str, Any]:
        true = {truths[each] for each in fitted.conditions if each in truths}
        return {
            "name": "/".join(filter(None, (name, fitted.group))),
            "value": float(value),
            "unit": fitted.unit,
            "interval": [float(each) for each in interval],
            "trials": len(fitted.x),
            "curve": fitted.curve,
            "factors": fitted.factors,
            "lapse": fit.lapse,
            "guess": fit.guess,
            "is_bracketed": fit.is_bracketed,
        } | ({"true_value": true.pop()} if len(true) == 1 else {})

    thresholds, equalities = (info.true_thresholds, info.true_bias) if info else ({}, {})
    if fitted.curve != "comparison":
        interval = fitted.level(np.array(fit.interval))
        return [entry(fitted.quantity, fitted.level(fit.threshold), interval, thresholds)]
    scale = _QUARTILE / WIDTH_IN_SD
    return [
        entry(
            "just-noticeable difference",
            scale * fit.width,
            scale * np.array(fit.width_interval),
            thresholds,
        ),
        entry("point of equality", fit.threshold, fit.interval, equalities),
    ]


def _each_has_a_curve(sized: Sequence[tuple[float, Reply]], by: Sequence[str]) -> bool:
    """Not so where a factor is the stimulus's size itself, or has the catch trials apart."""
    sizes: dict[str, list[float]] = defaultdict(list)
    for x, reply in sized:
        sizes[group_name(reply.values, by)].append(x)
    return all(
        len(set(own) - {0}) >= _LEAST_LEVELS and len(own) >= _LEAST_TRIALS for own in sizes.values()
    )


def _falls(x: Floats, successes: Floats) -> bool:
    """By over four standard errors, which no flat or rising curve does by chance."""
    given = np.isfinite(x) & (x != 0)
    if not np.ptp(successes[given]):
        return False
    return bool(np.corrcoef(x[given], successes[given])[0, 1] * np.sqrt(given.sum()) < -4)


def _size(reply: Reply, quantity: str) -> float | None:
    if reply.track.partition("/")[0] == quantity:
        return reply.staircase_level
    if quantity == "level" and reply.level is not None:
        return reply.level
    return number_in(reply.values.get(quantity, ""))


def _unit_of(quantity: str, dataset: Dataset) -> str:
    """As its name says, or else that of the stimulus whose level it is. Empty if unknown."""
    if dataset.answers:
        stated = re.search(r"[(\[](.+)[)\]]$", quantity)
        in_the_heading = stated[1].replace("ma", "mA").replace("db", "dB") if stated else ""
        return (
            dataset.answers.level_unit
            if quantity == "level"
            else in_the_heading or unit_in(quantity)
        )
    if (table := dataset.table) is None or unit_in(quantity):
        return unit_in(quantity)
    levels = [
        name for name in table.columns if name.endswith("_level") and table.columns[name].unit
    ]
    if quantity != "level":
        rows = [row.words for row in table.rows.values() if number_in(row.words.get(quantity, ""))]
        levels = [name for name in levels if _are_equal(rows, quantity, name)]
    units = {
        _IN_WORDS.get(table.columns[name].unit, "") for name in levels if "planned" not in name
    }
    return units.pop() if len(units) == 1 else ""


def _are_equal(rows: Sequence[Mapping[str, str]], one: str, other: str) -> bool:
    pairs = [(number_in(row[one]), number_in(row.get(other, ""))) for row in rows]
    given = [(first, second) for first, second in pairs if first and second]
    return bool(given) and all(math.isclose(*pair, rel_tol=0.02) for pair in given)
