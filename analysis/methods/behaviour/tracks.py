"""A session's staircases, as its procedure saw them."""

from typing import Any

from analysis.epochs.grouping import in_order
from analysis.recording import Dataset
from protocols.formats.events import PRACTICE
from protocols.procedures.replay import replay
from protocols.procedures.state import State

_LEAST_REVERSALS, _STUCK_TRIALS = 4, 5


def tracks_of(dataset: Dataset) -> tuple[list[dict[str, Any]], list[str]]:
    """Each staircase's course and estimate, and warnings of those that mean little."""
    if not (plan := dataset.plan) or not plan.tracks:
        return [], []
    state = State(plan, replay(dataset.events_as_run, plan).history)
    found = []
    warnings = []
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
            warnings.append(
                f"The staircase {name} stayed at its maximum, so the threshold may lie above it."
            )
        elif not outcomes or (
            own.method == "up-down" and len(standing.reversals) < _LEAST_REVERSALS
        ):
            warnings.append(
                f"The staircase {name} had {len(outcomes)} trials and {len(standing.reversals)} "
                "reversals, so its estimate, and any level set by it, means little."
            )
    return found, warnings
