"""The procedure of a plan, whose order the seed has fixed."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, filterfalse, groupby, pairwise

from protocols.model.plan import Plan, Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.procedure import Pending


class FixedOrder:
    """The next trial is always the plan's first that is not taken, so none can be passed over."""

    def __init__(self, plan: Plan) -> None:
        self.trial_count = plan.trial_count
        self._segments = plan.segments
        self._trials = [each.place for each in plan.segments if each.kind == "trial"]
        self._trial_before = {later: earlier for earlier, later in pairwise(self._trials)}
        self._blocks: list[list[Segment]] = []
        for _, group in groupby(plan.segments, lambda each: each.block):
            segments = list(group)
            self._blocks += [[each for each in segments if each.kind == "trial"]] * len(segments)
        self._left_s = [*accumulate(each.duration_s for each in reversed(plan.segments))][::-1]

    def next(self, history: History) -> Segment | Pending | None:
        trial = self.next_trial(history)
        if steps := self._steps_before(trial, history.last_attempt):
            return steps
        if trial is None:
            return Pending() if history.has_open_attempts else None
        if trial.preparation and not self._follows_on(trial, history):
            return Segment("preparation", trial.block, trial.preparation, place=trial.place)
        return trial

    def next_trial(self, history: History) -> Segment | None:
        place = next(filterfalse(history.taken.__contains__, self._trials), None)
        return None if place is None else self._segments[place]

    def extremes(self) -> Iterable[Segment]:
        return self._segments

    def trials_of_block(self, segment: Segment) -> Sequence[Segment]:
        return self._blocks[segment.place]

    def left_s(self, segment: Segment) -> float:
        return self._left_s[segment.place]

    def _steps_before(self, trial: Segment | None, last: Attempt | None) -> Segment | None:
        """The first segment between the last attempt and the next trial that still has a point."""
        stop = trial.place if trial else len(self._segments)
        if last is None:
            before = self._segments[stop - 1] if trial and stop else None
            return before if before and before.kind == "opening" else None
        for segment in self._segments[last.segment.place + last.stands : stop]:
            is_same_block = self._blocks[segment.place] is self._blocks[last.segment.place]
            has_a_point = {
                "gap": last.has_begun and segment.place <= last.segment.place + 1,
                "closing": is_same_block,
                "break": is_same_block and trial is not None,
                "opening": trial is not None and segment.place == stop - 1,
                "ending": True,
            }
            if has_a_point.get(segment.kind):
                return segment
        return None

    def _follows_on(self, trial: Segment, history: History) -> bool:
        """Whether what led up to this point was meant for this trial, and was not interrupted."""
        for entry in reversed(history.entries):
            if not isinstance(entry, Attempt):
                return False
            meant_for = {
                "trial": self._trial_before.get(trial.place),
                "opening": trial.place - 1,
                "preparation": trial.place,
            }
            if (kind := entry.segment.kind) in meant_for:
                is_whole = entry.stands and entry.status != "skipped"
                return is_whole and entry.segment.place == meant_for[kind]
        return True
