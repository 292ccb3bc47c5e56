"""The location study as a method."""

from analysis.method import Method
from analysis.studies.location import compute, group, report

METHOD = Method(
    select=compute.select,
    classifier=compute.classifier,
    compute=compute.compute,
    sections=report.sections,
    methods_text=report.methods_text,
    group=group.group,
)
