"""`average` as a method, with its grand average over a cohort."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.method import Cohort, GroupReport, Method
from analysis.methods.average import report
from analysis.methods.average.compute import WAVEFORMS, compute, measure
from analysis.methods.average.options import AverageOptions
from analysis.methods.average.selection import select
from analysis.methods.average.waves import PARTICIPANTS, Waves
from analysis.methods.averaging import Average, named_pair
from analysis.registry import check_spec
from analysis.report.content import ReportPart, joined
from analysis.unavailable import TooLittleData


def group(cohort: Cohort) -> GroupReport:
    """On the channels and conditions that all have, and the first one's times."""
    members = [
        member
        for member in cohort.people
        if "average" in member.results and (member.folder / WAVEFORMS).exists()
    ]
    stored = [dict(np.load(member.folder / WAVEFORMS, allow_pickle=False)) for member in members]
    if len(stored) < 2:
        raise TooLittleData("Fewer than two participants have an average.")

    def in_common(key: str) -> list[str]:
        return [name for name in stored[0][key].tolist() if all(name in own[key] for own in stored)]

    channels = in_common("channels")
    conditions = in_common("conditions")
    if not channels or not conditions:
        raise TooLittleData("The participants have no channel or no condition in common.")
    first_s = max(own["times_s"][0] for own in stored)
    last_s = min(own["times_s"][-1] for own in stored)
    times_s = stored[0]["times_s"]
    times_s = times_s[(times_s >= first_s) & (times_s <= last_s)]

    def resampled(own: Mapping[str, Any], condition: str) -> list[Floats]:
        mean = own["averages_uv"][own["conditions"].tolist().index(condition)]
        rows = [own["channels"].tolist().index(channel) for channel in channels]
        return [np.interp(times_s, own["times_s"], mean[row]) for row in rows]

    groups = {}
    for condition in conditions:
        units = np.array([resampled(own, condition) for own in stored], np.float32)
        groups[condition] = Average(units.mean(axis=0), units, len(units))
    options = check_spec(members[0].spec)
    assert isinstance(options, AverageOptions)
    from_s = max(member.results["average"]["from_s"] for member in members)
    result = measure(Waves(tuple(channels), times_s, groups, PARTICIPANTS), options, from_s)
    part = METHOD.report_part(options, result)
    if len(channels) < max(len(own["channels"]) for own in stored):
        warning = f"Only the {len(channels)} channels that are good in everyone are used."
        part = joined(ReportPart(warnings=[warning]), part)
    return GroupReport(part)


METHOD = Method(
    select=select,
    compute=compute,
    sections=report.sections,
    summary=report.summary,
    methods_text=report.methods_text,
    pair=lambda epochs, options: named_pair(epochs, options.difference),
    selects_waveforms=True,
    group=group,
)
