"""What happened, as rows of `events.tsv`, each with its marker."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from app.session.ipc.messages import Message
from app.session.runner.events_file import EventsFile
from app.session.runner.messages import Logged
from app.session.runner.presenter import Presented
from hardware.interfaces import Clock
from hardware.stimulators.stimulator import Delivery
from protocols.formats.events import (
    CONTACT,
    CURRENT_MEASURED,
    MASKING,
    OF_THE_TRIAL,
    OUTSIDE_PULSE,
    PEAK_NOTE,
    STIMULUS,
    TOUCH_MEASURED,
    UNMARKED,
    EventRow,
)
from protocols.model.plan import Segment
from protocols.procedures.history import Attempt
from protocols.trial_table.touch import MeasuredTouch


class EventLog:
    """An attempt's rows all have its status. `earlier` are those of a session that is resumed."""

    def __init__(
        self,
        file: EventsFile,
        earlier: Mapping[Attempt, list[int]],
        clock: Clock,
        mark: Callable[[float, str], None],
        tell: Callable[[Message], None],
    ) -> None:
        self._file, self._clock, self._mark, self._tell = file, clock, mark, tell
        self._rows: dict[Attempt, list[int]] = defaultdict(list, earlier)
        self._part: int | None = None
        self._unmarked: list[int] = []
        # The trials whose verdicts may have changed since somebody last emptied this.
        self.changed_trials: set[int] = set()
        self._is_resumed = bool(file.rows)
        left_open = (index for index, row in enumerate(file.rows) if row.status == "open")
        file.amend({index: {"status": "interrupted"} for index in left_open})
        self.write_statuses([attempt for attempt in earlier if attempt.is_trial])

    @property
    def rows(self) -> Sequence[EventRow]:
        return self._file.rows

    @property
    def is_recording(self) -> bool:
        return self._part is not None

    @property
    def failure(self) -> OSError | None:
        return self._file.failure

    def set_part(self, part: int | None) -> None:
        """The XDF file that is being recorded. Markers are held back while there is none."""
        self._part = part
        if part is None:
            return
        self._file.amend({index: {"recording": part} for index in self._unmarked})
        for index in self._unmarked:
            self._mark(self._file.rows[index].onset, self._file.rows[index].marker)
        self._unmarked.clear()
        if self._is_resumed:
            self._is_resumed = False
            self.remark("resume", None)

    def add_step(self, attempt: Attempt, presented: Presented, planned_s: float) -> int:
        event, segment = presented.event, attempt.segment
        level, peak = presented.level, presented.peak
        row = EventRow(
            onset=presented.onset_s,
            duration=event.duration_s,
            event=event.step.event,
            condition=segment.condition_of(event),
            block=segment.block,
            trial=segment.trial,
            planned=planned_s,
            code=event.step.code,
            status=attempt.status,
            recording=self._last_part(),
            trigger_delay=presented.trigger_delay_s,
            level=peak,
            note="" if peak == level else f"{PEAK_NOTE}{level:g}",
            **(_of_staircase(segment) if event.step.event == STIMULUS else {}),
        )
        return self._add(row, attempt)

    def add_response(self, event: str, attempt: Attempt, **columns: Any) -> None:
        columns |= _of_staircase(attempt.segment)
        self._add_unplanned(event, attempt, "", is_its_own=True, **columns)

    def add_contact(self, attempt: Attempt, onset_s: float, duration_s: float) -> int:
        return self._add_unplanned(CONTACT, attempt, "", True, onset=onset_s, duration=duration_s)

    def add_touch(self, attempt: Attempt, touch: MeasuredTouch) -> None:
        self._add_unplanned(TOUCH_MEASURED, attempt, touch.note, True, value=touch.found)

    def add_pulse(self, attempt: Attempt | None, onset_s: float) -> None:
        self._add_unplanned(OUTSIDE_PULSE, attempt, "", False, onset=onset_s)

    def add_masking(self, block: str, onset_s: float, level: float) -> int:
        return self._add_unplanned(
            MASKING, None, "", False, onset=onset_s, block=block, level=level
        )

    def add_arming(self, event: str, device: str, current_ma: float | None) -> None:
        self._add_unplanned(event, None, device, False, level=current_ma)

    def add_measured_currents(self, attempt: Attempt, deliveries: Sequence[Delivery]) -> None:
        for each in (each for each in deliveries if each.measured_ma is not None):
            columns = {"onset": each.onset_s, "level": each.measured_ma}
            self._add_unplanned(CURRENT_MEASURED, attempt, "", False, **columns)

    def add_skip(self, attempt: Attempt) -> None:
        """A trial that is skipped may have no other row."""
        self._add_unplanned("skip", attempt, "", is_its_own=True)

    def remark(self, event: str, attempt: Attempt | None, note: str = "") -> None:
        """A row for something that was not planned, and happens now."""
        self._add_unplanned(event, attempt, note, is_its_own=event in OF_THE_TRIAL)

    def write_statuses(self, attempts: Sequence[Attempt]) -> None:
        self.changed_trials.update(filter(None, (attempt.segment.trial for attempt in attempts)))
        self._file.amend(
            {
                index: {"status": attempt.status}
                for attempt in attempts
                for index in self._rows[attempt]
                if self._file.rows[index].status != attempt.status
            }
        )

    def write_fault(self, attempt: Attempt, fault: str) -> None:
        own = self._rows[attempt]
        stimuli = [index for index in own if self._file.rows[index].event == STIMULUS]
        self._file.amend({index: {"note": fault} for index in stimuli or own[-1:]})

    def write_unmarked(self, index: int) -> None:
        self._file.amend({index: {"note": UNMARKED}})

    def shorten(self, index: int, time_s: float) -> None:
        row = self._file.rows[index]
        self.write_end(index, min(time_s, row.onset + row.duration))

    def write_end(self, index: int, time_s: float) -> None:
        """For a wait, whose length is known only once it is over."""
        self._file.amend({index: {"duration": max(time_s - self._file.rows[index].onset, 0)}})

    def cut_steps(self, attempt: Attempt, time_s: float) -> list[int]:
        """Shorten the steps that were to go on after a time. Returns their rows."""
        rows = {index: self._file.rows[index] for index in self._rows[attempt]}
        cut = [i for i, row in rows.items() if row.duration and row.onset + row.duration > time_s]
        for index in cut:
            self.write_end(index, time_s)
        return cut

    def set_aside(self, attempt: Attempt, indices: list[int]) -> bool:
        """Mark steps between trials as skipped. Returns whether the attempt has any others."""
        self._rows[attempt] = [index for index in self._rows[attempt] if index not in indices]
        self._file.amend({index: {"status": "skipped"} for index in indices})
        return bool(self._rows[attempt])

    def _add_unplanned(
        self, event: str, attempt: Attempt | None, note: str, is_its_own: bool, **columns: Any
    ) -> int:
        owner = attempt if is_its_own else None
        row = EventRow(
            onset=self._clock.now(),
            duration=0,
            event=event,
            condition=owner.segment.condition if owner else "",
            block=attempt.segment.block if attempt else "",
            trial=attempt.segment.trial if attempt else None,
            status=owner.status if owner else "done",
            recording=self._last_part(),
            note=note,
        )
        self.changed_trials.update(filter(None, [row.trial]))
        return self._add(replace(row, **columns), owner)

    def _last_part(self) -> int:
        return self._part or (self._file.rows[-1].recording if self._file.rows else 1)

    def _add(self, row: EventRow, owner: Attempt | None) -> int:
        if self.is_recording:
            self._mark(row.onset, row.marker)
        index = self._file.add(row)
        if not self.is_recording:
            self._unmarked.append(index)
        if owner:
            self._rows[owner].append(index)
        self._tell(Logged(row=row))
        return index


def _of_staircase(segment: Segment) -> dict[str, Any]:
    return {"staircase": segment.track, "staircase_level": segment.staircase_level}
