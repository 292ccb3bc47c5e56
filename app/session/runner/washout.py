"""What must follow a stimulus that is given by hand: the cue to lift it, and time without it.

The protocol's own steps normally give both. This holds them whatever becomes of those steps.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from protocols.formats.events import EventRow
from protocols.model.plan import AFTER_A_TRIAL, Plan, PlannedEvent, Segment

_USUAL_CUE = "LIFT it off the skin."
_LEAST_CUE_S = 2.0
# A deadline may move to the nearest flip of the screen.
_SLACK_S = 0.02


class _Owed(NamedTuple):
    """`length_s` is before another trial of the run, and `onward_s` before a later run."""

    cue: str
    length_s: float
    onward_s: float
    run: int


class Washout:
    """Its length is that of the step which the plan has between such a stimulus and the next."""

    def __init__(self, plan: Plan, earlier: Sequence[EventRow], now_s: float) -> None:
        self._segments = plan.segments
        self._owed: _Owed | None = None
        self._lifted_s = -math.inf
        by_hand = {step.event for step in plan.steps() if step.is_given_by_hand}
        rows = (row for row in reversed(earlier) if row.event in by_hand and row.trial)
        if (last := next(rows, None)) and (trial := plan.trials.get(last.trial or 0)):
            for event in (each for each in trial.events if each.step.event == last.event):
                # After a reboot the clocks do not compare, and the whole washout is waited for.
                self.note(trial, event, min(last.onset + last.duration, now_s))

    def note(self, segment: Segment, event: PlannedEvent, ends_s: float) -> None:
        """Of a step that has begun, or whose end has moved."""
        if event.step.is_given_by_hand:
            self._owed = self._owed_after(segment, event)
            self._lifted_s = ends_s

    def note_begun(self, segment: Segment) -> None:
        """Once something else has been let begin, nothing is owed."""
        if segment.kind not in AFTER_A_TRIAL:
            self._owed = None

    def cut(self, time_s: float) -> None:
        self._lifted_s = min(self._lifted_s, time_s)

    def holds_until_s(self, segment: Segment | None, time_s: float) -> float | None:
        """When a segment may begin, if that is later than this time."""
        if self._owed is None or segment is None or segment.kind in AFTER_A_TRIAL:
            return None
        length_s = self._owed.onward_s if segment.run > self._owed.run else self._owed.length_s
        until_s = self._lifted_s + length_s
        return until_s if time_s < until_s - _SLACK_S else None

    def cue(self, now_s: float, is_running: bool) -> str:
        """In a pause it stays for as long as the pause lasts."""
        if self._owed is None or now_s < self._lifted_s:
            return ""
        is_recent = now_s < self._lifted_s + max(self._owed.length_s, _LEAST_CUE_S)
        return self._owed.cue if is_recent or not is_running else ""

    def _owed_after(self, segment: Segment, touch: PlannedEvent) -> _Owed:
        following = [event for event in segment.events if event.offset_s >= touch.end_s][:1]
        firsts = {
            each.kind: each.events[0]
            for each in self._segments
            if each.run == segment.run and each.kind in AFTER_A_TRIAL and each.events
        }
        following += (firsts[kind] for kind in AFTER_A_TRIAL if kind in firsts)
        if not following:
            return _Owed(_USUAL_CUE, 0, 0, segment.run)
        length_s = _quiet_s(following[0])
        lengths_s = [_quiet_s(firsts[kind]) for kind in ("closing", "break") if kind in firsts]
        is_own = following[0] in segment.events
        onward_s = length_s if is_own else min(length_s, sum(lengths_s))
        cue = following[0].step.prompt.partition("\n")[0] if length_s else ""
        return _Owed(cue or _USUAL_CUE, length_s, onward_s, segment.run)


def _quiet_s(event: PlannedEvent) -> float:
    """A step that asks, waits or stimulates is no washout."""
    step = event.step
    return 0 if step.answer or step.waits or step.stimuli or step.mark_contact else step.duration_s
