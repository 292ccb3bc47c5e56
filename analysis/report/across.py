"""Tables and pictures of what participants have stored. One session is a cohort of one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.report import figures
from analysis.report.content import Picture, Share, Table

# One per participant: what `results.json` has under `study`, or a part of that.
Stored = Sequence[Mapping[str, Any]]
PAPERS = "the paper's"


def gather(found: Stored, *path: str) -> dict[str, list[Any]]:
    """From one mapping per participant, at a path of keys, to one list per key."""
    for key in path:
        found = [each[key] for each in found if each.get(key)]
    keys = dict.fromkeys(key for each in found for key in each)
    return {key: [each[key] for each in found if each.get(key) is not None] for key in keys}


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
