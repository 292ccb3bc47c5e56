"""A cohort's headline: the mean of its participants' held-out accuracies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from analysis.decoding.comparison import Comparison, Paper, Published
from analysis.decoding.scoring import Score
from analysis.method import Member
from analysis.report.content import ReportPart
from analysis.unavailable import Unavailable


def mean_accuracy(people: Sequence[Member]) -> tuple[Score | Unavailable, ReportPart]:
    """Here the participant is the unit, so the interval and the test are over their accuracies."""
    headlines = [member.results["headline"] for member in people if member.results["headline"]]
    classes: list[str] = max((headline["classes"] for headline in headlines), key=len, default=[])
    alike = [headline for headline in headlines if headline["classes"] == classes]
    if len(alike) < 2:
        reason = "Fewer than two participants have an accuracy on the same classes."
        return Unavailable(reason), ReportPart()
    warnings = []
    if len(alike) < len(people):
        warnings.append(f"{len(people) - len(alike)} participants lack an accuracy on all classes.")
    methods = dict.fromkeys(each["method"].removesuffix(", each run re-centred") for each in alike)
    if len(methods) > 1:
        warnings.append("The mean mixes sessions that have different classifiers.")
    values = np.array([headline["accuracy"] for headline in alike])
    error = max(float(stats.sem(values)), 1e-9)
    low, high = np.clip(stats.t.interval(0.95, len(values) - 1, values.mean(), error), 0, 1)
    score = Score(
        method="; or ".join(methods),
        classes=tuple(classes),
        validation=f"the mean of {len(alike)} participants' held-out accuracies",
        confusion=np.sum([headline["confusion"] for headline in alike], axis=0),
        interval=(float(low), float(high)),
        units=len(alike),
        p_value=float(stats.t.sf((values.mean() - 1 / len(classes)) / error, len(values) - 1)),
        mean_of_people=float(values.mean()),
    )
    sentences = (
        "The interval and the one-sided p-value against chance are Student's, over participants. "
        "The confusion matrix is the sum of theirs."
    )
    return score, ReportPart(warnings=warnings, published=_published(people), methods=[sentences])


def _published(people: Sequence[Member]) -> Published | None:
    results = [member.results for member in people if member.results["published"]]
    if not results:
        return None
    mean = float(np.mean([own["published"]["accuracy"] for own in results]))
    first = Comparison(**results[0]["published"])
    return Published(
        why_different="The published method is not held out; each session's report says why.",
        comparison=replace(first, method="The paper's method", accuracy=mean),
        paper=Paper(**results[0]["paper"]) if all(own["paper"] for own in results) else None,
    )
