"""The experimenter's marks of a stimulus that they give by hand: put on the skin, and lifted."""

from dataclasses import dataclass

from app.session.runner.answering import Answering
from app.session.runner.event_log import EventLog
from app.session.runner.schedule import Schedule
from hardware.interfaces import Clock
from hardware.responders.responder import Response
from protocols.model.answers.awaited import CAME


@dataclass(frozen=True)
class Contacts:
    schedule: Schedule
    answering: Answering
    log: EventLog
    clock: Clock

    def mark(self) -> None:
        """A second press does not move the end again."""
        attempt, event, now_s = self.schedule.playing, self.schedule.to_mark, self.clock.now()
        if attempt is None or event is None or (event.from_contact and attempt.is_marked(event)):
            return
        duration_s = 0.0
        if event.from_contact:
            self.schedule.time_from_contact(event, now_s)
            duration_s = min(self.schedule.end_of(event) - now_s, event.duration_s)
        attempt.contact_rows[id(event)] = self.log.add_contact(attempt, now_s, duration_s)
        if (awaited := self.answering.wait_for) and awaited.contact:
            self.answering.hear(Response(CAME, now_s, is_awaited=True), attempt)

    def lift(self) -> None:
        """It came off the skin before its time."""
        attempt, event = self.schedule.playing, self.schedule.to_mark
        if attempt and event and event.from_contact and attempt.is_marked(event):
            self.log.shorten(attempt.contact_rows[id(event)], self.clock.now())
