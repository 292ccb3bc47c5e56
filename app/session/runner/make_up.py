"""The offer, at the end of a block, to run its lost trials again."""

import math

from app.session.runner.event_log import EventLog
from protocols.model.plan import Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.procedure import Procedure

_WAITS_S = 15.0


class MakeUp:
    """It is made once a block. Unanswered, it lapses, so that no session waits on it for good."""

    def __init__(self, procedure: Procedure, history: History, log: EventLog) -> None:
        self._procedure, self._history, self._log = procedure, history, log
        self.lost: frozenset[int] = frozenset()
        self._offered: set[str] = set()
        self._known: tuple[object, list[Segment]] = (None, [])
        self.lapses_s = math.inf

    @property
    def due(self) -> list[Segment]:
        """The lost trials of the block whose last trial has just been played."""
        last = self._history.last_attempt if self.lost else None
        if last is None or not last.is_trial or last.segment.block in self._offered:
            return []
        if self._history.is_stopping:
            return []
        if self._known[0] != (state := (self._history.version, self.lost, last)):
            trials = self._procedure.trials_of_block(last.segment)
            following = self._procedure.next_trial(self._history)
            is_over = following is None or following.block != last.segment.block
            lost = [t for t in trials if t.trial in self.lost and t.place in self._history.taken]
            self._known = state, lost if is_over else []
        return self._known[1]

    def wait(self, now_s: float, is_running: bool) -> None:
        """Called between steps. A pause holds the countdown back."""
        if not self.due or not is_running:
            self.lapses_s = math.inf
        elif self.lapses_s == math.inf:
            self.lapses_s = now_s + _WAITS_S
        elif now_s >= self.lapses_s:
            self.decline()

    @property
    def is_open(self) -> bool:
        return self.lapses_s < math.inf

    def accept(self) -> None:
        trials = self.due
        self.decline()
        for trial in trials:
            self._log.remark("repeat", Attempt(trial), "to make up for a lost trial")
        self._history.repeat(trials)
        self._history.interrupt("repeat")

    def decline(self) -> None:
        self._offered.update(each.block for each in self.due)
        self.lapses_s = math.inf
