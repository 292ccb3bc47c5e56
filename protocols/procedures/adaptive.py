"""The procedure of a plan whose levels and steps may follow the answers so far."""

from protocols.model.plan import Plan, Segment
from protocols.procedures.fixed_order import FixedOrder
from protocols.procedures.history import Attempt, History
from protocols.procedures.names import ACCURACY, question_in
from protocols.procedures.procedure import Pending
from protocols.procedures.state import State


class Adaptive(FixedOrder):
    """The plan has a place for every trial that could be needed, so only values are derived."""

    def __init__(self, plan: Plan, instructs: bool = False) -> None:
        super().__init__(plan, instructs)
        self._adapts = bool(plan.rules) or any(each.adaptation for each in plan.segments)
        self._state: State | None = None

    def next(self, history: History) -> Segment | Pending | None:
        segment = super().next(history)
        if not self._adapts or not isinstance(segment, Segment):
            return segment
        state = self.state(history)
        return Pending() if self._must_wait(segment, state) else state.adapted(segment)

    def left_out(self, history: History) -> frozenset[int]:
        return self.state(history).left_out if self._adapts else super().left_out(history)

    def state(self, history: History) -> State:
        if self._state is None or self._state.history is not history:
            self._state = State(self._plan, history)
        self._state.catch_up()
        return self._state

    def _has_steps(self, segment: Segment, history: History) -> bool:
        if not segment.adaptation:
            return True
        state = self.state(history)
        return self._must_wait(segment, state) or bool(state.adapted(segment).events)

    def _must_wait(self, segment: Segment, state: State) -> bool:
        return any(self._depends_on(segment, attempt) for attempt in state.unanswered)

    def _depends_on(self, segment: Segment, unanswered: Attempt) -> bool:
        earlier = unanswered.segment
        is_main_awaited = earlier.main_question in unanswered.awaited
        if earlier.awaits or (earlier.track and is_main_awaited):
            return True
        if self._plan.rules and (segment.run != earlier.run or segment.kind in ("break", "ending")):
            return True
        for name in segment.adaptation.names if segment.adaptation else ():
            if (asked := question_in(name)) and asked.question:
                if asked.question in unanswered.awaited:
                    return True
            elif (asked or name == ACCURACY) and unanswered.is_trial:
                return True
        return False
