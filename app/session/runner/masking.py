"""Masking noise, which goes on from trial to trial for as long as their block has it."""

from app.session.runner.event_log import EventLog
from app.session.runner.presenter import Presenter
from hardware.stimulators.stimulator import Delivery
from protocols.model.plan import PlannedEvent, Segment


class Masking:
    """Whatever silences the outputs ends it too, and it starts again with the next step."""

    def __init__(self, presenter: Presenter, log: EventLog) -> None:
        self._presenter, self._log = presenter, log
        self._wanted: tuple[PlannedEvent, Delivery] | None = None
        # Each with its block, and with its row once it is known when it began.
        self._sounding: dict[Delivery, tuple[str, int | None]] = {}

    def follow(self, segment: Segment, at_s: float) -> None:
        """A step of this segment has been placed at this time."""
        if self._wanted and self._wanted[0] is segment.masking and self._is_on(self._wanted[1]):
            return
        self.end(at_s)
        if segment.masking:
            (delivery,) = self._presenter.prepare_event(segment.masking, segment, at_s)
            self._wanted, self._sounding[delivery] = (
                (segment.masking, delivery),
                (segment.block, None),
            )

    def end(self, at_s: float) -> None:
        if self._wanted:
            delivery, self._wanted = self._wanted[1], None
            delivery.duration_s = max(at_s - delivery.at_s, 0)

    def record(self, now_s: float) -> None:
        for delivery, (block, row) in list(self._sounding.items()):
            if row is None and delivery.onset_s is not None:
                row = self._log.add_masking(block, delivery.onset_s, delivery.stimulus.level)
                self._sounding[delivery] = block, row
            if not self._is_on(delivery):
                del self._sounding[delivery]
                if row is not None:
                    self._log.write_end(row, min(delivery.end_s, now_s))

    def _is_on(self, delivery: Delivery) -> bool:
        return self._presenter.outputs.is_under_way(delivery)
