"""The effects of a cohort's design on whole waveforms or power maps, for cluster tests."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from analysis.arrays import Floats
from analysis.methods.average.waves import PARTICIPANTS
from analysis.methods.averaging import Average
from analysis.report.clusters import Tests, cluster_summary, how_clusters_were_tested
from analysis.report.content import ReportPart
from analysis.report.page import SIGNIFICANT
from analysis.statistics.design import Arranged
from analysis.statistics.factorial import subsets

_MOST_EFFECTS = 15
_MOST_NAMED = 3


def effects_of(arranged: Arranged) -> dict[str, Average]:
    """Each main effect and interaction as a difference, by its name.

    A factor of more than two levels has each later level against its first. Groups are compared one
    between factor at a time.
    """
    effects = {}
    for within, scores in _within_differences(arranged):
        if within:
            effects[" x ".join(within)] = Average(scores.mean(axis=0), scores, len(scores))
        for place, (factor, levels) in enumerate(arranged.between.items()):
            first = scores[arranged.groups[:, place] == 0]
            for number, level in enumerate(levels[1:], 1):
                own = scores[arranged.groups[:, place] == number]
                name = " x ".join([f"{factor} ({level} − {levels[0]})", *within])
                mean = own.mean(axis=0) - first.mean(axis=0)
                effects[name] = Average(mean, own, len(own) + len(first), first)
    return effects


def _within_differences(arranged: Arranged) -> Iterator[tuple[list[str], Floats]]:
    """Each participant's difference for each set of factors, as a mean over the other factors."""
    factors = list(arranged.within.items())
    for places in subsets(len(factors)):
        for later in product(*(range(1, len(factors[place][1])) for place in places)):
            chosen = dict(zip(places, later, strict=True))
            scores = arranged.values
            for place in range(len(factors)):
                is_differenced = place in chosen
                scores = (
                    scores[:, chosen[place]] - scores[:, 0]
                    if is_differenced
                    else scores.mean(axis=1)
                )
            names = [
                f"{factors[place][0]} ({factors[place][1][number]} − {factors[place][1][0]})"
                for place, number in chosen.items()
            ]
            yield names, scores


def first_effects(every: Mapping[str, Average], of: str) -> tuple[dict[str, Average], list[str]]:
    """As many as are tested, and a warning if there are more."""
    effects = dict(list(every.items())[:_MOST_EFFECTS])
    warning = f"Only the first {_MOST_EFFECTS} of {len(every)} effects on {of} are tested."
    return effects, [warning] if len(every) > len(effects) else []


def tests_part(
    arranged: Arranged, tests: Tests, permutations: int, *, of: str, over: str
) -> ReportPart:
    """What a report says and stores of the cluster tests, apart from its tables and figures."""
    tested = [name for name, clusters in tests.items() if clusters is not None]
    stored = [
        {"effect": name, **cluster._asdict()}
        for name, clusters in tests.items()
        for cluster in (clusters or ())[:10]
    ]
    left_out = [f"{who} {why}" for who, why in arranged.lacking.items()]
    return ReportPart(
        summary=_summary(tests, of),
        warnings=[f"Left out of the tests of {of}: {'; '.join(left_out)}."] if left_out else [],
        methods=[how_clusters_were_tested(_named(tested), over, permutations, PARTICIPANTS)]
        if tested
        else [],
        stored={"effect_clusters": stored},
    )


def _summary(tests: Tests, of: str) -> list[str]:
    """Of many effects, only those with a cluster are named."""
    if len(tests) <= _MOST_NAMED:
        return cluster_summary(tests, "zero")
    tested = sum(clusters is not None for clusters in tests.values())
    found = {name: own for name, own in tests.items() if own and own[0].p_value < SIGNIFICANT}
    count = f"{len(found)} of the {tested} effects on {of} have a cluster with p < {SIGNIFICANT:g}."
    return [count, *cluster_summary(found, "zero")] if tested else []


def _named(effects: Sequence[str]) -> Sequence[str]:
    """For the methods."""
    if len(effects) <= _MOST_NAMED:
        return effects
    return [f"the design's {len(effects)} main effects and interactions, each as a difference"]


def shared_channels(channels_by_session: dict[str, Sequence[str]]) -> tuple[list[str], list[str]]:
    """Those that every session has, and a warning that says who lacks each of the others."""
    every = list(dict.fromkeys(name for own in channels_by_session.values() for name in own))
    lacking = {
        name: [who for who, own in channels_by_session.items() if name not in own] for name in every
    }
    left_out = [f"{name} ({', '.join(who[:3])})" for name, who in lacking.items() if who]
    warning = (
        "These channels are left out of the grand average, since somebody lacks them and they "
        f"cannot be interpolated: {'; '.join(left_out[:8])}."
    )
    return [name for name in every if not lacking[name]], [warning] if left_out else []
