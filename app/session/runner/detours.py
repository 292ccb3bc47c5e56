"""Departures from the plan: what each does to the trials under way, and where the plan goes on."""

from app.session.runner.itinerary import Attempt, Itinerary
from app.session.runner.journal import Journal
from app.session.runner.schedule import Schedule
from hardware.interfaces import Clock
from protocols.formats.events import Status


class Detours:
    """Each leaves the itinerary at the segment to go on from. None starts the schedule again."""

    def __init__(
        self, itinerary: Itinerary, schedule: Schedule, journal: Journal, clock: Clock
    ) -> None:
        self._itinerary, self._schedule = itinerary, schedule
        self._journal, self._clock = journal, clock

    def pause(self, is_alarm: bool) -> None:
        """A stimulus is cut off and will be repeated. A rest is left to run out."""
        if is_alarm:
            spoilt = [attempt for attempt in self._journal.open if attempt.essential_s]
        else:
            spoilt = self._stimulating()
        if spoilt:
            self._go_to(spoilt[0].index)
            self._abandon(spoilt, "interrupted")
        else:
            self._schedule.keep_only_current()

    def after_stall(self, missed: Attempt, due_s: float) -> None:
        """What is overdue is never fired in a rush. Its trial starts again instead."""
        # A stimulus that ends as the missed moment falls due is spoilt only if that was its end.
        spoilt = [
            each
            for each in self._journal.open
            if each.active_until_s > due_s + (-1e-6 if each is missed else 1e-6)
        ]
        self._abandon(spoilt, "interrupted")
        is_only_rest = missed is self._schedule.attempt and not spoilt
        self._go_to(spoilt[0].index if spoilt else missed.index + is_only_rest)

    def repeat_trial(self, trial: Attempt) -> None:
        self._journal.remark("repeat", self._clock.now(), trial, "trial")
        self.abandon_open("repeated", after=trial.index)
        self._abandon([trial], "repeated")
        self._go_to(trial.index)

    def repeat_block(self, attempt: Attempt) -> None:
        span = self._itinerary.block_span(attempt.index)
        self._journal.remark("repeat", self._clock.now(), attempt, "block")
        self.abandon_open("repeated", after=span.start)
        self._journal.discard_block(attempt.segment.block)
        self._go_to(span.start)

    def skip(self, whole_block: bool) -> bool:
        """False if there is nothing left to skip."""
        attempt = self._schedule.attempt
        if attempt is None or self._schedule.is_idle or self._schedule.cue is None:
            # Between segments, what is skipped is the one that would come next.
            self._schedule.keep_only_current()
            if self._itinerary.peek() is None:
                return False
            start = self._itinerary.position
        else:
            start = attempt.index
        stop = max(self._itinerary.block_span(start).stop if whole_block else 0, start + 1)
        self._abandon(self._stimulating(), "skipped")
        playing = {each.trial for each in self._journal.open} | self._journal.passed
        skipped = [s for s in self._itinerary.segments[start:stop] if s.trial not in playing]
        if not any(segment.trial for segment in skipped):
            self._journal.remark("skip", self._clock.now(), attempt)
        self._journal.skip(skipped, self._clock.now())
        self._go_to(stop)
        return True

    def abandon_open(self, status: Status, after: int = 0) -> None:
        self._abandon([each for each in self._journal.open if each.index >= after], status)

    def _stimulating(self) -> list[Attempt]:
        return [each for each in self._journal.open if each.active_until_s > self._clock.now()]

    def _abandon(self, attempts: list[Attempt], status: Status) -> None:
        for attempt in attempts:
            self._journal.abandon(attempt, status, self._clock.now())

    def _go_to(self, index: int) -> None:
        self._schedule.clear()
        self._itinerary.go_to(index)
