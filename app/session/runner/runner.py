"""The loop that plays a procedure, and obeys the experimenter and the alarms while it does."""

import logging
import math
from collections.abc import Callable, Mapping
from typing import Literal, Protocol

from app.session.ipc.messages import Alarm, Exited, Message
from app.session.live.messages import Prediction
from app.session.recording.messages import Saved
from app.session.runner.alarms import Alarms
from app.session.runner.answering import Answering
from app.session.runner.arming import SessionArming
from app.session.runner.attempts import Attempts, TimedAttempt
from app.session.runner.event_log import EventLog
from app.session.runner.interruptions import Interruptions
from app.session.runner.make_up import MakeUp
from app.session.runner.messages import (
    NEVER_UNATTENDED,
    Command,
    Finished,
    Lost,
    MarkChannel,
    Progress,
)
from app.session.runner.presenter import Presenter
from app.session.runner.progress import whereabouts
from app.session.runner.schedule import Schedule, Stall
from hardware.interfaces import Clock, DeviceError
from hardware.responders.inputs import Inputs
from hardware.responders.responder import Response
from protocols.errors import InputError
from protocols.model.answers import DEFAULT_KEYS
from protocols.model.plan import Segment
from protocols.procedures.history import History
from protocols.procedures.procedure import Procedure

# Who ends a wait: the experimenter, the runner as soon as it may, or its planned length.
Confirms = Literal["experimenter", "at once", "as planned"]
# After a stop, the last trials get this long to reach the disk.
_SAVING_S = 3.0
# A shorter dropout is left to the analysis. One that takes this share leaves a trial no EEG.
_MOST_LOST = 0.9
_log = logging.getLogger(__name__)


class Host(Protocol):
    """The runner's line to the supervisor. It is asked for news every `poll_s`."""

    poll_s: float

    def receive(self) -> Message | None: ...

    def send(self, message: Message) -> None: ...

    def idle(self, spare_s: float) -> None:
        """Nothing is due for this long."""


class Runner:
    """`result` is set once the session is over. `labels` are the texts of feedback."""

    def __init__(
        self,
        procedure: Procedure,
        history: History,
        presenter: Presenter,
        inputs: Inputs,
        arming: SessionArming,
        log: EventLog,
        clock: Clock,
        host: Host,
        *,
        confirms: Confirms,
        max_trials: int | None,
        labels: Mapping[str, str],
    ) -> None:
        self._procedure, self._history, self._presenter = procedure, history, presenter
        self._log, self._clock, self._host = log, clock, host
        self._confirms, self._max_trials, self._labels = confirms, max_trials, labels
        self._most_trials = len(history.passed) + (max_trials or math.inf)
        self._outputs, self._alarms, self._attempts = (
            presenter.outputs,
            Alarms(),
            Attempts(history, log),
        )
        waits = confirms != "as planned"
        self._inputs, self._arming = inputs, arming
        self._answering = Answering(history, log, self._outputs, confirms == "experimenter")
        self._schedule = Schedule(
            self._upcoming, self._attempts, presenter, log, clock, self._answering, waits
        )
        self._interruptions = Interruptions(procedure, self._attempts, self._schedule, log, clock)
        self._make_up, self._was_escaped = MakeUp(procedure, history, log), False
        self._state: Literal["starting", "running", "paused"] = "starting"
        self._saved = Saved(part=0, until_s=0)
        self._ending: Finished | None = None
        self._ends_by_s = math.inf
        self._shown: object = None
        self.result: Finished | None = None
        self._report()

    def run(self) -> Finished:
        """Outputs are off when this returns or raises."""
        try:
            while self.result is None:
                self.turn()
        finally:
            self._outputs.silence()
            self._arming.disarm()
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
            self._recover(stall)
        except (DeviceError, InputError) as error:
            self._outputs.silence()
            self._sound(Alarm(text=str(error), source="device"), lambda a: not a.is_delivered)
            self._outputs.close()

    def _listen(self) -> None:
        while message := self._host.receive():
            self._hear(message)
        for key in self._presenter.screen.take_keys():
            if key == "escape":
                self._obey(Command(action="escape"))
            elif self._was_escaped and self._confirms != "experimenter":
                self._obey(Command(action="continue"))
            else:
                self._obey(
                    Command(action="confirm" if self._schedule.awaits_confirm else "contact")
                )
        for response in self._inputs.poll():
            self._take(response)

    def _take(self, response: Response) -> None:
        schedule, wait = self._schedule, self._schedule.wait
        may_confirm = schedule.awaits_confirm and not response.is_pulse
        if wait and wait.event.step.participant_confirms and may_confirm:
            is_press = response.value in DEFAULT_KEYS and not response.is_release
            if is_press and response.time_s >= wait.earliest_s:
                schedule.confirm()
                self._report()
        else:
            self._answering.hear(response, schedule.playing)

    def _play(self) -> None:
        schedule, screen = self._schedule, self._presenter.screen
        self._answering.serve(self._clock.now())
        has_presented, due_s = schedule.advance(self._state == "running" and not self._ending)
        if self._confirms == "at once":
            schedule.confirm()
        now_s = self._clock.now()
        wake_s = self._outputs.service()
        schedule.masking.record(now_s)
        has_settled = self._settle(now_s)
        if (failure := self._log.failure) and self._state == "running":
            text = (
                f"events.tsv cannot be written ({failure.strerror}). Free disk space, or close it."
            )
            self._sound(Alarm(text=text, source="device"))
        if schedule.is_between_steps:
            self._between_steps(now_s)
        offer = self._make_up.lapses_s, self._make_up.is_open and len(self._make_up.due)
        shown = screen.scene, schedule.resting, schedule.playing, self._answering.window, offer
        if has_presented or has_settled or shown != self._shown:
            self._shown = shown
            self._report()
        screen.keep_fresh(min(due_s, wake_s))
        now_s = self._clock.now()
        spare_s = min(due_s, schedule.next_change_s) - now_s
        self._host.idle(self._host.poll_s if schedule.is_idle and due_s == math.inf else spare_s)
        self._clock.rest_until(min(due_s, wake_s, now_s + self._host.poll_s))

    def _upcoming(self) -> Segment | None:
        has_enough = self._history.trials_since_resume >= (self._max_trials or math.inf)
        if has_enough and self._procedure.next_trial(self._history):
            return None
        if self._make_up.due:
            return None
        segment = self._procedure.next(self._history)
        return segment if isinstance(segment, Segment) else None

    def _settle(self, now_s: float) -> bool:
        """Finish the attempts that are known to be whole. Returns whether there were any."""
        if self._outputs.cut_off_s is not None:
            return False
        ready = self._attempts.ready(
            min(self._saved.until_s, self._outputs.answered_until_s, now_s)
        )
        if lost := [each for each in ready if each.share_lost(self._saved.gaps_s) > _MOST_LOST]:
            text = "The amplifier lost a whole trial's EEG. Check its cable, or its receiver."
            self._sound(Alarm(text=text, source="device"), lost.__contains__)
            return True
        for attempt in ready:
            if attempt in self._attempts.open:
                self._attempts.finish(attempt)
            if attempt.is_trial:
                self._alarms.note_finished_trial()
        return bool(ready)

    def _between_steps(self, now_s: float) -> None:
        is_paused = self._state == "paused" and self._schedule.is_idle
        if self._schedule.is_idle:
            self._schedule.masking.end(now_s)
            self._make_up.wait(now_s, self._state == "running" and not self._ending)
        if self._ending:
            self._end_once_saved(now_s)
        elif is_paused:
            self._presenter.show_message("Paused" if self._history.entries else "")
            self._retry_unattended(now_s)
        elif self._is_over():
            self._presenter.show_message("Finished. Thank you.")
            is_complete = self._procedure.next(self._history) is None
            self._end(Finished(status="complete" if is_complete else "stopped"))
        else:
            self._presenter.show_message("")

    def _is_over(self) -> bool:
        is_idle = self._state == "running" and self._schedule.is_idle
        is_waiting = self._attempts.open or self._make_up.due
        return is_idle and not is_waiting and self._upcoming() is None

    def _end(self, ending: Finished, saving_s: float = _SAVING_S) -> None:
        self._interruptions.stop()
        self._arming.disarm()
        self._ending = self._ending or ending
        self._ends_by_s = min(self._ends_by_s, self._clock.now() + saving_s)

    def _end_once_saved(self, now_s: float) -> None:
        assert self._ending
        if not self._attempts.open or not self._log.is_recording or now_s >= self._ends_by_s:
            self._attempts.cut_short(self._attempts.open, "interrupted", now_s)
            dropped = self._presenter.screen.dropped_frames
            self.result = self._ending.model_copy(update={"dropped_frames": dropped})
            self._report()

    def _hear(self, message: Message) -> None:
        match message:
            case Saved():
                self._note_saved(message)
            case Command():
                self._obey(message)
            case Alarm():
                self._log.set_part(None)
                self._sound(message, lambda attempt: attempt.has_essential_steps)
            case MarkChannel(name=name, is_bad=is_bad):
                self._remark("bad_channel", f"{name} is {'bad' if is_bad else 'good again'}")
            case Lost(trials=trials):
                self._make_up.lost = trials
            case Prediction(label=label) if trial := self._attempts.with_stimulus_at(
                message.onset_s
            ):
                trial.prediction = label or ""
                trial.feedback = self._labels.get(label, label) if label else "?"
                self._log.remark("prediction", trial, label or f"no decision: {message.reason}")
            case Exited():
                self._end(Finished(status="interrupted"), saving_s=0)
                self._remark("alarm", "The console or command that ran the session has gone.")

    def _note_saved(self, saved: Saved) -> None:
        self._saved = saved
        if not self._log.is_recording:
            self._log.set_part(saved.part)
            if self._state == "starting":
                self._state = "running" if self._is_armed() else "paused"
            self._report()

    def _obey(self, command: Command) -> None:
        is_paused, interruptions = self._state == "paused", self._interruptions
        match command.action:
            case "note":
                self._remark("note", command.text)
            case "flag" if trial := self._history.last_trial:
                self._log.remark("flag", trial, command.text)
                self._attempts.flag(trial)
            case _ if self._ending:
                return
            case "stop":
                self._end(Finished(status="stopped"))
                self._remark("stop")
            case "pause" if not is_paused:
                self._state = "paused"
                interruptions.pause()
                self._remark("pause")
                self._arming.disarm()
            case "escape":
                self._escape()
            case "make up" if self._make_up.is_open:
                self._make_up.accept()
            case "confirm" | "skip" if self._make_up.is_open:
                self._make_up.decline()
            case "continue" if is_paused:
                self._continue()
            case "arm" if is_paused and self._can_continue and self._confirms == "experimenter":
                self._arming.arm(command.device, command.text)
                self._continue()
            case "confirm":
                self._schedule.confirm()
            case "answer":
                self._take(Response(command.text.strip(), self._clock.now(), is_typed=True))
            case "contact" if self._schedule.awaits_contact:
                self._remark("contact")
            case "repeat" if command.scope == "block":
                interruptions.repeat_block()
            case "repeat":
                interruptions.repeat_trial()
            case "skip" if self._state == "starting":
                return
            case "skip" if command.scope == "block":
                interruptions.skip_block(is_paused)
            case "skip" if command.scope == "trial" or not interruptions.skips_a_trial(is_paused):
                interruptions.skip(is_paused)
        self._report()

    def _escape(self) -> None:
        self._interruptions.stop()
        self._arming.disarm()
        if not self._was_escaped:
            self._remark("pause", "Esc was pressed.")
        self._state, self._was_escaped = "paused", True

    @property
    def _can_continue(self) -> bool:
        return self._log.is_recording and not self._log.failure

    def _is_armed(self) -> bool:
        if self._confirms != "experimenter":
            self._arming.arm_simulated()
        return self._arming.awaited is None

    def _continue(self) -> None:
        if not self._can_continue or not self._is_armed():
            return
        self._outputs.open()
        self._inputs.open()
        self._alarms.clear()
        self._state, self._was_escaped = "running", False
        self._remark("continue")
        if self._schedule.is_idle:
            self._history.interrupt("pause")
        self._schedule.start()

    def _recover(self, stall: Stall) -> None:
        stalled_s = self._clock.now() - stall.due_s
        text = f"The computer stalled for {stalled_s:.1f} s. Close other programs."
        self._interruptions.after_stall(stall)
        self._alarms.note_stall()
        # A pulse may have been given, and only the experimenter may have it given again.
        if self._alarms.has_too_many_setbacks or self._arming.has_current:
            self._sound(Alarm(text=text, source="device"))
        else:
            self._remark("alarm", text)
        self._report()

    def _sound(
        self, alarm: Alarm, is_lost: Callable[[TimedAttempt], bool] = lambda _: False
    ) -> None:
        """`is_lost` says which attempts it ruins, besides those with a stimulus still to give."""
        cut_short = self._interruptions.pause(is_lost)
        if alarm != self._alarms.current:
            _log.error("Alarm: %s", alarm.text)
            self._remark("alarm", alarm.text)
        self._arming.disarm()
        self._alarms.sound(alarm, self._clock.now(), cut_short)
        self._state = "paused"
        self._report()

    def _retry_unattended(self, now_s: float) -> None:
        if self._confirms == "experimenter" or self._was_escaped:
            return
        if self._arming.has_real_current:
            self._end(Finished(status="interrupted", reason=NEVER_UNATTENDED))
        elif reason := self._alarms.reason_to_give_up(now_s):
            self._end(Finished(status="interrupted", reason=reason))
        elif self._alarms.is_time_to_retry(now_s) and self._log.is_recording:
            self._continue()
            self._report()

    def _remark(self, event: str, note: str = "") -> None:
        self._log.remark(event, self._schedule.attempt, note)

    def _report(self) -> None:
        alarm = self._alarms.current
        where = whereabouts(
            self._schedule,
            self._procedure,
            self._history,
            self._make_up,
            self._answering.window,
            self._most_trials,
            self._clock.now(),
        )
        self._host.send(
            Progress(
                state=self._state,
                alarm=alarm.text if alarm else "",
                device_failed=alarm is not None and alarm.source == "device",
                can_continue=self._log.is_recording,
                has_begun=bool(self._history.entries),
                to_arm=self._arming.awaited if self._state == "paused" else None,
                was_escaped=self._was_escaped,
                skips_a_trial=self._interruptions.skips_a_trial(self._state == "paused"),
                scene=self._presenter.screen.scene,
                **where,
            )
        )
