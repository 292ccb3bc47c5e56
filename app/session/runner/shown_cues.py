"""A cue lasts whole frames, so its row's duration is written again once it has left the screen."""

from app.session.runner.event_log import EventLog
from app.session.runner.presenter import Cue
from app.session.screen.flips import Screen
from protocols.model.plan import PlannedEvent


class ShownCues:
    """A step that also drives a stimulator keeps that stimulus's duration."""

    def __init__(self, log: EventLog, screen: Screen) -> None:
        self._log, self._has_frames = log, screen.frame_s is not None
        self._rows: list[tuple[PlannedEvent, int]] = []
        screen.on_change = self._end_all

    def add(self, event: PlannedEvent, row: int) -> None:
        step = event.step
        if self._has_frames and step.is_shown and event.duration_s and not step.stimuli:
            self._rows.append((event, row))

    def pass_on_to(self, cue: Cue) -> None:
        """A cue that the next one shows unchanged has no flip to end it, and stays as planned."""
        if not cue.moment.has_scene:
            return
        going_on = [event for event in cue.moment.active if event not in cue.moment.starting]
        for event, row in self._rows:
            if event not in going_on and cue.flipped_s is not None:
                self._log.write_end(row, cue.flipped_s)
        self._rows = [(event, row) for event, row in self._rows if event in going_on]

    def _end_all(self, time_s: float) -> None:
        while self._rows:
            self._log.write_end(self._rows.pop()[1], time_s)
