"""The fabric study as a method."""

from analysis.method import Method
from analysis.studies.fabric import compute, group, report

METHOD = Method(
    select=compute.select,
    classifier=compute.classifier,
    compute=compute.compute,
    sections=report.sections,
    summary=report.summary,
    methods_text=report.methods_text,
    group=group.group,
)
