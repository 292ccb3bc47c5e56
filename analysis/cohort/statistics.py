"""Tests across participants."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from analysis.decoding.decoder import Floats
from analysis.report.content import Share, Table
from analysis.report.writing import format_p


@dataclass(frozen=True)
class Member:
    """One session of the cohort, and what its `results.json` holds."""

    participant: str
    results: dict[str, Any]
    folder: Path = Path()

    @property
    def study(self) -> dict[str, Any]:
        return self.results["study"]


def repeated_measures(values: Floats) -> tuple[float, int, int, float]:
    """One-way ANOVA on participants by levels: F, its degrees of freedom, and p."""
    people, levels = values.shape
    effects = values.mean(axis=0) - values.mean()
    residual = values - values.mean(axis=1, keepdims=True) - effects
    degrees = levels - 1, (levels - 1) * (people - 1)
    ratio = people * (effects**2).sum() / degrees[0] / max((residual**2).sum() / degrees[1], 1e-30)
    return float(ratio), *degrees, float(stats.f.sf(ratio, *degrees))


def anova_with_pairs(
    name: str, factor: str, values: Floats, levels: Sequence[str]
) -> list[str | Table]:
    if len(values) < 3 or len(levels) < 2:
        return [f"The effect of {factor} needs three participants or more."]
    ratio, first, second, p_value = repeated_measures(values)
    pairs = list(combinations(range(len(levels)), 2))
    rows = []
    for a, b in pairs:
        difference = values[:, a] - values[:, b]
        p_pair = float(stats.ttest_1samp(difference, 0).pvalue) if difference.std() > 1e-12 else 1.0
        rows.append((levels[a], levels[b], Share(difference.mean()), min(p_pair * len(pairs), 1.0)))
    return [
        f"Repeated-measures ANOVA, effect of {factor}: F({first}, {second}) = {ratio:.2f}, "
        f"{format_p(p_value)}.",
        Table(
            name,
            "Paired t-tests with Bonferroni's correction, smallest p first.",
            ("first", "second", "difference", "p"),
            sorted(rows, key=lambda row: row[3]),
            6,
        ),
    ]


def exceeds(first: Floats, second: Floats) -> tuple[float, float]:
    """One-sided Wilcoxon signed-rank p that the first is greater, and Cohen's d (pooled SD)."""
    if len(first) < 2 or np.array_equal(first, second):
        return float("nan"), float("nan")
    pooled = np.sqrt((first.var(ddof=1) + second.var(ddof=1)) / 2)
    p_value = stats.wilcoxon(first, second, alternative="greater").pvalue
    return float(p_value), float((first.mean() - second.mean()) / max(pooled, 1e-30))


def t_test(differences: Floats) -> tuple[float, float]:
    """Student's t against zero, and its two-sided p-value."""
    if len(differences) < 2 or differences.std() <= 1e-12 * np.abs(differences).max():
        return float("nan"), float("nan")
    result = stats.ttest_1samp(differences, 0)
    return float(result.statistic), float(result.pvalue)
