"""`time-frequency` as a method, with its mean maps over a cohort."""

from analysis.method import Cohort, GroupReport, Method
from analysis.methods.averaging import named_pair
from analysis.methods.time_frequency import report
from analysis.methods.time_frequency.compute import compute
from analysis.methods.time_frequency.selection import select, usual_measures
from analysis.report import across
from analysis.report.content import ReportPart, Section
from analysis.unavailable import TooLittleData


def group(cohort: Cohort) -> GroupReport:
    stored = across.having([member.results for member in cohort.people], "time_frequency")
    if not stored:
        raise TooLittleData("No participant has a time-frequency result.")
    maps = [
        across.mean_maps(
            across.gather(stored, "time_frequency", "maps", rhythm),
            report.CHANGE,
            f"{rhythm.capitalize()}.{across.of_whom(stored)}",
            signed=True,
        )
        for rhythm in across.gather(stored, "time_frequency", "maps")
    ]
    return GroupReport(ReportPart(sections=[Section("Power against the baseline", maps)]))


METHOD = Method(
    select=select,
    compute=compute,
    sections=report.sections,
    summary=report.summary,
    methods_text=report.methods_text,
    pair=lambda epochs, options: named_pair(epochs, options.difference),
    usual_measures=usual_measures,
    group=group,
)
