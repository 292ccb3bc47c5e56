"""Tables and pictures of what participants have stored. One session is a cohort of one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.report import figures
from analysis.report.content import Parts, Picture, Share, Table
from analysis.report.page import format_p
from analysis.statistics.participants import mean_of, pairwise_tests, repeated_measures, stacked

# One per participant: what `results.json` has under `study`, or a part of that.
Stored = Sequence[Mapping[str, Any]]
PAPERS = "the paper's"


def having(found: Stored, key: str) -> Stored:
    return [numbers for numbers in found if key in numbers]


def gather(found: Stored, *path: str) -> dict[str, list[Any]]:
    """From one mapping per participant, at a path of keys, to one list per key."""
    for key in path:
        found = [each[key] for each in found if each.get(key)]
    keys = dict.fromkeys(key for each in found for key in each)
    return {key: [each[key] for each in found if each.get(key) is not None] for key in keys}


def share(values: Sequence[Any]) -> Share | None:
    mean = float(mean_of(values))
    return Share(mean) if np.isfinite(mean) else None


def accuracy_table(
    name: str,
    caption: str,
    first: str,
    rows: Mapping[str, Sequence[float | None]],
    paper: Mapping[str, float] | None = None,
) -> Table:
    """Each named accuracy: over several participants with its SD, and beside the paper's own."""
    known = {label: [v for v in given if v is not None] for label, given in rows.items()}
    columns: dict[str, list[Any]] = {first: list(known)}
    are_several = any(len(each) > 1 for each in known.values())
    columns["mean" if are_several else "accuracy"] = [share(each) for each in known.values()]
    if are_several:
        columns["SD"] = [Share(np.std(v, ddof=1)) if len(v) > 1 else None for v in known.values()]
        columns["participants"] = [len(each) for each in known.values()]
    if paper and set(paper) & set(known):
        columns[PAPERS] = [Share(paper[label]) if label in paper else None for label in known]
    return Table(name, caption, tuple(columns), list(zip(*columns.values(), strict=True)))


def anova_with_pairs(name: str, factor: str, values: Floats, levels: Sequence[str]) -> Parts:
    """`values` are participants by levels."""
    if len(values) < 3 or len(levels) < 2:
        return [f"The effect of {factor} needs three participants or more."]
    ratio, effect_df, error_df, p_value = repeated_measures(values)
    rows = [(levels[a], levels[b], Share(mean), p) for a, b, mean, p in pairwise_tests(values)]
    return [
        f"Repeated-measures ANOVA, effect of {factor}: F({effect_df}, {error_df}) = {ratio:.2f}, "
        f"{format_p(p_value)}.",
        Table(
            name,
            "Paired t-tests with Bonferroni's correction, smallest p first.",
            ("first", "second", "difference", "p"),
            sorted(rows, key=lambda row: row[3]),
            shown=6,
        ),
    ]


def curve(axes: Any, x: Any, values: Sequence[Any], scale: float = 1, **style: Any) -> None:
    """The participants' mean, in a band of one standard error."""
    every, mean = scale * stacked(values), scale * mean_of(values)
    (line,) = axes.plot(x, mean, **style)
    if len(every) > 1:
        error = every.std(axis=0, ddof=1) / np.sqrt(len(every))
        axes.fill_between(x, mean - error, mean + error, color=line.get_color(), alpha=0.2, lw=0)


def mean_maps(
    maps: Mapping[str, Stored], unit: str, caption: str, scale: float = 1, signed: bool = False
) -> Picture | str | None:
    """Each map is one value per channel name, from each participant who has that channel."""
    by_channel = {title: gather(each) for title, each in maps.items()}
    names = list(dict.fromkeys(name for each in by_channel.values() for name in each))
    means = {
        title: [scale * float(mean_of(each.get(name, []))) for name in names]
        for title, each in by_channel.items()
    }
    return figures.scalp_maps(means, names, unit, caption, signed) if names else None


def of_whom(found: Stored) -> str:
    """For a caption, if there are several."""
    return f" Mean of {len(found)} participants." if len(found) > 1 else ""


def with_error(found: Stored) -> str:
    return f" Mean and standard error of {len(found)} participants." if len(found) > 1 else ""
