"""The texture paper's means and tests across people."""

from collections.abc import Sequence

import numpy as np

from analysis.cohort.statistics import Member, exceeds
from analysis.report.across import Stored
from analysis.report.content import Section, Table
from analysis.studies.texture import tables

# Each test's other accuracy in `results.json`, and the paper's own p and Cohen's d.
_TESTS = {
    "surface above movement": ("problems", "movement", 2.1e-5, 0.9),
    "surface above rate": ("problems", "rate", 2.1e-5, 2.1),
    "surface above its permuted labels": ("permuted", "surface", 1.8e-5, None),
}


def sections(members: Sequence[Member]) -> list[Section]:
    stored = [member.study for member in members]
    found = [each for each in stored if "subsets" in each]
    if not found:
        return []
    problems = Section("Surface, movement and rate, as published")
    kernels, subsets = Section("Kernels, pooling and chance"), Section("Feature subsets")
    tables.problems(problems, found)
    tables.kernels(kernels, found)
    tables.subsets(subsets, found)
    moved = [each for each in stored if "movements" in each]
    movements = [Section("Movements", [tables.movements(moved)])] if moved else []
    return [problems, Section("Tests across people", [_tests(found)]), kernels, subsets, *movements]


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
