"""The trials of a plan that are still to come, kept up with a history one change at a time."""

from itertools import accumulate, pairwise

from protocols.model.plan import Plan, Segment
from protocols.procedures.history import History


class Remaining:
    """A trial is `unneeded` if it is left out and not taken."""

    def __init__(self, plan: Plan, history: History) -> None:
        self._segments, self.history = plan.segments, history
        self.unneeded: frozenset[int] = frozenset()
        self.numbered_count = self._planned_count = plan.trial_count
        self._left_out: frozenset[int] = frozenset()
        self._version = 0
        # No trial before this place is due, and none after the other has ever been taken.
        self._first = 0
        self._last_taken = -1
        # A trial's time includes the gap after it, which is left out together with it.
        self._trial_s = [each.duration_s * (each.kind == "trial") for each in plan.segments]
        for before, each in pairwise(plan.segments):
            self._trial_s[before.place] += each.duration_s * (each.kind == "gap")
        self._left_s = self._times_left()

    def catch_up(self, left_out: frozenset[int]) -> None:
        changes = self.history.changes[self._version :]
        self._version = self.history.version
        places = {attempt.segment.place for attempt in changes if attempt.is_trial}
        self._first = min([self._first, *places])
        self._last_taken = max([self._last_taken, *places])
        is_same = left_out is self._left_out and all(
            (place in self.unneeded) != (place in self.history.taken) for place in places & left_out
        )
        if not is_same:
            self._left_out, self._first = left_out, 0
            self.unneeded = left_out - self.history.taken
            spared = sum(bool(self._segments[place].trial) for place in self.unneeded)
            self.numbered_count = self._planned_count - spared
            self._left_s = self._times_left()

    def next_trial(self) -> Segment | None:
        while self._first < len(self._segments):
            segment = self._segments[self._first]
            is_done_with = segment.place in self.history.taken or segment.place in self.unneeded
            if segment.kind == "trial" and not is_done_with:
                return segment
            self._first += 1
        return None

    def left_s(self, segment: Segment) -> float:
        later = range(segment.place + 1, self._last_taken + 1)
        passed = filter(self.history.passed.__contains__, later)
        return self._left_s[segment.place] - sum(map(self._trial_s.__getitem__, passed))

    def _times_left(self) -> list[float]:
        """From the start of each segment. A run with no trial left has no other steps either."""
        trials = (each for each in self._segments if each.kind == "trial")
        needed_runs = {trial.run for trial in trials if trial.place not in self.unneeded}

        def time_s(segment: Segment) -> float:
            place = segment.place - (segment.kind == "gap")
            is_spared = place in self.unneeded or segment.run not in needed_runs
            return 0 if is_spared and segment.kind != "ending" else segment.duration_s

        return [*accumulate(map(time_s, reversed(self._segments)))][::-1]
