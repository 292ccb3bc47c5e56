"""A cohort's mean change of power, and cluster tests of it across people."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.method import Cohort, GroupReport, Member
from analysis.methods.average.waves import PARTICIPANTS
from analysis.methods.averaging import Average
from analysis.methods.effects import effects_of, first_effects, shared_channels, tests_part
from analysis.methods.shown_channels import shown_channels
from analysis.methods.time_frequency import report
from analysis.methods.time_frequency.compute import POWERS, find_clusters
from analysis.methods.time_frequency.options import TimeFrequencyOptions
from analysis.registry import check_spec
from analysis.report import across, figures
from analysis.report.clusters import clusters_parts
from analysis.report.content import Picture, ReportPart, Section, joined
from analysis.statistics.clusters import PERMUTATIONS
from analysis.statistics.design import Observation
from analysis.unavailable import TooLittleData, Unavailable, attempt
from protocols.sentences import listed

_AXES = ("frequencies_hz", "times_s", "spans_s", "bands_hz")
_MOST_DRAWN = 4
_ALL = "The change from the baseline"


def group(cohort: Cohort) -> GroupReport:
    stored = across.having([member.results for member in cohort.people], "time_frequency")
    if not stored:
        raise TooLittleData("No participant has a time-frequency result.")
    options = check_spec(cohort.spec)
    assert isinstance(options, TimeFrequencyOptions)
    members, axes, warnings = _alike([m for m in cohort.sessions if "time_frequency" in m.results])
    channels, lacking = shared_channels({m.name: _load(m, "channels").tolist() for m in members})
    maps = [
        across.mean_maps(
            across.gather(stored, "time_frequency", "maps", rhythm),
            report.CHANGE,
            f"{rhythm.capitalize()}.{across.of_whom(stored)}",
            signed=True,
        )
        for rhythm in across.gather(stored, "time_frequency", "maps")
    ]
    if not channels:
        raise TooLittleData("The participants have no channel in common.")
    rows, _ = shown_channels(channels, options.channels, options.measures, np.zeros(1))
    planes = _mean_planes(members, [channels[row] for row in rows[:_MOST_DRAWN]], axes)
    part = ReportPart(
        sections=[Section("Power against the baseline", [planes, *maps])],
        warnings=[*warnings, *lacking],
    )
    permutations = options.permutations or PERMUTATIONS
    return GroupReport(joined(part, _tests(cohort, members, channels, axes, permutations)))


def _load(member: Member, key: str) -> Floats:
    with np.load(member.folder / POWERS, allow_pickle=False) as stored:
        return stored[key]


def _rows(member: Member, channels: Sequence[str]) -> list[int]:
    own = _load(member, "channels").tolist()
    return [own.index(name) for name in channels]


def _alike(members: Sequence[Member]) -> tuple[list[Member], dict[str, Floats], list[str]]:
    """The sessions whose times and frequencies are the commonest, those axes, and a warning."""
    axes = [{key: _load(member, key) for key in _AXES} for member in members]
    keys = [tuple(np.round(own, 4).tobytes() for own in each.values()) for each in axes]
    usual = Counter(keys).most_common(1)[0][0]
    others = [member.name for member, key in zip(members, keys, strict=True) if key != usual]
    warning = (
        f"The mean over time and frequency, and its cluster tests, leave out {listed(others)}, "
        "whose sampling rate or window differs. The maps and the measures have everyone."
    )
    kept = [member for member, key in zip(members, keys, strict=True) if key == usual]
    return kept, axes[keys.index(usual)], [warning] if others else []


def _mean_planes(
    members: Sequence[Member], names: Sequence[str], axes: dict[str, Floats]
) -> Picture:
    by_group: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for member in members:
        rows = _rows(member, names)
        for name, percent in zip(
            _load(member, "conditions").tolist(), _load(member, "percent"), strict=True
        ):
            by_group[name][member.participant].append(percent[rows])
    planes: dict[str, Floats] = {}
    for name, people in list(by_group.items())[:_MOST_DRAWN]:
        mean = np.mean([np.mean(visits, axis=0) for visits in people.values()], axis=0)
        planes |= {
            figures.wrapped(f"{name}, {channel}", 28): plane
            for channel, plane in zip(names, mean, strict=True)
        }
    remark = " The mean of the participants."
    return report.planes_picture(
        planes, len(names), axes["frequencies_hz"], axes["times_s"], remark
    )


def _tests(
    cohort: Cohort,
    members: Sequence[Member],
    channels: Sequence[str],
    axes: dict[str, Floats],
    permutations: int,
) -> ReportPart:
    observations = []
    for member in members:
        rows = _rows(member, channels)
        for name, change_db in zip(
            _load(member, "conditions").tolist(), _load(member, "tested_db"), strict=True
        ):
            factors = member.factors_of(member.results["cells"][name])
            observations.append(Observation(member.participant, factors, change_db[..., rows]))
    arranged = attempt(cohort.design.arrange, observations)
    if isinstance(arranged, Unavailable):
        return ReportPart(
            warnings=[f"No change of power is tested across people. {arranged.reason}"]
        )
    overall = arranged.values.mean(axis=tuple(range(1, 1 + len(arranged.within))))
    every = {_ALL: Average(overall.mean(axis=0), overall, len(overall))} | effects_of(arranged)
    effects, warnings = first_effects(every, "power")
    tests = {
        name: find_clusters(average, axes["spans_s"], axes["bands_hz"], channels, permutations)
        for name, average in effects.items()
    }
    section = Section("Effects on power", list(clusters_parts(tests, permutations, PARTICIPANTS)))
    over = "bands and spans of time, in dB against the baseline"
    return joined(
        tests_part(arranged, tests, permutations, of="power", over=over),
        ReportPart(sections=[section], warnings=warnings),
    )
