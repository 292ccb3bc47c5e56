"""The section on how much calibration is enough."""

from typing import Any

import numpy as np

from analysis.decoding.learning_curve import LearningCurve, Point
from analysis.report import figures
from analysis.report.content import ReportPart, Section, Share, Table
from analysis.unavailable import Unavailable


def learning_curve_part(curve: LearningCurve | Unavailable) -> ReportPart:
    """A study whose classes come in blocks has no such curve, and its report does not say so."""
    if isinstance(curve, Unavailable):
        return ReportPart()
    lines = {"the headline's classifier": curve.points}
    stored: dict[str, Any] = {"points": [point._asdict() for point in curve.points]}
    if curve.without_others:
        lines = {"with earlier participants": curve.points, "without": curve.without_others}
        stored["without_others"] = [point._asdict() for point in curve.without_others]
    rows = [
        (name, point.trials, *map(Share, point[1:]))
        for name, points in lines.items()
        for point in points
    ]
    columns = ("classifier", "trials", "accuracy", "from", "to")
    table = Table("learning-curve", "", columns, rows, shown=0)
    parts = [curve.advice, _picture(lines, curve.chance, table), table]
    section = Section("Is the calibration enough?", parts)
    return ReportPart(sections=[section], stored={"learning_curve": stored})


def _picture(lines: dict[str, list[Point]], chance: float, numbers: Table) -> Any:
    figure, (axes,) = figures.panels(height_in=2.7, width_in=5.5)
    for name, points in lines.items():
        trials, accuracy, low, high = np.array(points).T
        errors = 100 * np.array([accuracy - low, high - accuracy]).clip(0)
        axes.errorbar(trials, 100 * accuracy, errors, fmt="o-", capsize=3, label=name)
    figures.chance_line(axes, chance)
    axes.set(xlabel="Calibration trials", ylabel="Held-out accuracy (%)", ylim=(0, 102))
    axes.set_xlim(left=0)
    figures.legend_above(figure, axes)
    caption = (
        "Each point is trained on the earliest trials of each fold, and tested on the same "
        "held-out trials. The bars are 95% intervals, so a small rise may be luck."
    )
    return figures.picture(figure, caption, numbers)
