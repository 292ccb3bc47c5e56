"""The pictures of psychometric curves and of staircases."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.methods.behaviour.thresholds import Fitted
from analysis.report import figures
from analysis.report.content import Picture

_MOST_CURVES, _MOST_TRACKS, _MOST_DOTS = 9, 12, 20
_SHARES = {"detection": "Detected", "choice": "Right", "comparison": "Answered as if larger"}


def curves_picture(every: Sequence[Fitted]) -> Picture:
    drawn = every[:_MOST_CURVES]
    columns = 2 if len(drawn) == 4 else min(len(drawn), 3)
    lines = -(-len(drawn) // columns)
    width_in = min(5.5 * columns, figures.WIDTH_IN)
    figure, axes = figures.panels(lines, columns, 0.5 + 2.2 * lines, width_in, sharey=True)
    for each, fitted in zip(axes, drawn, strict=False):
        fit, is_finite = fitted.fit, np.isfinite(fitted.x)
        x, successes = fitted.x[is_finite], fitted.successes[is_finite]
        cells = x if len(set(x)) <= _MOST_DOTS else np.round((x - x.min()) / np.ptp(x) * _MOST_DOTS)
        which = np.unique(cells, return_inverse=True)[1]
        counts, smooth = np.bincount(which), np.linspace(x.min(), x.max(), 200)
        places, shares = (np.bincount(which, values) / counts for values in (x, successes))
        each.axvspan(
            *fitted.level(np.array(fit.interval)), color=figures.COLOURS[1], alpha=0.15, linewidth=0
        )
        each.axvline(fitted.level(fit.threshold), color=figures.COLOURS[1], linewidth=1)
        each.plot(fitted.level(smooth), 100 * fit.chance_at(smooth))
        each.scatter(fitted.level(places), 100 * shares, 8 + 120 * counts / counts.max(), alpha=0.6)
        each.set(
            title=fitted.group,
            xlabel=f"{fitted.quantity} ({fitted.unit})" if fitted.unit else fitted.quantity,
            ylim=(-5, 105),
        )
        if fitted.is_log:
            figures.log_axis(each.xaxis)
    for unused in axes[len(drawn) :]:
        unused.set_axis_off()
    figure.supylabel(f"{_SHARES[drawn[0].curve]} (%)", fontsize=9)
    return figures.picture(
        figure,
        "Each fitted curve, with its midpoint and that point's 95% interval. A larger dot has "
        "more trials.",
    )


def tracks_picture(tracks: Sequence[Mapping[str, Any]]) -> Picture | None:
    if not (drawn := [each for each in tracks if each["levels"]][:_MOST_TRACKS]):
        return None
    columns = min(len(drawn), 4 if len(drawn) % 4 == 0 else 3)
    lines = -(-len(drawn) // columns)
    figure, axes = figures.panels(lines, columns, 0.5 + 1.7 * lines)
    for each, track in zip(axes, drawn, strict=False):
        levels, is_right = np.array(track["levels"]), np.array(track["correct"])
        numbers = np.arange(1, len(levels) + 1)
        each.plot(numbers, levels, color="grey", linewidth=0.8)
        each.plot(numbers[is_right], levels[is_right], "o", markersize=3)
        each.plot(numbers[~is_right], levels[~is_right], "x", markersize=4)
        each.axhline(track["estimate"], color="black", linestyle="--", linewidth=0.8)
        each.set_title(track["name"])
        each.locator_params("x", integer=True)
        if track["is_log"]:
            figures.log_axis(each.yaxis)
    for unused in axes[len(drawn) :]:
        unused.set_axis_off()
    figure.supxlabel("Trial of the staircase", fontsize=9)
    figure.supylabel("Level", fontsize=9)
    caption = "Dots are right answers, and crosses wrong ones. The dashed line is the estimate."
    return figures.picture(figure, caption)
