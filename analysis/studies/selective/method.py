"""The selective-sensation study as a method."""

from analysis.method import Method
from analysis.studies.selective import compute, group, report

METHOD = Method(
    select=compute.select,
    classifier=compute.classifier,
    compute=compute.compute,
    sections=report.sections,
    methods_text=report.methods_text,
    group=group.group,
)
