"""Psychometric curves: which replies go into each, and its thresholds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.grouping import group_name, in_order, require_known
from analysis.methods.behaviour.measures import options_of, right_of
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.methods.behaviour.psychometric import WIDTH_IN_SD, Fit, fit_curve
from analysis.methods.behaviour.replies import Reply
from analysis.recording import Dataset
from protocols.procedures.curves import Curve, curve_of
from protocols.reading.numbers import number_in

_LEAST_LEVELS, _LEAST_TRIALS = 3, 15
_QUARTILE = 0.6744898


@dataclass(frozen=True)
class Fitted:
    """`x` and the fit are on the logarithm of the quantity, if the axis `is_log`."""

    group: str
    quantity: str
    curve: Curve
    is_log: bool
    x: Floats
    successes: Floats
    fit: Fit
    conditions: frozenset[str]

    def level(self, place: Any) -> Any:
        return np.exp(place) if self.is_log else place


def fit_all(replies: Sequence[Reply], options: BehaviourOptions, dataset: Dataset) -> list[Fitted]:
    """Of the first question that has right answers. Empty if nothing varies enough."""
    question = next((each.question for each in replies if each.correct is not None), None)
    if not (own := [each for each in replies if each.question == question]):
        return []
    choices, tracks = options_of(own), dataset.plan.tracks if dataset.plan else {}
    quantity = options.against.casefold()
    if not quantity:
        staircases = {each.track.partition("/")[0] for each in own}
        quantity = min(staircases) if len(staircases) == 1 and "" not in staircases else "level"
    sized = [(x, each) for each in own if (x := _size(each, quantity)) is not None]
    curve = options.curve or curve_of((x, right_of(each, choices)) for x, each in sized)
    is_log = options.log_axis
    if is_log is None:
        is_log = any(each.staircase.step_db for each in tracks.values())
    is_log = is_log and all(x >= 0 for x, _ in sized)
    by = options.fit_by or next(
        (t.staircase.per for t in tracks.values() if t.name == quantity), ()
    )
    require_known(by, (each.values for each in own))
    groups: dict[str, list[tuple[float, Reply]]] = defaultdict(list)
    for x, reply in sized:
        groups[group_name(reply.values, by)].append((x, reply))
    positive = next((right_of(r, choices) for x, r in sized if x > 0 and right_of(r, choices)), "")
    fitted = []
    for group in in_order(groups):
        outcomes = [
            (x, hit)
            for x, r in groups[group]
            if (hit := _success(r, x, curve, positive)) is not None
        ]
        if len({x for x, _ in outcomes if x}) >= _LEAST_LEVELS and len(outcomes) >= _LEAST_TRIALS:
            x, successes = np.array(outcomes, float).T
            with np.errstate(divide="ignore"):
                x = np.log(x) if is_log else x
            guess = 1 / max(len(choices), 2) if curve == "choice" else None
            fit = fit_curve(x, successes, guess, is_symmetric=curve == "comparison")
            names = frozenset(reply.values.get("condition", "") for _, reply in groups[group])
            fitted.append(Fitted(group, quantity, curve, is_log, x, successes, fit, names))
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
            "interval": [float(each) for each in interval],
            "trials": len(fitted.x),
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


def _size(reply: Reply, quantity: str) -> float | None:
    if reply.track.partition("/")[0] == quantity:
        return reply.staircase_level
    if quantity == "level" and reply.level is not None:
        return reply.level
    return number_in(reply.values.get(quantity, ""))


def _success(reply: Reply, x: float, curve: Curve, positive: str) -> bool | None:
    if curve == "choice":
        return reply.correct
    if reply.correct is None or not x:
        return (reply.value.casefold() == positive) if reply.value or reply.correct else None
    return reply.correct == (x > 0)
