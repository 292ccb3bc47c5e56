"""The answers of each question by group, and the thresholds that they give."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pydantic import InstanceOf

from analysis.epochs.grouping import group_name, in_order, require_known
from analysis.method import Result
from analysis.methods.behaviour.measures import measures_of
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.methods.behaviour.replies import Reply, replies_of
from analysis.methods.behaviour.thresholds import Fitted, fit_all, thresholds_of
from analysis.methods.behaviour.tracks import tracks_of
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData, not_used

ALL = "all"
PRESSES = {
    "missing": "Questions with no answer",
    "late": "Late answers",
    "early": "Early presses",
    "wrong_key": "Wrong keys",
    "extra": "Second presses",
}
_MOST_MISSED = 0.1
_NO_CURVE = "no curve could be fitted, which needs 15 answers at three levels or more"


class BehaviourResult(Result):
    """`conditions` has a row for each question and group, and then one for the whole question."""

    replies: list[InstanceOf[Reply]]
    by: tuple[str, ...]
    is_of_session: bool
    conditions: list[dict[str, Any]]
    presses: dict[str, int]
    curves: list[Fitted]
    thresholds: list[dict[str, Any]]
    staircases: list[dict[str, Any]]

    def stored(self) -> dict[str, Any]:
        keys = ("conditions", "presses", "thresholds", "staircases")
        return {"behaviour": {key: getattr(self, key) for key in keys}}


def compute_answers(
    dataset: Dataset, options: BehaviourOptions, classes: Sequence[str] = ()
) -> BehaviourResult:
    """With `classes`, of the answers in those conditions only."""
    found = replies_of(dataset, options, classes)
    replies = found.replies
    if not replies:
        raise TooLittleData(
            " ".join(found.warnings) or "There is no finished trial with an answer."
        )
    if not dataset.session:
        require_known(options.by, (reply.values for reply in replies))
    curves = fit_all(replies, options, dataset)
    thresholds = [threshold for curve in curves for threshold in thresholds_of(curve, dataset)]
    staircases, warnings = tracks_of(dataset)
    warnings = [*found.warnings, *warnings]
    if loose := [threshold["name"] for threshold in thresholds if not threshold["is_bracketed"]]:
        warnings.append(
            f"The levels that were given do not bracket {', '.join(loose[:6])}, so the prior has "
            "much say in it. Use levels both well below and well above the threshold."
        )
    missed = found.presses["missing"] + found.presses["late"]
    if missed > _MOST_MISSED * len(replies):
        warnings.append(f"{missed} of {len(replies)} questions had no answer in time.")
    if not curves:
        warnings += [not_used(name, _NO_CURVE) for name in options.curve_options_given()]
    elif options.log_axis and not curves[0].is_log:
        warnings.append(not_used("log_axis", "some levels are below zero"))
    if options.responses and (dataset.session or dataset.answer_rows):
        warnings.append(not_used("responses", "it names the events of an outside recording"))
    conditions = []
    for question in dict.fromkeys(reply.question for reply in replies):
        asked = [reply for reply in replies if reply.question == question]
        conditions += _by_group(asked, options.by or ["condition"], [*dataset.labels])
    return BehaviourResult(
        warnings=warnings,
        replies=replies,
        by=options.by,
        is_of_session=dataset.session is not None,
        conditions=conditions,
        presses={kind: found.presses[kind] for kind in PRESSES},
        curves=curves,
        thresholds=thresholds,
        staircases=staircases,
    )


def _by_group(replies: list[Reply], by: Sequence[str], first: list[str]) -> list[dict[str, Any]]:
    """Of one question. One that is asked outside any trial is grouped by its block."""
    groups: dict[str, list[Reply]] = defaultdict(list)
    for reply in replies:
        is_in_trial = by[0] in reply.values
        groups[group_name(reply.values, by if is_in_trial else ["block"])].append(reply)
    named = [(name, groups[name]) for name in in_order(groups, first)] if len(groups) > 1 else []
    return [
        {"question": replies[0].question, "condition": name, **measures_of(group, replies)}
        for name, group in (*named, (ALL, replies))
    ]
