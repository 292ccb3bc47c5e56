"""`time-frequency` as a method."""

from analysis.method import Method
from analysis.methods.averaging import named_pair
from analysis.methods.time_frequency import report
from analysis.methods.time_frequency.compute import compute
from analysis.methods.time_frequency.group import group
from analysis.methods.time_frequency.selection import select, usual_measures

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
