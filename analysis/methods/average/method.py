"""`average` as a method."""

from analysis.method import Method
from analysis.methods.average import report
from analysis.methods.average.compute import compute
from analysis.methods.average.group import group
from analysis.methods.average.selection import select
from analysis.methods.averaging import named_pair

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
