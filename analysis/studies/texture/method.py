"""The texture study as a method."""

from analysis.method import Method
from analysis.studies.texture import compute, group, report

METHOD = Method(
    classes=compute.surfaces_among,
    select=compute.select,
    classifier=compute.classifier,
    compute=compute.compute,
    sections=report.sections,
    methods_text=report.methods_text,
    group=group.group,
)
