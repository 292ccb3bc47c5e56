"""The offer to run lost trials again. It stands beside the session, and replaces no step of it."""

import math

from app.session.runner.attempts import Attempts
from app.session.runner.tally import Tally
from protocols.model.plan import AFTER_A_TRIAL, Plan, Segment
from protocols.model.protocol import Protocol
from protocols.procedures.names import PREVIOUS
from protocols.procedures.procedure import Procedure
from protocols.reading.placeholders import names_in

_WAITS_S = 15.0


def why_no_make_up(protocol: Protocol, plan: Plan) -> str:
    """Empty where lost trials can be made up."""
    orders = [block.order for block in protocol.outline.blocks]
    is_sequence = any(o.sequence or o.markov or o.roving or o.targets for o in orders)
    looks_back = names_in(protocol.document.tree) & {*PREVIOUS, "change", "in_row"}
    if is_sequence or looks_back or plan.tracks or plan.rules or plan.looked_up:
        return "Here a trial depends on the one before it, so lost trials are not made up."
    return ""


class MakeUp:
    """A lost trial is offered from its verdict on, and one whose EEG is `doubted` at a block's end.

    There the next block waits for an answer. Unanswered, the offer lapses, so that no session
    waits on it for good. Where it `is_off`, nothing is offered.
    """

    def __init__(
        self, plan: Plan, procedure: Procedure, attempts: Attempts, tally: Tally, is_off: bool
    ) -> None:
        self._trials = plan.trials
        self._procedure = procedure
        self._attempts = attempts
        self._history = attempts.history
        self._tally = tally
        self.is_off = is_off
        self.doubted: frozenset[int] = frozenset()
        # By trial and onset, since another attempt at the trial may be lost too.
        self._declined: set[tuple[int, float]] = set()
        self._known: tuple[object, list[Segment]] = (None, [])
        self.lapses_s = math.inf

    @property
    def offered(self) -> list[Segment]:
        history, lost = self._history, self._tally.lost
        if self.is_off or not (lost or self.doubted) or history.is_stopping:
            return []
        state = history.version, len(history.entries), [*lost], self.doubted, len(self._declined)
        if self._known[0] != state:
            numbers = {*lost, *(self.doubted if self._is_at_a_blocks_end() else ())}
            trials = (self._trials[number] for number in sorted(numbers))
            self._known = state, [trial for trial in trials if self._is_unanswered(trial)]
        return self._known[1]

    def holds_back(self, segment: Segment | None) -> bool:
        """Whether a segment, or else the session's end, must wait for a verdict or an answer."""
        if self.is_off or (segment and segment.kind in AFTER_A_TRIAL):
            return False
        is_undecided = any(attempt.may_be_lost for attempt in self._attempts.open)
        return (is_undecided or bool(self.offered)) and self._is_at_a_blocks_end()

    def wait(self, now_s: float, is_waited_for: bool) -> None:
        """It counts down only while the session does nothing else, and is not paused."""
        if not is_waited_for or not self.offered:
            self.lapses_s = math.inf
        elif self.lapses_s == math.inf:
            self.lapses_s = now_s + _WAITS_S
        elif now_s >= self.lapses_s:
            self.decline()

    def decline(self) -> None:
        self._declined.update(filter(None, map(self._attempt_at, self.offered)))
        self.lapses_s = math.inf

    def _attempt_at(self, trial: Segment) -> tuple[int, float] | None:
        verdict = self._tally.verdicts.of(trial.trial or 0)
        return (trial.place, verdict.stimulus.onset) if verdict else None

    def _is_unanswered(self, trial: Segment) -> bool:
        attempt = self._attempt_at(trial)
        is_standing = trial.place in self._history.passed
        return is_standing and attempt is not None and attempt not in self._declined

    def _is_at_a_blocks_end(self) -> bool:
        following, last = self._procedure.next_trial(self._history), self._history.last_attempt
        if following is None or last is None:
            places = self._procedure.trials_of_block(following) if following else ()
            return all(trial.place not in self._history.taken for trial in places)
        return following.run > last.segment.run
