"""The answers of each question by group, and the thresholds that they give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from pydantic import InstanceOf

from analysis.epochs.grouping import factors_of, in_order, require_known
from analysis.method import Result
from analysis.methods.behaviour.listing import as_measures
from analysis.methods.behaviour.measures import measures_of, stray_keys
from analysis.methods.behaviour.options import BehaviourOptions, TableOptions
from analysis.methods.behaviour.replies import Reply, replies_of
from analysis.methods.behaviour.thresholds import Fitted, fit_all, thresholds_of
from analysis.methods.behaviour.tracks import tracks_of
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData, Unavailable, attempt, not_used
from protocols.reading.spelling import differing_in_case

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
    """`conditions` has a row for each question and group, and then one for the whole question.

    Of a table with several `participants`, each row and each threshold is one person's. `reading`
    says how an outside table was read.
    """

    replies: list[InstanceOf[Reply]]
    by: tuple[str, ...]
    is_of_session: bool
    conditions: list[dict[str, Any]]
    presses: dict[str, int]
    curves: list[Fitted]
    thresholds: list[dict[str, Any]]
    staircases: list[dict[str, Any]]
    participants: list[str]
    reading: tuple[str, ...]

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
    staircases, warnings = tracks_of(dataset)
    warnings = [*found.warnings, *warnings]
    for factor in dict.fromkeys(["participant", "condition", *options.by]):
        warnings += [
            f"The {factor} has both {names}, which count as two. If they are one, spell them alike."
            for names in differing_in_case(reply.values.get(factor, "") for reply in replies)
        ]
    by_person: dict[str, list[Reply]] = defaultdict(list)
    for reply in replies:
        by_person[reply.participant].append(reply)
    participants = in_order(by_person) if len(by_person) > 1 else []
    curves: list[Fitted] = []
    thresholds = []
    conditions = []
    for person in in_order(by_person):
        whose = {"participant": person} if participants else {}
        own = by_person[person]
        fitted = attempt(fit_all, own, options, dataset)
        if isinstance(fitted, Unavailable):
            warnings.append(fitted.reason)
            fitted = []
        thresholds += [whose | found for c in fitted for found in thresholds_of(c, dataset)]
        curves += [replace(c, group=" ".join([*whose.values(), c.group]).strip()) for c in fitted]
        for question in dict.fromkeys(reply.question for reply in own):
            asked = [reply for reply in own if reply.question == question]
            rows = _by_group(
                asked, dataset.cells_by or options.by or ["condition"], [*dataset.labels]
            )
            conditions += [whose | row for row in rows]
            if dataset.answers:
                warnings += (" ".join([*whose.values(), said]) for said in _of_a_table(asked))
    if loose := [
        " ".join(filter(None, (threshold.get("participant"), threshold["name"])))
        for threshold in thresholds
        if not threshold["is_bracketed"]
    ]:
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
    if options.responses and (dataset.session or dataset.answers):
        warnings.append(not_used("responses", "it names the events of an outside recording"))
    if isinstance(options, TableOptions) and options.columns and not dataset.answers:
        warnings.append(not_used("columns", "it names the columns of an outside table"))
    return BehaviourResult(
        warnings=warnings,
        replies=replies,
        by=dataset.cells_by or options.by,
        is_of_session=dataset.session is not None,
        conditions=conditions,
        presses={kind: found.presses[kind] for kind in PRESSES},
        curves=curves,
        thresholds=thresholds,
        staircases=staircases,
        participants=participants,
        reading=dataset.answers.methods if dataset.answers else (),
        measures=list(as_measures(conditions, thresholds)),
    )


def _of_a_table(replies: Sequence[Reply]) -> Iterator[str]:
    """Warnings on what a table leaves open, for one question."""
    if strays := stray_keys(replies):
        keys = ", ".join(f"'{key}'" for key, _ in strays.most_common(8))
        yield (
            f"{strays.total()} answers are stray keys, which were never right: {keys}. They count "
            "as wrong, and not as further choices. d′ leaves them out."
        )
    scored = [reply for reply in replies if reply.correct is not None]
    in_time = [bool(reply.correct) for reply in scored if reply.value]
    if (
        in_time
        and len(in_time) < len(scored)
        and not any(r.correct and not r.value for r in scored)
    ):
        yield (
            f"The table marks {len(scored) - len(in_time)} trials with no answer as wrong, which "
            f"gives {sum(in_time) / len(scored):.1%} right. Without them it is "
            f"{fmean(in_time):.1%}."
        )


def _by_group(replies: list[Reply], by: Sequence[str], first: list[str]) -> list[dict[str, Any]]:
    """Of one question. One that is asked outside any trial is grouped by its block."""
    groups: dict[str, list[Reply]] = defaultdict(list)
    cells = {}
    for reply in replies:
        is_in_trial = by[0] in reply.values
        factors = factors_of(reply.values, by if is_in_trial else ["block"])
        groups[name := "/".join(factors.values())].append(reply)
        cells[name] = factors
    named = [(name, groups[name]) for name in in_order(groups, first)] if len(groups) > 1 else []
    return [
        {
            "question": replies[0].question,
            "condition": name,
            "factors": {} if group is replies else cells[name],
            **measures_of(group, replies, by),
        }
        for name, group in (*named, (ALL, replies))
    ]
