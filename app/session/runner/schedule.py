"""Gives the coming moments their deadlines, and fires each when it is due."""

import math
from collections import deque
from dataclasses import dataclass

from app.session.runner.itinerary import Attempt, Itinerary
from app.session.runner.journal import Journal
from app.session.runner.moments import Moment, moments_of
from app.session.runner.stage import DRAW_AHEAD_S, Cue, Stage
from app.session.screen.scene import Scene
from hardware.interfaces import Clock

_LEAD_IN_S = 0.5
# Nearer than this to a deadline, nothing else is started.
_COMMITTED_S = 0.008
# Later than this, a trial is no longer the one that was planned.
_OVERDUE_S = 0.1


@dataclass
class Wait:
    """A step that lasts until the experimenter confirms."""

    earliest_s: float
    row: int


class Schedule:
    """Each deadline is the one before plus a planned length, so lateness never accumulates.

    Only a wait for the experimenter, or a fresh start, sets a new origin.
    """

    def __init__(
        self, itinerary: Itinerary, stage: Stage, journal: Journal, clock: Clock, waits: bool
    ) -> None:
        self._itinerary, self._stage, self._journal = itinerary, stage, journal
        self._clock, self._waits = clock, waits
        self._unplaced: deque[tuple[Attempt, Moment]] = deque()
        self._placed: deque[tuple[Attempt, Cue]] = deque()
        self._aimed_scene = Scene()
        self._horizon_s = -math.inf
        self.attempt: Attempt | None = None
        self.last_trial: Attempt | None = None
        self.cue: Cue | None = None
        self.wait: Wait | None = None

    @property
    def is_idle(self) -> bool:
        return not self._placed and not self._unplaced and self._clock.now() >= self._horizon_s

    @property
    def awaits_contact(self) -> bool:
        return self.cue is not None and any(e.step.mark_contact for e in self.cue.moment.active)

    @property
    def next_change_s(self) -> float:
        if self.wait:
            return self.wait.earliest_s
        return self._placed[0][1].deadline_s if self._placed else self._horizon_s

    def overdue(self) -> tuple[Attempt, float] | None:
        """After a stall, the attempt whose moment was missed, and when that was due."""
        if self._placed:
            attempt, due_s = self._placed[0][0], self._placed[0][1].deadline_s
        elif self._unplaced:
            attempt, due_s = self._unplaced[0][0], self._horizon_s
        else:
            return None
        return (attempt, due_s) if self._clock.now() - due_s > _OVERDUE_S else None

    def start(self) -> None:
        """Go on from the itinerary's position: after the present rest if any is left of it."""
        if self.is_idle or self._horizon_s < self._clock.now() + self._stage.lead_s:
            self._horizon_s = self._clock.now() + self._stage.lead_s + _LEAD_IN_S

    def clear(self) -> None:
        self._stage.silence()
        if (attempt := self.attempt) and attempt.essential_until_s == math.inf:
            attempt.essential_until_s = attempt.began_s + attempt.essential_s
        self._placed.clear()
        self._unplaced.clear()
        if self.wait:
            self._journal.end_wait(self.wait.row, self._clock.now())
        self.cue = self.wait = None
        self._horizon_s = -math.inf

    def keep_only_current(self) -> None:
        """Let the present rest run out, and take back what was lined up after it."""
        later = [(a, cue.deadline_s) for a, cue in self._placed if a is not self.attempt]
        later += [(a, self._horizon_s) for a, _ in self._unplaced if a is not self.attempt]
        if later:
            self._stage.silence()
            first, self._horizon_s = later[0]
            self._itinerary.go_to(first.index, follows_on=not first.is_preparation)
        self._placed = deque(entry for entry in self._placed if entry[0] is self.attempt)
        self._unplaced = deque(entry for entry in self._unplaced if entry[0] is self.attempt)

    def confirm(self) -> None:
        if self.wait:
            self._horizon_s = max(self.wait.earliest_s, self._clock.now() + self._stage.lead_s)
            self._journal.end_wait(self.wait.row, self._horizon_s)
            self.wait = None

    def advance(self, may_begin: bool) -> tuple[bool, float]:
        """Do what is due. Returns whether a moment was fired, and when to be called again."""
        lead_s = self._stage.lead_s
        self._place(self._clock.now() + lead_s + 2 * _COMMITTED_S, may_begin)
        wake_s = self._horizon_s - lead_s if may_begin or self._unplaced else math.inf
        if wake_s <= self._clock.now():
            wake_s = self._horizon_s
        if not self._placed:
            return False, min(wake_s, self._horizon_s)
        attempt, cue = self._placed[0]
        assert cue.target_s is not None
        ahead_s = cue.target_s - self._clock.now() - 1e-9
        if ahead_s > DRAW_AHEAD_S:
            return False, min(wake_s, cue.target_s - DRAW_AHEAD_S)
        screen = self._stage.screen
        scene = cue.moment.scene(attempt.feedback) if cue.moment.length_s else screen.scene
        committed_s = _COMMITTED_S + ((screen.frame_s or 0) / 2 if scene != screen.scene else 0)
        if ahead_s > committed_s:
            if scene != screen.scene:
                screen.draw(scene)
            return False, min(wake_s, cue.target_s - committed_s)
        self._placed.popleft()
        self._fire(attempt, cue, scene)
        return True, self._clock.now()

    def _place(self, until_s: float, may_begin: bool) -> None:
        while -math.inf < self._horizon_s <= until_s:
            if not self._unplaced:
                if not may_begin or (attempt := self._itinerary.take()) is None:
                    return
                if self._clock.now() - self._horizon_s > _OVERDUE_S:
                    # A stall between two segments has spoilt neither.
                    self.start()
                self._unplaced += ((attempt, moment) for moment in moments_of(attempt.events))
                continue
            attempt, moment = self._unplaced.popleft()
            cue = Cue(moment, self._horizon_s)
            before = self._aimed_scene if self._placed else self._stage.screen.scene
            self._aimed_scene = moment.scene(attempt.feedback) if moment.length_s else before
            self._stage.prepare(cue, self._aimed_scene != before, is_next=not self._placed)
            self._placed.append((attempt, cue))
            is_open_ended = self._waits and moment.wait
            self._horizon_s = math.inf if is_open_ended else self._horizon_s + moment.length_s

    def _fire(self, attempt: Attempt, cue: Cue, scene: Scene) -> None:
        moment = cue.moment
        if attempt is not self.attempt:
            self.attempt, attempt.began_s = attempt, cue.deadline_s
            self.last_trial = attempt if attempt.is_trial else self.last_trial
            self._journal.begin(attempt)
        self.cue = cue
        for fired in self._stage.fire(cue, scene):
            row = self._journal.fired(attempt, fired, cue.deadline_s)
            if self._waits and fired.event.step.confirm_after_s is not None:
                self.wait = Wait(cue.deadline_s + fired.event.step.confirm_after_s, row)
        into_s = attempt.essential_s - moment.offset_s
        if attempt.essential_until_s == math.inf and into_s <= moment.length_s + 1e-6:
            # A wait that ends the essential part counts only as far as its earliest end.
            earliest_s = self.wait.earliest_s if self.wait else math.inf
            attempt.essential_until_s = min(cue.deadline_s + max(into_s, 0), earliest_s)
