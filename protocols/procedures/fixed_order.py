"""The procedure of a plan, whose order the seed has fixed."""

from collections.abc import Sequence
from itertools import groupby

from protocols.model.plan import Plan, Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.procedure import Pending
from protocols.procedures.remaining import Remaining


class FixedOrder:
    """The next trial is always the plan's first that is not taken, so none can be passed over.

    If it `instructs`, a block that has not begun is led into by its instructions, and any
    block by what the experimenter has yet to confirm for it.
    """

    def __init__(self, plan: Plan, instructs: bool = False) -> None:
        self._plan, self._segments = plan, plan.segments
        self._instructions = plan.instructions if instructs else {}
        self._confirmations = plan.confirmations if instructs else {}
        self._blocks: list[list[Segment]] = []
        for _, group in groupby(plan.segments, lambda each: each.block):
            segments = list(group)
            self._blocks += [[each for each in segments if each.kind == "trial"]] * len(segments)
        self._left_out: frozenset[int] = frozenset()
        self._known: Remaining | None = None

    def next(self, history: History) -> Segment | Pending | None:
        trial = self.next_trial(history)
        steps = self._steps_before(trial, history)
        if steps and steps.kind != "opening":
            return steps
        if trial is None:
            return Pending() if history.has_open_attempts else None
        if (
            first := self._unread_before(trial, history)
            or self._unconfirmed(trial, history)
            or steps
        ):
            return first
        if trial.preparation and not self._follows_on(trial, history):
            return Segment(
                "preparation", trial.block, trial.preparation, place=trial.place, run=trial.run
            )
        return trial

    def next_trial(self, history: History) -> Segment | None:
        return self._remaining(history).next_trial()

    def left_out(self, history: History) -> frozenset[int]:
        """The places of the trials that nothing calls for, as when their staircase has ended."""
        return self._left_out

    def unneeded(self, history: History) -> frozenset[int]:
        return self._remaining(history).unneeded

    def trials_needed(self, history: History) -> int:
        return self._remaining(history).numbered_count

    def trials_of_block(self, segment: Segment) -> Sequence[Segment]:
        return self._blocks[segment.place]

    def left_s(self, segment: Segment, history: History) -> float:
        return self._remaining(history).left_s(segment)

    def _remaining(self, history: History) -> Remaining:
        if self._known is None or self._known.history is not history:
            self._known = Remaining(self._plan, history)
        self._known.catch_up(self.left_out(history))
        return self._known

    def _has_steps(self, segment: Segment, history: History) -> bool:
        """Whether the answers so far leave it any."""
        return True

    def _unread_before(self, trial: Segment, history: History) -> Segment | None:
        for name in ("", trial.block):
            if events := self._instructions.get(name):
                pages = Segment("instructions", name, events, place=trial.place, run=trial.run)
                places = (each.place for each in self._blocks[trial.place])
                is_unread = not history.has_read(pages)
                if is_unread and (history.taken.isdisjoint(places) if name else not history.taken):
                    return pages
        return None

    def _unconfirmed(self, trial: Segment, history: History) -> Segment | None:
        for event in self._confirmations.get(trial.block, ()):
            if not history.has_confirmed(event):
                return Segment(
                    "confirmation", trial.block, (event,), place=trial.place, run=trial.run
                )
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
        return place if place is not None and self._segments[place].run == trial.run else None

    def _steps_before(self, trial: Segment | None, history: History) -> Segment | None:
        """The first segment between the last attempt and the next trial that still has a point."""
        stop, last = trial.place if trial else len(self._segments), history.last_attempt
        opening = self._opening_of(trial, history) if trial else None
        if last is None:
            segments = self._owed_questions(stop, history)
            segments += [] if opening is None else [self._segments[opening]]
            return next((each for each in segments if self._has_steps(each, history)), None)
        if stop < last.segment.place and last.is_trial and last.stands:
            return self._gap_beside(last.segment, history)
        for place in range(last.segment.place + last.stands, stop):
            segment = self._segments[place]
            is_same_run = segment.run == last.segment.run
            has_a_point = {
                "gap": last.has_begun and place <= last.segment.place + 1,
                "closing": is_same_run,
                "break": is_same_run and trial is not None,
                "opening": place == opening,
                "ending": True,
            }
            if has_a_point.get(segment.kind) and self._has_steps(segment, history):
                return segment
        return None

    def _gap_beside(self, trial: Segment, history: History) -> Segment | None:
        """An earlier trial that is made up gets the same pause before it as any other."""
        beside = self._segments[max(trial.place - 1, 0) : trial.place + 2]
        gaps = (each for each in reversed(beside) if each.kind == "gap" and not each.may_ask)
        return next((each for each in gaps if self._has_steps(each, history)), None)

    def _owed_questions(self, stop: int, history: History) -> list[Segment]:
        """Steps after the last trial that a crash cut off, and whose answers are needed."""
        if not self._plan.looked_up:
            return []
        last = max((place for place in history.taken if place < stop), default=stop)
        return [
            segment
            for segment in self._segments[last + 1 : stop]
            if segment.run == self._segments[last].run
            and (segment.kind in ("closing", "break") or segment.place == last + 1)
            and segment.kind != "trial"
            and segment.may_ask & self._plan.looked_up
            and not history.has_played(segment)
        ]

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
