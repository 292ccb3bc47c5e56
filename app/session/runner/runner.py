"""The loop that plays a procedure: it hears the news, does what is due, and reports."""

import math
from collections.abc import Sequence
from typing import Literal, Protocol

import protocols
from analysis.registry import baseline_of
from app.session.ipc.messages import Alarm, Exited, Message, Present
from app.session.live.messages import Evidence, Prediction
from app.session.recording.messages import Saved
from app.session.runner.answering import Answering
from app.session.runner.attempts import Attempts, TimedAttempt
from app.session.runner.contacts import Contacts
from app.session.runner.control import Control, State
from app.session.runner.event_log import EventLog
from app.session.runner.feedback import of_prediction, of_touch
from app.session.runner.interruptions import Interruptions
from app.session.runner.make_up import MakeUp, why_no_make_up
from app.session.runner.messages import (
    Command,
    Corrected,
    Doubted,
    Finished,
    MarkChannel,
    Progress,
    Unskippable,
)
from app.session.runner.orders import Orders
from app.session.runner.permits import Permits
from app.session.runner.presenter import Presenter
from app.session.runner.progress import whereabouts
from app.session.runner.schedule import Schedule, Stall
from app.session.runner.tally import Tally
from app.session.runner.washout import Washout
from app.session.touch.messages import TouchEnded, Touching
from hardware.interfaces import Clock, DeviceError
from hardware.responders.inputs import Inputs
from protocols.errors import InputError
from protocols.formats.corrections import Correction
from protocols.formats.events import STOPPED_BY_RULE
from protocols.formats.session_info import SessionStatus
from protocols.model.plan import Plan, Segment
from protocols.procedures.history import History
from protocols.procedures.procedure import Procedure
from protocols.trial_table.verdict import Verdicts

# Who ends a wait: the experimenter, the runner as soon as it may, or its planned length.
Confirms = Literal["experimenter", "at once", "as planned"]
# A shorter dropout is left to the analysis. One that takes this share leaves a trial no EEG.
_MOST_LOST = 0.9
_WATCHING_S = 0.001
_MEASURING_S = 4.0
# A stimulus is never further than this from its deadline.
_NEAR_S = 0.15
# The last trial's EEG may be judged this long after it is on the disk.
_LAST_WORD_S = 1.0
_REST = "Rest"


class Host(Protocol):
    """The runner's line to the supervisor. It is asked for news every `poll_s`."""

    poll_s: float

    def receive(self) -> Message | None: ...

    def send(self, message: Message) -> None: ...

    def idle(self, spare_s: float) -> None:
        """Nothing is due for this long."""


class Runner:
    """`result` is set once the session is over."""

    def __init__(
        self,
        procedure: Procedure,
        history: History,
        presenter: Presenter,
        inputs: Inputs,
        permits: Permits,
        log: EventLog,
        clock: Clock,
        host: Host,
        *,
        confirms: Confirms,
        max_trials: int | None,
        protocol: protocols.Protocol,
        plan: Plan,
        corrections: Sequence[Correction],
        measures_touch: bool,
    ) -> None:
        self._plan = plan
        self._measures_touch = measures_touch
        self._baseline = baseline_of(protocol.outline.analysis)
        # Where a black screen means "touch", it must not be black for any other reason.
        is_touched = any(step.touch and step.touch.is_moving for step in plan.steps())
        self._idle_text = _REST if is_touched else ""
        self._procedure = procedure
        self._history = history
        self._presenter = presenter
        self._outputs = presenter.outputs
        self._inputs = inputs
        self._permits = permits
        self._log = log
        self._clock = clock
        self._host = host
        self._confirms = confirms
        self._labels = protocol.labels
        self._trials_allowed = max_trials or math.inf
        self._passed_before = len(history.passed)
        is_attended = confirms == "experimenter"
        self._attempts = Attempts(history, log, expects_marks=confirms != "at once")
        self._answering = Answering(history, log, self._outputs, inputs, is_attended)
        waits = confirms != "as planned"
        washout = Washout(plan, log.rows, clock.now())
        self._schedule = Schedule(
            self._upcoming, self._attempts, presenter, log, clock, self._answering, washout, waits
        )
        resumes_blocks = protocol.outline.resume_from == "block"
        self._interruptions = Interruptions(
            procedure, self._attempts, self._schedule, log, clock, resumes_blocks
        )
        self._tally = Tally(Verdicts(plan, log.rows, baseline=self._baseline), log, host.send)
        is_off = not is_attended or bool(why_no_make_up(protocol, plan))
        self._make_up = MakeUp(plan, procedure, self._attempts, self._tally, is_off)
        self._control = Control(
            self._interruptions, permits, log, clock, self._open_devices, is_attended
        )
        self._orders = Orders(
            control=self._control,
            interruptions=self._interruptions,
            schedule=self._schedule,
            attempts=self._attempts,
            answering=self._answering,
            make_up=self._make_up,
            contacts=Contacts(self._schedule, self._answering, log, clock),
            baseline=self._baseline,
            log=log,
            clock=clock,
        )
        self._saved = Saved(part=0, until_s=0)
        self._shown: object = None
        self._stop_reason = ""
        self._settled_s = -math.inf
        self.result: Finished | None = None
        self._correct(corrections)
        self._report()

    def run(self) -> Finished:
        """Outputs are off when this returns or raises."""
        try:
            while self.result is None:
                self.turn()
        finally:
            self._outputs.silence()
            self._control.close()
            self._schedule.clear()
            self._schedule.masking.record(self._clock.now())
            self._attempts.cut_short(self._attempts.open, "interrupted", self._clock.now())
        return self.result

    def turn(self) -> None:
        """Hear the news, do what is due, and rest until something else may be."""
        try:
            self._listen()
            self._play()
        except Stall as stall:
            self._control.recover(stall)
            self._report()
        except (DeviceError, InputError) as error:
            self._outputs.silence()
            alarm = Alarm(text=str(error), source="device")
            self._control.sound(alarm, lambda attempt: not attempt.is_delivered)
            self._report()
            self._outputs.close()

    def _open_devices(self) -> None:
        self._outputs.open()
        self._inputs.open()

    def _listen(self) -> None:
        while message := self._host.receive():
            self._hear(message)
        for key in self._presenter.screen.take_keys():
            self._hear(self._orders.command_of(key))
        for response in self._inputs.poll():
            if self._orders.take(response):
                self._report()
        if self._control.require_live_permits():
            self._report()

    def _hear(self, message: Message) -> None:
        match message:
            case Present():
                self._permits.hear_console(message.age_s)
            case Saved():
                self._note_saved(message)
            case Command():
                self._orders.obey(message)
                self._report()
            case Alarm():
                self._log.set_part(None)
                self._control.sound(message, lambda attempt: attempt.has_essential_steps)
                self._report()
            case MarkChannel(name=name, is_bad=is_bad):
                note = f"{name} is {'bad' if is_bad else 'good again'}"
                self._interruptions.remark("bad_channel", note)
            case Doubted(trials=trials):
                self._make_up.doubted = trials
            case Corrected(entries=entries):
                self._correct(entries)
                self._report()
            case Touching() if (attempt := self._schedule.playing) and attempt.prediction is None:
                attempt.feedback = of_touch(message.rate_hz, message.force_n, message.asked_hz)
            case TouchEnded() if trial := self._attempts.with_stimulus_at(message.from_s, _NEAR_S):
                if message.touch and not trial.is_measured:
                    self._log.add_touch(trial, message.touch)
                trial.is_measured = True
            case Prediction(label=label) if trial := self._attempts.with_stimulus_at(
                message.onset_s
            ):
                trial.prediction = label or ""
                trial.feedback = of_prediction(label, message.truth, self._labels)
                self._log.remark("prediction", trial, label or f"no decision: {message.reason}")
            case Evidence() if trial := self._attempts.with_stimulus_at(message.onset_s):
                trial.evidence = message.probability
            case Exited():
                self._control.end(Finished(status="interrupted"), saving_s=0)
                note = "The console or command that ran the session has gone."
                self._interruptions.remark("alarm", note)

    def _correct(self, corrections: Sequence[Correction]) -> None:
        self._tally.correct(corrections)
        for trial, note in list(self._tally.verdicts.to_redo()):
            self._interruptions.redo([trial], note)

    def _note_saved(self, saved: Saved) -> None:
        self._saved = saved
        if not self._log.is_recording:
            self._log.set_part(saved.part)
            self._control.begin()
            self._report()

    def _play(self) -> None:
        schedule, screen, control = self._schedule, self._presenter.screen, self._control
        self._answering.serve(self._clock.now())
        has_presented, due_s = schedule.advance(may_begin=control.is_running)
        if self._confirms == "at once":
            schedule.confirm()
        now_s = self._clock.now()
        if self._answering.wait_for:
            # What it waits for may come at any time, so nothing that takes long is begun.
            due_s = min(due_s, now_s + _WATCHING_S)
        self._note_stop()
        wake_s = self._outputs.service()
        schedule.masking.record(now_s)
        has_settled = self._settle(now_s)
        self._tally.catch_up()
        if (failure := self._log.failure) and control.is_running:
            text = (
                f"events.tsv cannot be written ({failure.strerror}). Free disk space, or close it."
            )
            control.sound(Alarm(text=text, source="device"))
        is_waited_for = schedule.is_idle and control.is_running and self._make_up.holds_back(None)
        self._make_up.wait(now_s, is_waited_for)
        if schedule.is_between_steps:
            self._between_steps(now_s)
        lift = schedule.washout.cue(now_s, control.is_running)
        offer = self._make_up.lapses_s, len(self._make_up.offered), lift, self._unskippable
        step = screen.scene, schedule.resting, schedule.playing, self._answering.window
        shown = control.state, step, offer
        if has_presented or has_settled or shown != self._shown:
            self._shown = shown
            self._report()
        screen.keep_fresh(min(due_s, wake_s))
        now_s = self._clock.now()
        spare_s = min(due_s, schedule.next_change_s) - now_s
        self._host.idle(self._host.poll_s if schedule.is_idle and due_s == math.inf else spare_s)
        self._clock.rest_until(min(due_s, wake_s, now_s + self._host.poll_s))

    def _upcoming(self) -> Segment | None:
        has_enough = self._history.trials_since_resume >= self._trials_allowed
        if has_enough and self._procedure.next_trial(self._history):
            return None
        if self._history.is_stopping:
            return None
        segment = self._procedure.next(self._history)
        if not isinstance(segment, Segment) or self._make_up.holds_back(segment):
            return None
        return segment

    @property
    def _unskippable(self) -> Unskippable:
        return self._interruptions.unskippable(self._baseline, self._control.is_paused)

    def _note_stop(self) -> None:
        """It is on record as soon as the rule is met, so that a crash cannot lose it."""
        attempt = self._history.stopped_by
        if attempt and attempt.segment.stop and not self._stop_reason:
            step = attempt.segment.stop.step
            said = " ".join(step.prompt.split())
            self._stop_reason = f"{STOPPED_BY_RULE}, at its step '{step.event}'. {said}".strip()
            self._log.remark("stop", attempt, self._stop_reason)

    def _settle(self, now_s: float) -> bool:
        """Finish the attempts that are known to be whole. Returns whether there were any."""
        if self._outputs.cut_off_s is not None:
            return False
        ready = self._attempts.ready(
            min(self._saved.until_s, self._outputs.answered_until_s, now_s)
        )
        if lost := [each for each in ready if each.share_lost(self._saved.gaps_s) > _MOST_LOST]:
            text = "The amplifier lost a whole trial's EEG. Check its cable, or its receiver."
            self._control.sound(Alarm(text=text, source="device"), lost.__contains__)
            return True
        ready = [attempt for attempt in ready if not self._awaits_force(attempt, now_s)]
        for attempt in ready:
            if attempt in self._attempts.open:
                self._attempts.finish(attempt)
            if attempt.is_trial:
                self._control.alarms.note_finished_trial()
                self._settled_s = now_s
        return bool(ready)

    def _awaits_force(self, attempt: TimedAttempt, now_s: float) -> bool:
        """If no measurement comes, the analysis makes it from the recording."""
        if not self._measures_touch or attempt.is_measured or self._control.ending:
            return False
        touch = attempt.segment.stimulus and attempt.segment.stimulus.step.touch
        return bool(touch and touch.is_moving) and now_s < attempt.active_until_s + _MEASURING_S

    def _between_steps(self, now_s: float) -> None:
        control = self._control
        if self._schedule.is_idle:
            self._schedule.masking.end(now_s)
        if control.ending:
            self._end_once_saved(control.ending, now_s)
        elif control.is_paused and self._schedule.is_idle and not self._is_over():
            self._presenter.show_message("Paused" if self._history.entries else "")
            control.retry_unattended()
        elif self._is_over():
            self._presenter.show_message("Finished. Thank you.")
            is_complete = self._procedure.next(self._history) is None
            status: SessionStatus = "complete" if is_complete else "stopped"
            control.end(Finished(status=status, reason=self._stop_reason))
        else:
            self._presenter.show_message(
                _REST if self._make_up.lapses_s < math.inf else self._idle_text
            )

    def _is_over(self) -> bool:
        """After a stop rule, nobody need continue a paused session just to see it end."""
        may_end = self._control.is_running or self._history.stopped_by is not None
        is_idle = may_end and self._schedule.is_idle
        is_waiting = self._attempts.open or self._make_up.holds_back(None)
        if not self._make_up.is_off and self._clock.now() < self._settled_s + _LAST_WORD_S:
            return False
        return is_idle and not is_waiting and self._upcoming() is None

    def _end_once_saved(self, ending: Finished, now_s: float) -> None:
        is_out_of_time = now_s >= self._control.ends_by_s
        if not self._attempts.open or not self._log.is_recording or is_out_of_time:
            self._attempts.cut_short(self._attempts.open, "interrupted", now_s)
            dropped = self._presenter.screen.dropped_frames
            self.result = ending.model_copy(update={"dropped_frames": dropped})
            self._report()

    def _report(self) -> None:
        self._tally.catch_up()
        control, alarm = self._control, self._control.alarms.current
        may_go_on = control.is_paused and not self._history.stopped_by
        where = whereabouts(
            self._schedule,
            self._plan,
            self._procedure,
            self._history,
            self._make_up,
            self._answering.window,
            self._passed_before + self._trials_allowed,
            self._clock.now(),
            control.is_running,
        )
        self._host.send(
            Progress(
                state=control.shown,
                time_s=self._clock.now(),
                alarm=alarm.text if alarm else "",
                device_failed=alarm is not None and alarm.source == "device",
                can_continue=self._log.is_recording,
                has_begun=bool(self._history.entries),
                to_arm=self._permits.awaited if may_go_on else None,
                was_escaped=control.state is State.ESCAPED,
                skips_a_trial=self._interruptions.skips_a_trial(control.is_paused),
                unskippable=self._unskippable,
                scene=self._presenter.screen.scene,
                **where,
            )
        )
