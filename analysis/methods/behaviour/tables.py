"""The tables and pictures of answers, for one session and for a cohort alike."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.methods.behaviour.compute import ALL
from analysis.report import figures
from analysis.report.content import Picture, Section, Share, Table

Rows = Sequence[Mapping[str, Any]]
# Each measure's heading, the key of its interval, and what its numbers are multiplied by.
MEASURES: dict[str, tuple[str, str, float]] = {
    "accuracy": ("right (%)", "accuracy_interval", 100),
    "response_time_s": ("response time (ms)", "response_time_interval", 1000),
    "rating": ("rating", "rating_interval", 1),
    "normalised": ("over own mean", "normalised_interval", 1),
    "hits": ("hits (%)", "", 100),
    "false_alarms": ("false alarms (%)", "", 100),
    "d_prime": ("d′", "d_prime_interval", 1),
    "criterion": ("criterion", "criterion_interval", 1),
}
_DRAWN, _MOST_GROUPS = ("accuracy", "rating", "response_time_s"), 24


def span(interval: Sequence[float] | None, times: float = 1) -> str | None:
    if interval is None or None in interval or not np.isfinite(interval).all():
        return None
    return " to ".join(
        f"{v:.0f}" if abs(v) >= 100 else f"{v:.3g}" for v in times * np.array(interval)
    )


def _participants(rows: Rows) -> dict[str, list[Any]]:
    """A column, if the rows are of several."""
    return {"participant": [row["participant"] for row in rows]} if "participant" in rows[0] else {}


def measures_table(name: str, rows: Rows, unit: str) -> Table:
    columns: dict[str, list[Any]] = {
        **_participants(rows),
        "condition": [row["condition"] for row in rows],
        unit: [row[unit] for row in rows],
    }
    for key, (heading, interval, times) in MEASURES.items():
        if any(key in row for row in rows):
            columns[heading] = [None if row.get(key) is None else times * row[key] for row in rows]
        if key in _DRAWN and any(interval in row for row in rows):
            columns[f"interval of {heading.split(' (')[0]}"] = [
                span(row.get(interval), times) for row in rows
            ]
    if not any("accuracy" in row for row in rows):
        for value in list(dict.fromkeys(v for row in rows for v in row.get("answers", ())))[:5]:
            columns[f"'{value}'"] = [Share(row.get("answers", {}).get(value, 0)) for row in rows]
    caption = "Intervals are 95%. A response time is the median, without the wrong answers."
    return Table(name, caption, list(columns), list(zip(*columns.values(), strict=True)))


def measures_picture(rows: Rows, by: str = "") -> Picture | None:
    groups = [row for row in rows if row["condition"] != ALL][:_MOST_GROUPS]
    keys = [key for key in _DRAWN if sum(row.get(key) is not None for row in groups) > 1]
    if not keys:
        return None
    figure, axes = figures.panels(1, len(keys), 2.7, min(4.6 * len(keys), figures.WIDTH_IN))
    names = [figures.wrapped(row["condition"], 18) for row in groups]
    for each, key in zip(axes, keys, strict=True):
        heading, interval, times = MEASURES[key]
        values = times * np.array([row.get(key) for row in groups], float)
        ends = times * np.array([row.get(interval) or (None, None) for row in groups], float)
        each.errorbar(range(len(groups)), values, np.abs(ends.T - values), fmt="o", capsize=3)
        is_crowded = sum(map(len, names)) > 36
        each.set_xticks(
            range(len(groups)),
            names,
            rotation=45 * is_crowded,
            ha="right" if is_crowded else "center",
        )
        each.set(xlabel=by, ylabel=heading.capitalize(), xlim=(-0.6, len(groups) - 0.4))
    return figures.picture(figure, "By condition, with 95% intervals.")


def thresholds_table(thresholds: Rows, unit: str) -> Table:
    columns = {
        **_participants(thresholds),
        "threshold": [row["name"] for row in thresholds],
        unit: [row[unit] for row in thresholds],
        "value": [row["value"] for row in thresholds],
        "unit": [row.get("unit") or None for row in thresholds],
        "95% interval": [span(row["interval"]) for row in thresholds],
    }
    if any("true_value" in row for row in thresholds):
        columns["the virtual participant's own"] = [row.get("true_value") for row in thresholds]
    rows = list(zip(*columns.values(), strict=True))
    return Table("thresholds", "In the unit of what was varied.", list(columns), rows)


def answer_sections(conditions: Rows, unit: str, by: str = "", named: bool = True) -> list[Section]:
    """One for each question, whose name is in the title if the questions are `named`."""
    sections = []
    for number, question in enumerate(dict.fromkeys(row["question"] for row in conditions), 1):
        rows = [row for row in conditions if row["question"] == question]
        parts = [measures_picture(rows, by), measures_table(f"answers-{number}", rows, unit)]
        sections.append(Section(f"Answers: {question}" if named else "Answers", parts))
    return sections


def threshold_sentence(each: Mapping[str, Any]) -> str:
    name, interval = each["name"], span(each["interval"])
    what = name.capitalize() if " " in name.partition("/")[0] else f"Threshold of {name}"
    amount = f"{each['value']:.3g} {each.get('unit', '')}".strip()
    return f"{what}: {amount}" + (f" (95% interval {interval})." if interval else ".")
