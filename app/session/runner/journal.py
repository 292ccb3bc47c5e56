"""What happened, as rows of `events.tsv` and their markers, and what became of each trial."""

from collections.abc import Callable, Iterable

from app.session.ipc.messages import Message
from app.session.runner.event_log import EventLog
from app.session.runner.itinerary import Attempt
from app.session.runner.messages import Logged
from app.session.runner.stage import Fired
from protocols.formats.events import FINISHED, STIMULUS, EventRow, Status
from protocols.model.plan import Segment
from protocols.model.steps import RESERVED_EVENTS

_OF_THE_TRIAL = ("contact", "prediction")


class Journal:
    """A trial is `done` only once the recorder has said that its EEG is in the file."""

    def __init__(
        self, log: EventLog, mark: Callable[[float, str], None], tell: Callable[[Message], None]
    ) -> None:
        self._log, self._mark, self._tell = log, mark, tell
        self._part: int | None = None
        self._unmarked: list[int] = []
        self._outcomes: dict[Attempt, Status] = {}
        self.open: list[Attempt] = []
        self.is_resumed = bool(log.rows)
        log.amend(
            [i for i, row in enumerate(log.rows) if row.status == "open"], status="interrupted"
        )
        self.passed = {row.trial for row in log.rows if row.trial and _passes(row)}

    @property
    def is_recording(self) -> bool:
        return self._part is not None

    @property
    def failure(self) -> OSError | None:
        return self._log.failure

    def set_part(self, part: int | None) -> None:
        """Markers are held back while no file is being recorded."""
        self._part = part
        if part is not None:
            self._log.amend(self._unmarked, recording=part)
            for index in self._unmarked:
                self._mark(self._log.rows[index].onset, self._log.rows[index].marker)
            self._unmarked.clear()

    def begin(self, attempt: Attempt) -> None:
        self.open.append(attempt)

    def fired(self, attempt: Attempt, fired: Fired, planned_s: float) -> int:
        step, segment = fired.event.step, attempt.segment
        condition = step.condition if attempt.is_preparation else segment.condition_of(fired.event)
        if step.event == STIMULUS:
            attempt.stimulus_s = fired.onset_s
        row = EventRow(
            *(fired.onset_s, fired.event.duration_s, step.event, condition, segment.block),
            *(attempt.trial, planned_s, step.code, self._status(attempt), self._last_part()),
            trigger_delay=fired.trigger_delay_s,
        )
        attempt.rows.append(self._add(row))
        if fired.fault:
            self.spoil(attempt, "fault", fired.fault)
        return attempt.rows[-1]

    def remark(self, event: str, time_s: float, attempt: Attempt | None, note: str = "") -> None:
        """A row for something that was not planned."""
        is_owned = attempt is not None and event in _OF_THE_TRIAL
        row = EventRow(
            *(time_s, 0, event, attempt.segment.condition if attempt and is_owned else ""),
            *(attempt.segment.block if attempt else "", attempt.trial if attempt else None),
            status=self._status(attempt) if attempt and is_owned else "done",
            recording=self._last_part(),
            note=note,
        )
        index = self._add(row)
        if attempt and is_owned:
            attempt.rows.append(index)

    def end_wait(self, row: int, time_s: float) -> None:
        self._log.amend([row], duration=time_s - self._log.rows[row].onset)

    def settle(self, saved_until_s: float) -> list[Attempt]:
        """Finish, and return, the attempts whose essential part is on disk."""
        ripe = [attempt for attempt in self.open if attempt.essential_until_s <= saved_until_s]
        for attempt in ripe:
            self._close(attempt, self._outcomes.get(attempt, "done"))
            if attempt.trial:
                self.passed.add(attempt.trial)
        return ripe

    def spoil(self, attempt: Attempt, status: Status, note: str = "") -> None:
        """Keep a trial as finished, but out of the analysis."""
        if note:
            stimuli = [i for i in attempt.rows if self._log.rows[i].event == STIMULUS]
            self._log.amend(stimuli or attempt.rows[-1:], note=note)
        if attempt in self.open:
            self._outcomes[attempt] = status
        elif self._status(attempt) in FINISHED:
            self._close(attempt, status)

    def abandon(self, attempt: Attempt, status: Status, time_s: float) -> None:
        for index in attempt.rows:
            row = self._log.rows[index]
            if row.onset + row.duration > time_s:
                self._log.amend([index], duration=max(time_s - row.onset, 0))
        self._close(attempt, status)
        self.passed.discard(attempt.trial or 0)

    def discard_block(self, block: str) -> None:
        """Mark a block's rows, from earlier sittings too, as superseded."""
        rows = [
            index
            for index, row in enumerate(self._log.rows)
            if row.block == block
            and row.status in (*FINISHED, "skipped")
            and (row.event not in RESERVED_EVENTS or row.event in _OF_THE_TRIAL or _passes(row))
        ]
        self._log.amend(rows, status="repeated")
        self.passed -= {self._log.rows[index].trial for index in rows}

    def skip(self, segments: Iterable[Segment], time_s: float) -> None:
        """One row per trial that will not be run, so that a resumed session knows too."""
        for segment in segments:
            if segment.trial and segment.trial not in self.passed:
                self.passed.add(segment.trial)
                where = segment.condition, segment.block, segment.trial
                self._add(
                    EventRow(
                        time_s, 0, "skip", *where, status="skipped", recording=self._last_part()
                    )
                )

    def _status(self, attempt: Attempt) -> Status:
        return "open" if attempt in self.open else self._outcomes.get(attempt, "done")

    def _close(self, attempt: Attempt, status: Status) -> None:
        if attempt in self.open:
            self.open.remove(attempt)
        if status != "done":
            self._outcomes[attempt] = status
        self._log.amend(attempt.rows, status=status)

    def _last_part(self) -> int:
        return self._part or (self._log.rows[-1].recording if self._log.rows else 1)

    def _add(self, row: EventRow) -> int:
        if self.is_recording:
            self._mark(row.onset, row.marker)
        index = self._log.add(row)
        if not self.is_recording:
            self._unmarked.append(index)
        self._tell(Logged(row=row))
        return index


def _passes(row: EventRow) -> bool:
    is_finished = row.event == STIMULUS and row.status in FINISHED
    return is_finished or (row.event == "skip" and row.status == "skipped")
