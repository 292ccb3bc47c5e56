"""The procedure of a plan, whose order the seed has fixed."""

from collections.abc import Sequence
from itertools import accumulate, chain, filterfalse, groupby, pairwise

from protocols.model.plan import Plan, Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.procedure import Pending


class FixedOrder:
    """The next trial is always the plan's first that is not taken, so none can be passed over.

    If it `instructs`, a block that has not begun is led into by its instructions.
    """

    def __init__(self, plan: Plan, instructs: bool = False) -> None:
        self._plan, self._segments = plan, plan.segments
        self._instructions = plan.instructions if instructs else {}
        self._trials = [each.place for each in plan.segments if each.kind == "trial"]
        self._blocks: list[list[Segment]] = []
        for _, group in groupby(plan.segments, lambda each: each.block):
            segments = list(group)
            self._blocks += [[each for each in segments if each.kind == "trial"]] * len(segments)
        self._left_s = [*accumulate(each.duration_s for each in reversed(plan.segments))][::-1]
        # A trial's time includes the gap after it, which is left out together with it.
        self._trial_s = [each.duration_s * (each.kind == "trial") for each in plan.segments]
        for before, each in pairwise(plan.segments):
            self._trial_s[before.place] += each.duration_s * (each.kind == "gap")

    def next(self, history: History) -> Segment | Pending | None:
        trial = self.next_trial(history)
        steps = self._steps_before(trial, history)
        if steps and steps.kind != "opening":
            return steps
        if trial is None:
            return Pending() if history.has_open_attempts else None
        if first := self._unread_before(trial, history) or steps:
            return first
        if trial.preparation and not self._follows_on(trial, history):
            return Segment("preparation", trial.block, trial.preparation, place=trial.place)
        return trial

    def next_trial(self, history: History) -> Segment | None:
        untaken = filterfalse(history.taken.__contains__, self._trials)
        place = next(filterfalse(self.unneeded(history).__contains__, untaken), None)
        return None if place is None else self._segments[place]

    def unneeded(self, history: History) -> frozenset[int]:
        """The places of the trials that are left out, since their staircase has ended."""
        return frozenset()

    def trials_needed(self, history: History) -> int:
        spared = (self._segments[place].trial for place in self.unneeded(history))
        return self._plan.trial_count - sum(map(bool, spared))

    def trials_of_block(self, segment: Segment) -> Sequence[Segment]:
        return self._blocks[segment.place]

    def left_s(self, segment: Segment, history: History) -> float:
        spared = filter(segment.place.__lt__, chain(history.passed, self.unneeded(history)))
        return self._left_s[segment.place] - sum(map(self._trial_s.__getitem__, spared))

    def _unread_before(self, trial: Segment, history: History) -> Segment | None:
        for name in ("", trial.block):
            if events := self._instructions.get(name):
                places = (
                    (each.place for each in self._blocks[trial.place]) if name else self._trials
                )
                pages = Segment("instructions", name, events, place=trial.place)
                if history.taken.isdisjoint(places) and not history.has_read(pages):
                    return pages
        return None

    def _leading_to(self, trial: Segment, kinds: tuple[str, ...], history: History) -> int | None:
        """The place of the last segment of these kinds before a trial, if no trial lies between."""
        unneeded = self.unneeded(history)
        for place in range(trial.place - 1, -1, -1):
            if place not in unneeded and (kind := self._segments[place].kind) in ("trial", *kinds):
                return place if kind in kinds else None
        return None

    def _opening_of(self, trial: Segment, history: History) -> int | None:
        place = self._leading_to(trial, ("opening",), history)
        return (
            place
            if place is not None and self._blocks[place] is self._blocks[trial.place]
            else None
        )

    def _steps_before(self, trial: Segment | None, history: History) -> Segment | None:
        """The first segment between the last attempt and the next trial that still has a point."""
        stop, last = trial.place if trial else len(self._segments), history.last_attempt
        opening = self._opening_of(trial, history) if trial else None
        if last is None:
            return None if opening is None else self._segments[opening]
        for segment in self._segments[last.segment.place + last.stands : stop]:
            is_same_block = self._blocks[segment.place] is self._blocks[last.segment.place]
            has_a_point = {
                "gap": last.has_begun and segment.place <= last.segment.place + 1,
                "closing": is_same_block,
                "break": is_same_block and trial is not None,
                "opening": segment.place == opening,
                "ending": True,
            }
            if has_a_point.get(segment.kind):
                return segment
        return None

    def _follows_on(self, trial: Segment, history: History) -> bool:
        """Whether what led up to this point was meant for this trial, and was not interrupted."""
        meant_for = {
            "trial": self._leading_to(trial, ("trial",), history),
            "opening": self._opening_of(trial, history),
            "preparation": trial.place,
        }
        for entry in reversed(history.entries):
            if not isinstance(entry, Attempt):
                return False
            if (kind := entry.segment.kind) in meant_for:
                is_whole = entry.stands and entry.status != "skipped"
                return is_whole and entry.segment.place == meant_for[kind]
        return True
