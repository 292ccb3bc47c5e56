"""The texture paper's means and tests across people."""

import numpy as np

from analysis.method import Cohort, GroupReport
from analysis.report.across import Stored, having
from analysis.report.content import ReportPart, Section, Table
from analysis.statistics.participants import exceeds
from analysis.studies.texture import report

# Each test's other accuracy in `results.json`, and the paper's own p and Cohen's d.
_TESTS = {
    "surface above movement": ("problems", "movement", 2.1e-5, 0.9),
    "surface above rate": ("problems", "rate", 2.1e-5, 2.1),
    "surface above its permuted labels": ("permuted", "surface", 1.8e-5, None),
}


def group(cohort: Cohort) -> GroupReport:
    stored = [member.study for member in cohort.people]
    sections = []
    if found := having(having(stored, "subsets"), "pooled"):
        sections = [
            Section(report.PROBLEMS_TITLE, report.problems(found)),
            Section("Tests across people", [_tests(found)]),
            Section(report.KERNELS_TITLE, report.kernels(found)),
            Section(report.SUBSETS_TITLE, report.subsets(found)),
        ]
    if found := having(stored, "movements"):
        sections.append(Section("Movements", [report.movements(found)]))
    return GroupReport(ReportPart(sections=sections))


def _tests(found: Stored) -> Table:
    rows = []
    for test, (key, name, *papers) in _TESTS.items():
        pairs = [(each["problems"]["surface"], each[key].get(name)) for each in found]
        if len(both := np.array([pair for pair in pairs if None not in pair])):
            rows.append((test, len(both), *exceeds(*both.T), *papers))
    return Table(
        "tests",
        "One-sided Wilcoxon signed-rank tests. Movement has a chance of 50%, the others 33%.",
        ("test", "participants", "p", "Cohen's d", "the paper's p", "the paper's d"),
        rows,
    )
