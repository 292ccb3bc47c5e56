"""What each departure from the plan does to the attempts under way, and to the history.

None of them says where to go on: the procedure derives that from the history.
"""

from collections.abc import Callable, Sequence

from app.session.runner.attempts import Attempts, TimedAttempt
from app.session.runner.event_log import EventLog
from app.session.runner.messages import Unskippable
from app.session.runner.schedule import Schedule, Stall
from hardware.interfaces import Clock
from protocols.formats.events import STIMULUS, Status
from protocols.model.plan import Segment
from protocols.procedures.history import Attempt
from protocols.procedures.procedure import Procedure


class Interruptions:
    def __init__(
        self,
        procedure: Procedure,
        attempts: Attempts,
        schedule: Schedule,
        log: EventLog,
        clock: Clock,
        resumes_blocks: bool,
    ) -> None:
        """Where it `resumes_blocks`, a trial belongs with the opening that came just before it."""
        self._resumes_blocks = resumes_blocks
        self._procedure, self._attempts, self._history = procedure, attempts, attempts.history
        self._schedule, self._log, self._clock = schedule, log, clock

    def pause(
        self, is_lost: Callable[[TimedAttempt], bool] = lambda _: False
    ) -> list[TimedAttempt]:
        """A stimulus is cut off, and a rest is left to run out. Returns the attempts cut short."""
        now_s = self._clock.now()

        def lost() -> list[TimedAttempt]:
            return [a for a in self._attempts.open if a.active_until_s > now_s or is_lost(a)]

        if lost():
            self._schedule.clear()
        else:
            self._schedule.keep_only_present()
        self._attempts.cut_short(cut := lost(), "interrupted", now_s)
        return cut

    def go_on(self) -> None:
        """After a pause."""
        self.remark("continue")
        if self._schedule.is_idle:
            self._history.interrupt("pause")
        self._schedule.start()

    def remark(self, event: str, note: str = "") -> None:
        """A row for what happens now, beside the present attempt."""
        self._log.remark(event, self._schedule.attempt, note)

    def after_stall(self, stall: Stall) -> None:
        self._schedule.clear()
        # A stimulus that ends as the missed moment falls due is ruined only if that was its end.
        lost = [
            each
            for each in self._attempts.open
            if each.active_until_s > stall.due_s + (-1e-6 if each is stall.attempt else 1e-6)
        ]
        self._attempts.cut_short(lost, "interrupted", self._clock.now())
        self._history.interrupt("stall")

    def stop(self) -> None:
        """What is left open has been played, and waits only for its EEG or its confirmation."""
        self._cut_off(lambda _: False)

    def repeat_trial(self) -> None:
        if (trial := self._history.last_trial) is None:
            return
        self._log.remark("repeat", trial, "trial")
        if trial.segment.place in self._history.taken:
            self._cut_off(lambda each: each is trial)
            self._history.repeat([trial.segment])
            self._history.interrupt("repeat")

    def repeat_block(self) -> None:
        if (attempt := self._schedule.attempt) is None:
            return
        self._log.remark("repeat", attempt, "block")
        self._cut_off(lambda each: each.segment.block == attempt.segment.block)
        self._history.repeat(self._procedure.trials_of_block(attempt.segment))
        self._history.interrupt("repeat block")

    def redo(self, trials: Sequence[Segment], note: str) -> None:
        """Finished trials are run next. What is under way runs on, unless it is a mere break."""
        attempt = self._schedule.playing
        is_break = attempt is not None and attempt.segment.kind in ("break", "ending")
        if is_break and not self.is_in_washout(trials[0]) and not (attempt and attempt.awaited):
            self._cut_off(lambda _: False)
        opening = self._history.latest_opening()
        for trial in trials:
            if trial.place not in self._history.taken:
                continue
            self._log.remark("repeat", Attempt(trial), note)
            is_apart = not (opening and opening.stands and opening.segment.run == trial.run)
            if self._resumes_blocks and is_apart:
                self._log.remark("repeat", Attempt(trial), "block")
                self._history.repeat(self._procedure.trials_of_block(trial))
                self._history.interrupt("repeat block")
            else:
                self._history.repeat([trial])
                self._history.interrupt("repeat")

    def is_in_washout(self, following: Segment | None = None) -> bool:
        following = following or self._procedure.next_trial(self._history)
        return self._schedule.washout.holds_until_s(following, self._clock.now()) is not None

    def unskippable(self, baseline: str, is_paused: bool) -> Unskippable:
        """What Skip would end now, if it must not. `baseline` is the name of that step."""
        attempt, cue = self._schedule.playing, self._schedule.cue
        if attempt and cue:
            segment, events = attempt.segment, cue.moment.active
        elif is_paused and (following := self._schedule.following):
            segment, events = following, following.events
        else:
            return "washout" if not is_paused and self.is_in_washout() else ""
        if segment.kind == "opening" and any(each.step.event == baseline for each in events):
            return "baseline"
        is_rest = attempt and not self._schedule.wait and not self.skips_a_trial(is_paused)
        return "washout" if is_rest and self.is_in_washout() else ""

    def skips_a_trial(self, is_paused: bool) -> bool:
        """Whether Skip would set a trial aside now, rather than end a wait."""
        if (attempt := self._schedule.playing) is None:
            following = self._schedule.following if is_paused and self._schedule.is_idle else None
            return following is not None and following.kind in ("preparation", "trial")
        is_waiting = (wait := self._schedule.wait) and wait.event.step.event != STIMULUS
        is_active = attempt.active_until_s > self._clock.now() or not attempt.has_essential_steps
        return attempt.is_trial and is_active and not is_waiting

    def skip(self, is_paused: bool) -> None:
        attempt, skips_a_trial = self._schedule.playing, self.skips_a_trial(is_paused)
        if attempt and skips_a_trial:
            self._cut_off(lambda _: False, but=attempt)
            self._skip(attempt)
        elif attempt:
            self._skip_step(attempt)
        elif is_paused and self._schedule.is_idle and (segment := self._schedule.following):
            trial = self._procedure.next_trial(self._history) if skips_a_trial else None
            self._skip_unplayed(trial or segment)

    def skip_block(self, is_paused: bool) -> None:
        attempt = self._schedule.playing
        segment = attempt.segment if attempt else self._schedule.following
        if segment is None or segment.kind in ("closing", "break", "ending"):
            self.skip(is_paused)
            return
        is_active = attempt is not None and attempt in self._attempts.active_after(
            self._clock.now()
        )
        self._cut_off(lambda _: False, but=attempt if is_active else None)
        if attempt and is_active:
            self._skip(attempt)
        for trial in self._procedure.trials_of_block(segment):
            if trial.place not in self._history.taken:
                self._skip_unplayed(trial)
        self._history.interrupt("skip")

    def _skip(self, attempt: Attempt) -> None:
        self._attempts.skip(attempt)
        self._history.interrupt("skip")

    def _skip_unplayed(self, segment: Segment) -> None:
        self._history.add(attempt := Attempt(segment))
        if not attempt.is_trial:
            self._log.remark("skip", attempt)
        self._skip(attempt)

    def _skip_step(self, attempt: TimedAttempt) -> None:
        cut = self._schedule.end_step()
        self._log.remark("skip", attempt)
        if cut and not attempt.is_trial:
            has_other_steps = self._log.set_aside(attempt, cut)
            if attempt.segment.kind == "opening" and not has_other_steps:
                attempt.outcome = "skipped"
        if cut and attempt.segment.kind != "preparation":
            self._history.interrupt("skip")

    def _cut_off(
        self, is_replaced: Callable[[TimedAttempt], bool], but: TimedAttempt | None = None
    ) -> None:
        """End the attempts that have yet to be played, or whose response is still to come.

        One that the next has already followed is over: its own plan left it no more quiet.
        """
        self._schedule.clear()
        now_s = self._clock.now()
        for each in [attempt for attempt in self._attempts.open if attempt is not but]:
            is_followed = each is not self._schedule.attempt
            until_s = each.active_until_s if is_followed else each.needs_eeg_until_s
            if until_s > now_s:
                status: Status = "repeated" if is_replaced(each) else "interrupted"
                self._attempts.cut_short([each], status, now_s)
