"""A session's staircases, as its procedure saw them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.groups import in_order
from analysis.recording import Dataset
from analysis.report import figures
from analysis.report.content import Findings, Picture
from protocols.formats.events import PRACTICE
from protocols.procedures.replay import replay
from protocols.procedures.state import State

_LEAST_REVERSALS, _MOST_DRAWN, _STUCK_TRIALS = 4, 12, 5


def tracks_of(dataset: Dataset, findings: Findings) -> list[dict[str, Any]]:
    if not (plan := dataset.plan) or not plan.tracks:
        return []
    state, found = State(plan, replay(dataset.logged_events, plan).history), []
    firsts = list(dict.fromkeys(each.name for each in plan.tracks.values()))
    for name in sorted(
        in_order(plan.tracks), key=lambda each: firsts.index(plan.tracks[each].name)
    ):
        track = plan.tracks[name]
        if name.startswith(f"{PRACTICE}/"):
            continue
        own, standing = track.staircase, state.results.standings[name]
        outcomes, start = standing.outcomes, state.start(name)
        found.append(
            {
                "name": name,
                "method": own.method,
                "levels": [each.level for each in outcomes],
                "correct": [each.is_right for each in outcomes],
                "reversals": tuple(standing.reversals),
                "estimate": standing.threshold(start) if outcomes else None,
                "is_log": bool(own.step_db),
            }
            | ({"mode": standing.mode(start)} if own.method == "quest+" else {})
        )
        if sum(each.level >= own.max and not each.is_right for each in outcomes) >= _STUCK_TRIALS:
            findings.warnings.append(
                f"The staircase {name} stayed at its maximum, so the threshold may lie above it."
            )
        elif not outcomes or (
            own.method == "up-down" and len(standing.reversals) < _LEAST_REVERSALS
        ):
            findings.warnings.append(
                f"The staircase {name} had {len(outcomes)} trials and {len(standing.reversals)} "
                "reversals, so its estimate, and any level set by it, means little."
            )
    return found


def picture_of(tracks: Sequence[Mapping[str, Any]]) -> Picture | None:
    if not (drawn := [each for each in tracks if each["levels"]][:_MOST_DRAWN]):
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
