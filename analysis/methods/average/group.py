"""The grand average of a cohort, and the effects of its design on the waveforms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.method import Cohort, GroupReport, Member
from analysis.methods.average import report
from analysis.methods.average.clusters import MOST_SPANS, find_clusters
from analysis.methods.average.compute import WAVEFORMS, AverageResult, measure
from analysis.methods.average.options import AverageOptions
from analysis.methods.average.waves import PARTICIPANTS, Waves
from analysis.methods.averaging import Average
from analysis.methods.effects import effects_of, first_effects, shared_channels, tests_part
from analysis.registry import check_spec
from analysis.report.clusters import clusters_parts
from analysis.report.content import Picture, ReportPart, Section, Table, joined
from analysis.report.page import SIGNIFICANT
from analysis.statistics.design import Arranged, Observation
from analysis.unavailable import TooLittleData, Unavailable, attempt
from protocols.sentences import listed


def group(cohort: Cohort) -> GroupReport:
    """On the channels that all have, and the first one's times."""
    members = [
        m for m in cohort.sessions if "average" in m.results and (m.folder / WAVEFORMS).exists()
    ]
    if len({member.participant for member in members}) < 2:
        raise TooLittleData("Fewer than two participants have an average.")
    channels, times_s, warnings = _shared_axes(members)
    averages = [(member, _averages_of(member, channels, times_s)) for member in members]
    groups, left_out = _grand_averages(averages)
    options = check_spec(cohort.spec)
    assert isinstance(options, AverageOptions)
    from_s = max(member.results["average"]["from_s"] for member in members)
    result = measure(Waves(tuple(channels), times_s, groups, PARTICIPANTS), options, from_s)
    part = ReportPart(
        sections=report.sections(result),
        summary=report.summary(result),
        warnings=[*warnings, *left_out, *result.warnings],
        methods=[report.methods_text(options, result)],
        stored=result.stored(),
        files=result.files(),
    )
    observations = [
        Observation(member.participant, member.factors_of(member.results["cells"][name]), wave)
        for member, own in averages
        for name, wave in own.items()
    ]
    arranged = attempt(cohort.design.arrange, observations)
    if isinstance(arranged, Unavailable):
        return GroupReport(
            joined(
                part,
                ReportPart(warnings=[f"No effect on the waveforms is tested. {arranged.reason}"]),
            )
        )
    return GroupReport(joined(part, _effects_part(arranged, result)))


def _shared_axes(members: Sequence[Member]) -> tuple[list[str], Floats, list[str]]:
    by_session = {}
    spans_s = []
    for member in members:
        with np.load(member.folder / WAVEFORMS, allow_pickle=False) as stored:
            by_session[member.name] = stored["channels"].tolist()
            spans_s.append(stored["times_s"])
    channels, warnings = shared_channels(by_session)
    if not channels:
        raise TooLittleData("The participants have no channel in common.")
    times_s = spans_s[0]
    is_shared = (times_s >= max(own[0] for own in spans_s)) & (
        times_s <= min(own[-1] for own in spans_s)
    )
    return channels, times_s[is_shared], warnings


def _averages_of(member: Member, channels: Sequence[str], times_s: Floats) -> dict[str, Floats]:
    with np.load(member.folder / WAVEFORMS, allow_pickle=False) as stored:
        own_s, own_channels = stored["times_s"], stored["channels"].tolist()
        rows = [own_channels.index(name) for name in channels]
        return {
            name: np.array([np.interp(times_s, own_s, mean[row]) for row in rows], np.float32)
            for name, mean in zip(stored["conditions"].tolist(), stored["averages_uv"], strict=True)
        }


def _grand_averages(
    averages: Sequence[tuple[Member, Mapping[str, Floats]]],
) -> tuple[dict[str, Average], list[str]]:
    """Each participant's visits are averaged first. Of conditions that most people have, and of the
    people who have them all.
    """
    by_person: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for member, own in averages:
        for name, wave in own.items():
            by_person[member.participant][name].append(wave)
    every = list(dict.fromkeys(name for own in by_person.values() for name in own))
    conditions = [
        n for n in every if sum(n in own for own in by_person.values()) > len(by_person) / 2
    ]
    people = [who for who, own in by_person.items() if own.keys() >= set(conditions)]
    if not conditions or len(people) < 2:
        raise TooLittleData("Fewer than two participants have the same conditions.")
    warnings = []
    if rare := [name for name in every if name not in conditions]:
        warnings.append(
            f"The grand average leaves out {listed(rare)}, which most participants lack."
        )
    if others := [who for who in by_person if who not in people]:
        warnings.append(f"The grand average leaves out {listed(others)}, for lack of a condition.")
    groups = {}
    for name in conditions:
        units = np.array([np.mean(by_person[who][name], axis=0) for who in people])
        groups[name] = Average(units.mean(axis=0), units, len(units))
    return groups, warnings


def _effects_part(arranged: Arranged, result: AverageResult) -> ReportPart:
    every = effects_of(arranged)
    if not every or (len(every) == 1 and len(result.waves.groups) == 2 and result.differences):
        # The grand average's own difference is the only effect.
        return ReportPart()
    effects, warnings = first_effects(every, "the waveforms")
    tests = {
        name: find_clusters(result.waves, wave, result.from_s, result.permutations)
        for name, wave in effects.items()
    }

    def pictures() -> Iterator[Picture | str | None]:
        for name, wave in effects.items():
            found = [cluster for cluster in tests[name] or () if cluster.p_value < SIGNIFICANT]
            if found or name.count(" x ") < 2:
                yield report.waves_picture(result, {name: wave}, tests)
            if found:
                yield report.cluster_map(result, name, wave, found[0])

    tables = [
        replace(part, name="effect-clusters") if isinstance(part, Table) else part
        for part in clusters_parts(tests, result.permutations, PARTICIPANTS)
    ]
    section = Section("Effects on the waveforms", [*tables, *pictures()])
    over = f"up to {MOST_SPANS} spans of time"
    return joined(
        tests_part(arranged, tests, result.permutations, of="the waveforms", over=over),
        ReportPart(sections=[section], warnings=warnings),
    )
