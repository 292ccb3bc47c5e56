"""Gives the coming moments their deadlines, and has each presented when it is due."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from itertools import takewhile

from app.session.runner.answering import Answering
from app.session.runner.attempts import Attempts, TimedAttempt
from app.session.runner.event_log import EventLog
from app.session.runner.masking import Masking
from app.session.runner.moments import Moment, moments_of
from app.session.runner.moving_parts import move_marks, scene_of
from app.session.runner.presenter import DRAW_AHEAD_S, Cue, Presented, Presenter
from app.session.runner.shown_cues import ShownCues
from app.session.runner.washout import Washout
from app.session.screen.scene import Scene
from hardware.interfaces import Clock
from protocols.formats.events import STIMULUS
from protocols.model.plan import PlannedEvent, Segment

_LEAD_IN_S = 0.5
# Nearer than this to a deadline, nothing else is started.
_COMMITTED_S = 0.008
_REST_S = 0.1
_PREPARING_S = 0.002


class Stall(Exception):
    """Something of `attempt` was due, or was cut off, at `due_s`, and the runner was not there."""

    def __init__(self, attempt: TimedAttempt | None, due_s: float) -> None:
        self.attempt, self.due_s = attempt, due_s


@dataclass
class Wait:
    """A step that lasts until the experimenter confirms."""

    event: PlannedEvent
    row: int
    earliest_s: float
    is_confirmed: bool = False


class Pace(Enum):
    """What decides when the next moment is due."""

    # Nothing has a deadline. What comes next starts afresh, after a lead-in.
    IDLE = auto()
    TIMED = auto()
    AWAITING_CONFIRMATION = auto()
    AWAITING_ANSWER = auto()


class Schedule:
    """Each deadline is the one before plus a planned length, so lateness never accumulates.

    Only a wait for the experimenter or for an answer, or a fresh start, sets a new origin.
    `upcoming` gives the segment to line up next. `resting` names a stimulator whose limits are
    holding that back. The `washout` can hold it back too.
    """

    def __init__(
        self,
        upcoming: Callable[[], Segment | None],
        attempts: Attempts,
        presenter: Presenter,
        log: EventLog,
        clock: Clock,
        answering: Answering,
        washout: Washout,
        waits: bool,
    ) -> None:
        self.washout = washout
        self._upcoming, self._attempts, self._presenter = upcoming, attempts, presenter
        self._log, self._clock, self._waits = log, clock, waits
        self._unplaced: deque[tuple[TimedAttempt, Moment]] = deque()
        self._placed: deque[tuple[TimedAttempt, Cue]] = deque()
        self._aimed_scene = Scene()
        self._pace = Pace.IDLE
        # When the next moment is due, if it is TIMED; or would be, if it is AWAITING_ANSWER.
        self._next_s = 0.0
        # Whether it is to come as soon as its own devices can, since a step's wait has ended.
        self._is_hurried = False
        self.cue_ends_s = -math.inf
        self.attempt: TimedAttempt | None = None
        self.cue: Cue | None = None
        self.wait: Wait | None = None
        self.resting: str | None = None
        self._shown = ShownCues(log, presenter.screen)
        self._answering, self.masking = answering, Masking(presenter, log)
        # The attempt whose moments are being placed.
        self._placing: TimedAttempt | None = None
        self._cut_at: Cue | None = None

    @property
    def playing(self) -> TimedAttempt | None:
        """The attempt whose step is on now."""
        is_held = self._pace is Pace.AWAITING_ANSWER
        is_on = self.cue and (self._placed or is_held or self._clock.now() < self.cue_ends_s)
        return self.attempt if is_on else None

    @property
    def is_between_steps(self) -> bool:
        return not self._placed and not self.playing

    @property
    def is_idle(self) -> bool:
        return self.is_between_steps and not self._unplaced

    @property
    def awaits_confirm(self) -> bool:
        return self.wait is not None and not self.wait.is_confirmed

    @property
    def to_mark(self) -> PlannedEvent | None:
        """The step that is on now, if the experimenter marks its contact."""
        active = self.cue.moment.active if self.playing and self.cue else ()
        return next((event for event in active if event.step.mark_contact), None)

    def end_of(self, event: PlannedEvent) -> float:
        """When a step that is on now will end."""
        assert self.cue
        moment = self.cue.moment
        return self.cue_ends_s + event.end_s - moment.offset_s - moment.length_s

    def time_from_contact(self, event: PlannedEvent, contact_s: float) -> None:
        """Let a step last its duration from now, unless what follows is already on its way."""
        attempt, cue = self.attempt, self.cue
        assert attempt and cue
        is_fixed = any(each.step.stimuli or each.step.answer for each in cue.moment.active)
        if self._placed or is_fixed or self._pace is not Pace.TIMED:
            return
        delay_s = contact_s + event.duration_s - self.end_of(event)
        self._go_on_at(self.cue_ends_s + delay_s, cue.moment.offset_s + cue.moment.length_s)
        self.washout.note(attempt.segment, event, self.end_of(event))

    @property
    def next_change_s(self) -> float:
        if self.wait and not self.wait.is_confirmed:
            return self.wait.earliest_s
        return self._placed[0][1].deadline_s if self._placed else self._next_s

    @property
    def following(self) -> Segment | None:
        """The segment after the one that is playing."""
        lined_up = (a.segment for a, _ in (*self._placed, *self._unplaced) if a.is_lined_up)
        return next(lined_up, None) or self._upcoming()

    def start(self) -> None:
        """Go on after the present rest, if enough is left of it, and else after a lead-in."""
        soonest_s = self._clock.now() + self._presenter.lead_s
        if self._pace is Pace.IDLE or self._is_due_by(soonest_s):
            self._time_next_at(soonest_s + _LEAD_IN_S)

    def advance(self, may_begin: bool) -> tuple[bool, float]:
        """Do what is due. Returns whether a moment was presented, and when to be called again."""
        self._take_new_steps()
        self._follow_answers()
        self._require_on_time(may_begin)
        lead_s = self._presenter.lead_s
        self._place(self._clock.now() + lead_s + 2 * _COMMITTED_S, may_begin)
        times_s = (self._next_s - lead_s, self._next_s) if self._pace is Pace.TIMED else ()
        wake_s = next((time_s for time_s in times_s if time_s > self._clock.now()), math.inf)
        if not self._placed:
            move_marks(self._presenter, self.playing, self.cue)
            return False, wake_s
        attempt, cue = self._placed[0]
        ahead_s = cue.target_s - self._clock.now() - 1e-9
        if ahead_s > DRAW_AHEAD_S:
            return False, min(wake_s, cue.target_s - DRAW_AHEAD_S)
        screen = self._presenter.screen
        scene = scene_of(cue.moment, attempt) if cue.moment.has_scene else screen.scene
        committed_s = _COMMITTED_S + ((screen.frame_s or 0) / 2 if scene != screen.scene else 0)
        if ahead_s > committed_s:
            if scene != screen.scene:
                screen.draw(scene)
            return False, min(wake_s, cue.target_s - committed_s)
        self._placed.popleft()
        self._present(attempt, cue, scene)
        return True, self._clock.now()

    def confirm(self) -> None:
        if self.wait and not self.wait.is_confirmed:
            self._end_wait(max(self.wait.earliest_s, self._clock.now() + self._presenter.lead_s))

    def end_step(self) -> list[int]:
        """End what is on now, and go on with the segment's next step. Returns the rows cut."""
        attempt, cue, now_s = self.playing, self.cue, self._clock.now()
        if attempt is None or cue is None or self._placed:
            return []
        if self.awaits_confirm and self.wait and _vouches_for_the_rig(attempt, self.wait.event):
            self.wait.earliest_s = self.cue_ends_s = min(self.wait.earliest_s, now_s)
            return []
        if self.wait:
            self._end_wait(now_s + self._presenter.lead_s)
            return []
        self._presenter.outputs.silence()
        self.washout.cut(now_s)
        attempt.deliveries = [each for each in attempt.deliveries if each.end_s <= now_s]
        dropped = list(cue.moment.active)
        while self._unplaced and not self._unplaced[0][1].is_fresh_start:
            dropped += self._unplaced.popleft()[1].starting
        for event in dropped:
            self._leave_out(attempt, event, now_s)
        self.cue = None
        self._pace = Pace.IDLE
        self.start()
        if attempt.is_trial:
            self._time_next_at(max(self._next_s, attempt.needs_eeg_until_s))
        return self._log.cut_steps(attempt, now_s)

    def clear(self) -> None:
        """Silence everything, and give up the present step and all that is lined up."""
        ended_s = min(self._clock.now(), self._presenter.outputs.watchdog.missed_s)
        self._presenter.outputs.silence()
        self.washout.cut(self._clock.now())
        if self.wait and self.playing:
            self._log.write_end(self.wait.row, self._clock.now())
        if self.attempt:
            self._log.cut_steps(self.attempt, ended_s)
        self._take_back(lambda _: True)
        self.cue = self.wait = self.resting = None
        self._pace = Pace.IDLE

    def keep_only_present(self) -> None:
        """Let the present segment run out, and take back what was lined up after it."""
        if later := [cue for attempt, cue in self._placed if attempt is not self.attempt]:
            self._presenter.outputs.silence()
            self._time_next_at(later[0].deadline_s)
        self._take_back(lambda attempt: attempt is not self.attempt)
        self.resting = None

    def _is_due_by(self, time_s: float) -> bool:
        return self._pace is Pace.TIMED and self._next_s <= time_s

    def _time_next_at(self, time_s: float) -> None:
        self._pace = Pace.TIMED
        self._next_s = time_s
        self._is_hurried = False

    def _require_on_time(self, may_begin: bool) -> None:
        """What is overdue is never given in a rush."""
        attempt, due_s = None, math.inf
        if self._placed:
            attempt, due_s = self._placed[0][0], self._placed[0][1].target_s
        elif self._unplaced:
            attempt = self._unplaced[0][0]
            if self._pace is Pace.TIMED:
                due_s = self._next_s
        elif self._pace is Pace.IDLE or self._is_due_by(self._clock.now()):
            if not may_begin or self._upcoming() is None:
                self._pace = Pace.IDLE
            elif self._pace is Pace.TIMED:
                due_s = self._next_s
            else:
                self.start()
        if (cut_off_s := self._presenter.outputs.cut_off_s) is not None:
            raise Stall(attempt, min(cut_off_s, due_s))
        if self._presenter.is_overdue(due_s):
            raise Stall(attempt, due_s)

    def _place(self, until_s: float, may_begin: bool) -> None:
        while self._is_due_by(until_s):
            if self._must_hold():
                self._pace = Pace.AWAITING_ANSWER
                return
            if not self._unplaced:
                if not may_begin or (segment := self._upcoming()) is None:
                    return
                self._line_up(segment)
                continue
            if self._is_hurried:
                self._hurry()
            attempt, planned = self._unplaced.popleft()
            moment = planned.given(attempt.answers)
            for event in (each for each in planned.starting if each not in moment.starting):
                self._leave_out(attempt, event, -math.inf)
            before = self._aimed_scene if self._placed else self._presenter.screen.scene
            self._aimed_scene = scene_of(moment, attempt) if moment.has_scene else before
            with_flip = self._aimed_scene != before
            cue = self._presenter.aim(moment, self._next_s, with_flip)
            self._placed.append((attempt, cue))
            self._next_s += moment.length_s
            if self._waits and moment.wait:
                self._pace = Pace.AWAITING_CONFIRMATION
            self._presenter.prepare(cue, attempt.segment)
            self.masking.follow(attempt.segment, cue.target_s)

    def _must_hold(self) -> bool:
        """Whether what comes next must wait for an answer."""
        if (attempt := self._placing) is None or not (awaited := attempt.awaited):
            return False
        moment = self._unplaced[0][1] if self._unplaced else None
        offset_s = moment.offset_s if moment else math.inf
        over = [
            e for e in attempt.segment.events if e.step.event in awaited and e.end_s <= offset_s
        ]
        for step in (event.step for event in over):
            if step.wait_for or step.event == attempt.segment.awaits:
                return True
            if step.answer and step.answer.waits:
                return True
        if moment is None:
            return self._upcoming() is None
        return any(need.question in awaited for event in moment.starting for need in event.needs)

    def _hurry(self) -> None:
        """Time the next moment by what it needs itself, and not by the rig's slowest device."""
        presenter, (attempt, first) = self._presenter, self._unplaced[0]
        soon = takewhile(
            lambda moment: moment.offset_s - first.offset_s < presenter.lead_s,
            (moment for _, moment in self._unplaced),
        )
        lead_s = max(presenter.lead_of(each) - (each.offset_s - first.offset_s) for each in soon)
        if first.has_scene and scene_of(first, attempt) != presenter.screen.scene:
            if any(e.step.stimuli for e in first.starting) and presenter.may_flip_during(
                first.starting
            ):
                self._unplaced.popleft()
                parts = first.with_scene_after(presenter.next_flip_s)
                self._unplaced.extendleft((attempt, part) for part in reversed(parts))
            else:
                lead_s = max(lead_s, presenter.next_flip_s)
        self._time_next_at(max(self._next_s, self._clock.now() + lead_s + _PREPARING_S))

    def _take_new_steps(self) -> None:
        """Those of the branch that an answer has decided on."""
        if (attempt := self._placing) is None or not attempt.has_new_steps:
            return
        attempt.has_new_steps, from_s = False, attempt.laid_out_from_s
        before = [moment for _, moment in self._unplaced if moment.offset_s < from_s]
        after = (each for each in moments_of(attempt.segment.events) if each.offset_s >= from_s)
        self._unplaced = deque((attempt, moment) for moment in (*before, *after))

    def _follow_answers(self) -> None:
        """End a step on its answer, and let go of what an answer held up."""
        attempt, cue = self.attempt, self.cue
        if attempt is None or cue is None or self._placed or not attempt.answers:
            return
        ended = [
            event
            for event in cue.moment.active
            if event.step.event in attempt.answers
            and event.step.answer
            and event.step.answer.ends_early
        ]
        has_waited = any(event.step.wait_for for event in ended)
        soonest_s = self._clock.now() + (0 if has_waited else self._presenter.lead_s + _COMMITTED_S)
        quiet_s = max(soonest_s, attempt.active_stimuli_until_s)
        if self._pace is Pace.AWAITING_ANSWER:
            if not self._must_hold():
                at_s = quiet_s if ended else max(soonest_s, self._next_s)
                self._go_on_at(at_s, cue.moment.offset_s + cue.moment.length_s)
                self._is_hurried = has_waited
        elif (
            ended
            and cue is not self._cut_at
            and self._pace is Pace.TIMED
            and quiet_s < self._next_s
        ):
            self._go_on_at(quiet_s, ended[0].end_s)
            self._is_hurried = has_waited

    def _go_on_at(self, time_s: float, offset_s: float) -> None:
        """Put this point of the present segment at this time, and the steps that are on with it."""
        attempt, cue = self.attempt, self.cue
        assert attempt and cue
        while self._unplaced and self._unplaced[0][1].offset_s < round(offset_s, 6):
            self._unplaced.popleft()
        self._time_next_at(time_s)
        self.cue_ends_s = time_s
        self._cut_at = cue
        for event in (each for each in cue.moment.active if not each.step.stimuli):
            ends_s = time_s + max(event.end_s - offset_s, 0)
            self._log.write_end(attempt.rows[id(event)], ends_s)
            if not event.step.answer:
                attempt.step_ends(event, ends_s)

    def _leave_out(self, attempt: TimedAttempt, event: PlannedEvent, time_s: float) -> None:
        attempt.step_ends(event, time_s)
        self._answering.pass_over(attempt, event)

    def _line_up(self, segment: Segment) -> None:
        if until_s := self.washout.holds_until_s(segment, self._next_s):
            self._time_next_at(until_s)
            return
        was_resting, self.resting = (
            self.resting,
            self._presenter.needing_rest(segment, self._next_s),
        )
        if self.resting:
            self._next_s += _REST_S
            if not was_resting:
                note = f"{self.resting}: the next stimulus waits, to stay within its limits."
                self._log.remark("alarm", self.attempt, note)
            return
        self._attempts.history.add(attempt := TimedAttempt(segment))
        self._placing = attempt
        self._unplaced += ((attempt, moment) for moment in moments_of(segment.events))

    def _present(self, attempt: TimedAttempt, cue: Cue, scene: Scene) -> None:
        presented = self._presenter.present(cue, scene)
        is_late = self._presenter.came_late(cue)
        if presented or attempt.has_begun or not is_late:
            self.attempt, self.cue, self.wait = attempt, cue, None
            self.cue_ends_s = cue.deadline_s + cue.moment.length_s
            self._record(attempt, cue, presented)
        else:
            self._placed.appendleft((attempt, cue))
        self._presenter.outputs.raise_failure()
        if is_late:
            raise Stall(attempt, cue.deadline_s)

    def _record(self, attempt: TimedAttempt, cue: Cue, presented: Iterable[Presented]) -> None:
        if not attempt.has_begun:
            self._attempts.begin(attempt, cue.deadline_s)
            self.washout.note_begun(attempt.segment)
        self._shown.pass_on_to(cue)
        for each in presented:
            event, row = each.event, self._log.add_step(attempt, each, cue.deadline_s)
            self._shown.add(event, row)
            attempt.rows[id(event)] = row
            attempt.deliveries += each.deliveries
            self.washout.note(attempt.segment, event, cue.deadline_s + event.duration_s)
            if event.step.event == STIMULUS:
                attempt.stimulus_s, attempt.level = each.onset_s, each.level
            if event.step.answer:
                self._answering.ask(attempt, event, each.onset_s)
            if self._waits and event.step.confirm_after_s is not None:
                self.wait = Wait(event, row, cue.deadline_s + event.step.confirm_after_s)
                self.cue_ends_s = math.inf
            else:
                attempt.step_ends(event, cue.deadline_s + event.duration_s)

    def _end_wait(self, time_s: float) -> None:
        assert self.wait and self.attempt
        self._time_next_at(time_s)
        self.cue_ends_s = time_s
        self._log.write_end(self.wait.row, time_s)
        self.attempt.step_ends(self.wait.event, time_s)
        self.wait.is_confirmed = True

    def _take_back(self, is_taken: Callable[[TimedAttempt], bool]) -> None:
        lined_up = dict.fromkeys(a for a, _ in (*self._placed, *self._unplaced) if is_taken(a))
        for attempt, cue in self._placed:
            if is_taken(attempt) and (begun := self._presenter.begun_by_themselves(cue)):
                self._record(attempt, cue, begun)
        self._placed = deque(entry for entry in self._placed if not is_taken(entry[0]))
        self._unplaced = deque(entry for entry in self._unplaced if not is_taken(entry[0]))
        if self._placing and is_taken(self._placing):
            self._placing = None if is_taken(self.attempt or self._placing) else self.attempt
        for attempt in (each for each in lined_up if each.is_lined_up):
            self._attempts.history.withdraw(attempt)


def _vouches_for_the_rig(attempt: TimedAttempt, wait: PlannedEvent) -> bool:
    """Such a wait can be shortened, but only a confirmation says that the right plate is on."""
    later = (event for event in attempt.segment.events if event.offset_s >= wait.offset_s)
    return attempt.segment.kind == "confirmation" or any(event.step.zero_force for event in later)
