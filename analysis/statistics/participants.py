"""Means and tests across participants."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from analysis.arrays import Floats
from analysis.statistics.intervals import mean_interval


def repeated_measures(values: Floats) -> tuple[float, int, int, float]:
    """One-way ANOVA on participants by levels: F, its degrees of freedom, and p."""
    people, levels = values.shape
    effects = values.mean(axis=0) - values.mean()
    residual = values - values.mean(axis=1, keepdims=True) - effects
    degrees = levels - 1, (levels - 1) * (people - 1)
    ratio = people * (effects**2).sum() / degrees[0] / max((residual**2).sum() / degrees[1], 1e-30)
    return float(ratio), *degrees, float(stats.f.sf(ratio, *degrees))


def pairwise_tests(values: Floats) -> Iterator[tuple[int, int, float, float]]:
    """For participants by levels: each two levels, their mean difference, and Bonferroni's p."""
    pairs = list(combinations(range(values.shape[1]), 2))
    for first, second in pairs:
        differences = values[:, first] - values[:, second]
        p_value = float(np.nan_to_num(t_test(differences)[1], nan=1))
        yield first, second, float(differences.mean()), min(p_value * len(pairs), 1.0)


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


def pooled(
    stored: Sequence[Mapping[str, Any]], part: str, by: Sequence[str], intervals: Mapping[str, str]
) -> list[dict[str, Any]]:
    """The mean of each figure in `intervals`, with Student's interval under the key given there."""
    alike: dict[tuple[Any, ...], list[Mapping[str, Any]]] = defaultdict(list)
    for row in (row for own in stored for row in own[part]):
        alike[tuple(row[key] for key in by)].append(row)
    pooled = []
    for names, rows in alike.items():
        entry = {**dict(zip(by, names, strict=True)), "participants": len(rows)}
        for key, interval in intervals.items():
            if values := [row[key] for row in rows if row.get(key) is not None]:
                entry |= {key: fmean(values), interval: mean_interval(values)}
        if answers := [row["answers"] for row in rows if "answers" in row]:
            given = dict.fromkeys(value for own in answers for value in own)
            entry["answers"] = {
                value: fmean(own.get(value, 0) for own in answers) for value in given
            }
        pooled.append(entry)
    return pooled


def stacked(values: Sequence[Any]) -> Floats:
    """Participants along the first axis. Those whose shape differs from most are left out."""
    arrays = [np.array(each, float) for each in values]
    shapes = Counter(each.shape for each in arrays).most_common(1)
    return np.array([each for each in arrays if each.shape == shapes[0][0]])


def mean_of(values: Sequence[Any]) -> Any:
    """Over the participants who have each figure; NaN where none has."""
    every = stacked(values)
    counts = np.isfinite(every).sum(axis=0)
    return np.nansum(every, axis=0) / np.where(counts, counts, np.nan)


def mean_of_json(values: Sequence[Any]) -> Any:
    """Of JSON values that are laid out alike. Where they are not, it is the last."""
    values = [value for value in values if value is not None] or [None]
    last = values[-1]
    if all(value == last for value in values):
        return last
    if all(isinstance(value, dict) for value in values):
        keys = dict.fromkeys(key for value in reversed(values) for key in value)
        return {key: mean_of_json([value.get(key) for value in values]) for key in keys}
    if all(isinstance(value, list) and len(value) == len(last) for value in values):
        return [mean_of_json(items) for items in zip(*values, strict=True)]
    return fmean(values) if all(type(value) in (int, float) for value in values) else last
