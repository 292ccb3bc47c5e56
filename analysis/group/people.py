"""One result for each participant, as the mean of their visits."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from analysis.method import Member
from analysis.statistics.participants import mean_of_json


def people_of(members: Sequence[Member]) -> list[Member]:
    """The figures that a cohort averages are means. All else is the latest visit's."""
    by_person: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        by_person[member.participant].append(member)
    people = []
    for participant, visits in by_person.items():
        results = dict(visits[-1].results)
        if len(visits) > 1:
            for key in ("study", "published", "time_frequency"):
                if own := [visit.results[key] for visit in visits if visit.results.get(key)]:
                    results[key] = mean_of_json(own)
            results["headline"] = _headline([visit.results["headline"] for visit in visits])
        people.append(Member(participant, results, visits[-1].folder))
    return people


def _headline(headlines: Sequence[dict[str, Any] | None]) -> dict[str, Any] | None:
    """Over the visits that have the most classes. Their intervals and p-values stay their own."""
    found = [headline for headline in headlines if headline]
    if not found:
        return None
    classes = max((headline["classes"] for headline in found), key=len)
    alike = [headline for headline in found if headline["classes"] == classes]
    if len(alike) == 1:
        return alike[0]
    return alike[-1] | {
        "accuracy": fmean(headline["accuracy"] for headline in alike),
        "confusion": np.sum([headline["confusion"] for headline in alike], axis=0).tolist(),
        **{key: sum(headline[key] for headline in alike) for key in ("n_trials", "n_units")},
        **{
            key: fmean(h[key] for h in alike)
            for key in ("share_correct", "auc")
            if all(key in h for h in alike)
        },
        "interval": [None, None],
        "p_value": None,
    }
