"""The attempts that are under way, and how each gets its one outcome."""

import math
from collections.abc import Iterable, Sequence

from app.session.runner.event_log import EventLog
from app.session.runner.feedback import NO_FEEDBACK
from hardware.stimulators.stimulator import Delivery
from protocols.formats.events import FINISHED, STIMULUS, Status
from protocols.model.plan import PlannedEvent, Segment
from protocols.procedures.history import Attempt, History

# A trial's EEG is wanted this long after its stimulus, where the trial lasts that long.
_RESPONSE_S = 1.0


class TimedAttempt(Attempt):
    """An attempt on the clock. Its essential steps are those that an interruption would ruin.

    `prediction` is empty for no decision. `level` is its stimulus's, `mark` the place on a line
    that is being rated, and `rows` has each step's row by the identity of its event, as
    `contact_rows` has its mark's. It `is_measured` once the force sensor's word has come. It
    `has_new_steps` once an answer has decided those from the offset `laid_out_from_s` on.
    `evidence` is the live model's latest for its class, and `bar` the one that is on the screen.
    """

    def __init__(self, segment: Segment) -> None:
        super().__init__(segment)
        self.began_s = math.inf
        self.stimulus_s: float | None = None
        self.deliveries: list[Delivery] = []
        self.feedback = NO_FEEDBACK
        self.contact_rows: dict[int, int] = {}
        self.is_measured = False
        self.prediction: str | None = None
        self.level: float | None = None
        self.mark = 0.5
        self.evidence: float | None = None
        self.bar: float | None = None
        self.rows: dict[int, int] = {}
        self.outcome: Status = "done"
        self.laid_out_from_s = 0.0
        self.has_new_steps = False
        self._ends_s: dict[int, float] = {}
        self._note_essential_steps()

    def follow_answers(self) -> None:
        before = self.segment
        super().follow_answers()
        if self.segment is not before:
            decisive = next(
                event
                for event in before.events
                if event.step.answer and event.step.event == before.awaits
            )
            self.laid_out_from_s = max(self.laid_out_from_s, decisive.end_s)
            self.has_new_steps = True
            self._note_essential_steps()

    def _note_essential_steps(self) -> None:
        segment = self.segment
        essential = [event for event in segment.events if self._is_essential(event)]
        self._ends_s = {id(event): self._ends_s.get(id(event), math.inf) for event in essential}
        self._responses_s = {
            id(event): min(_RESPONSE_S, segment.duration_s - event.end_s)
            for event in essential
            if event.step.event == STIMULUS
        }

    @property
    def has_essential_steps(self) -> bool:
        return bool(self._ends_s)

    @property
    def active_until_s(self) -> float:
        """When its last essential step ends; infinity while that is not known."""
        if self.awaited or self.segment.awaits:
            return math.inf
        return max([self.began_s, *self._ends_s.values(), self.active_stimuli_until_s])

    @property
    def active_stimuli_until_s(self) -> float:
        return max((each.end_s for each in self.deliveries), default=-math.inf)

    @property
    def needs_eeg_until_s(self) -> float:
        responses_s = (self._ends_s[key] + after_s for key, after_s in self._responses_s.items())
        return max([self.active_until_s, *responses_s])

    @property
    def is_delivered(self) -> bool:
        return all(each.is_settled for each in self.deliveries)

    @property
    def may_be_lost(self) -> bool:
        """Whether there is reason to wait for its verdict. A person's touch can always go wrong."""
        by_a_person = any(e.step.touch or e.step.mark_contact for e in self.segment.events)
        has_fault = any(each.fault for each in self.deliveries)
        return bool(self.segment.trial) and (by_a_person or has_fault or self.outcome != "done")

    def is_marked(self, event: PlannedEvent) -> bool:
        return id(event) in self.contact_rows

    def step_ends(self, event: PlannedEvent, time_s: float) -> None:
        if id(event) in self._ends_s:
            self._ends_s[id(event)] = time_s

    def share_lost(self, gaps_s: Iterable[tuple[float, float]]) -> float:
        """How much of the EEG from its stimulus on lies in these gaps."""
        start_s, stop_s = self.stimulus_s, self.needs_eeg_until_s
        if start_s is None or stop_s <= start_s:
            return 0
        lost_s = 0.0
        reached_s = start_s
        # The stamps and the counter may each have shown the same gap.
        for first_s, last_s in sorted(gaps_s):
            last_s = min(last_s, stop_s)
            lost_s += max(last_s - max(first_s, reached_s), 0)
            reached_s = max(reached_s, last_s)
        return lost_s / (stop_s - start_s)

    def _is_essential(self, event: PlannedEvent) -> bool:
        step = event.step
        is_felt = step.event == STIMULUS or bool(step.stimuli or step.touch or step.answer)
        is_felt |= step.is_given_by_hand
        return is_felt or self.segment.kind in ("confirmation", "opening", "preparation")


class Attempts:
    """Every outcome goes through `end`, into the history and from there into the rows.

    Where it `expects_marks`, somebody is there to mark each contact.
    """

    def __init__(self, history: History, log: EventLog, expects_marks: bool) -> None:
        self.expects_marks = expects_marks
        self.history, self._log = history, log
        self.open: list[TimedAttempt] = []

    def begin(self, attempt: TimedAttempt, time_s: float) -> None:
        attempt.has_begun, attempt.began_s = True, time_s
        self.open.append(attempt)
        self.history.note_stop(attempt)

    def active_after(self, time_s: float) -> list[TimedAttempt]:
        return [each for each in self.open if each.active_until_s > time_s]

    def ready(self, saved_until_s: float) -> list[TimedAttempt]:
        """Those whose stimuli are confirmed, and whose EEG is on disk."""
        return [a for a in self.open if a.needs_eeg_until_s <= saved_until_s and a.is_delivered]

    def finish(self, attempt: TimedAttempt) -> None:
        fault = next((each.fault for each in attempt.deliveries if each.fault), "")
        if fault:
            self._log.write_fault(attempt, fault)
        for event in attempt.segment.events if self.expects_marks else ():
            if event.from_contact and id(event) in attempt.rows and not attempt.is_marked(event):
                self._log.write_unmarked(attempt.rows[id(event)])
        if attempt.segment.stops_before_its_stimulus:
            attempt.outcome = "interrupted"
        self.end(attempt, "fault" if fault and attempt.outcome == "done" else attempt.outcome)

    def cut_short(self, attempts: Sequence[Attempt], status: Status, time_s: float) -> None:
        for attempt in list(attempts):
            self._log.cut_steps(attempt, time_s)
            self.end(attempt, status)

    def skip(self, attempt: Attempt) -> None:
        if attempt.is_trial:
            self._log.add_skip(attempt)
        self.end(attempt, "skipped")

    def flag(self, attempt: Attempt) -> None:
        if attempt.status in FINISHED:
            self.end(attempt, "flagged")
        elif isinstance(attempt, TimedAttempt):
            attempt.outcome = "flagged"

    def with_stimulus_at(self, onset_s: float, within_s: float = 0.005) -> TimedAttempt | None:
        recent = (each for each in self.history.entries[-60:] if isinstance(each, TimedAttempt))
        return next(
            (a for a in recent if abs((a.stimulus_s or math.inf) - onset_s) < within_s), None
        )

    def end(self, attempt: Attempt, status: Status) -> None:
        if isinstance(attempt, TimedAttempt) and attempt in self.open:
            self._log.add_measured_currents(attempt, attempt.deliveries)
        changed = self.history.end(attempt, status)
        self.open = [each for each in self.open if each not in changed]
        self._log.write_statuses(changed)
