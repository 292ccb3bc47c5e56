"""Runs a plan, and obeys the experimenter and the alarms while it does."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from app.session.ipc.messages import Alarm, Exited, Message
from app.session.live.messages import Prediction
from app.session.recording.messages import Saved
from app.session.runner.detours import Detours
from app.session.runner.itinerary import Attempt, Itinerary, interrupted_block
from app.session.runner.journal import Journal
from app.session.runner.messages import Command, Finished, MarkChannel, Progress
from app.session.runner.progress import whereabouts
from app.session.runner.schedule import Schedule
from app.session.runner.stage import Stage
from hardware.interfaces import Clock, DeviceError
from protocols.model.plan import Plan

_RETRY_S = 2.0
_PATIENCE_S = 60.0
_MOST_STALLS = 10
_log = logging.getLogger(__name__)


class Host(Protocol):
    """Whoever conducts the session. It is asked for news every `poll_s`."""

    poll_s: float

    def receive(self) -> Message | None: ...

    def send(self, message: Message) -> None: ...

    def idle(self, spare_s: float) -> None:
        """Nothing is due for this long."""


@dataclass(frozen=True)
class Manner:
    """`confirms`: by the experimenter, at once, or at each wait's planned length."""

    confirms: Literal["experimenter", "at once", "as planned"] = "experimenter"
    max_trials: int | None = None
    resume_from: Literal["trial", "block"] = "trial"
    feedback_texts: Mapping[str, str] = field(default_factory=dict)


class Runner:
    def __init__(
        self, plan: Plan, stage: Stage, journal: Journal, clock: Clock, host: Host, manner: Manner
    ) -> None:
        self._plan, self._stage, self._journal = plan, stage, journal
        self._clock, self._host, self._manner = clock, host, manner
        if manner.resume_from == "block" and (block := interrupted_block(plan, journal.passed)):
            journal.discard_block(block)
        self._itinerary = Itinerary(plan, journal.passed, manner.max_trials)
        waits = manner.confirms != "as planned"
        self._schedule = Schedule(self._itinerary, stage, journal, clock, waits)
        self._detours = Detours(self._itinerary, self._schedule, journal, clock)
        self._state: Literal["starting", "running", "paused"] = "starting"
        self._ending: Finished | None = None
        self._saved_until_s = -math.inf
        self._alarm: Alarm | None = None
        self._alarmed_s = self._retry_s = math.inf
        self._needs_reopening = False
        self._stalls = 0
        self._recent: list[Attempt] = []

    def run(self) -> Finished:
        """Outputs are off when this returns or raises."""
        try:
            self._report()
            while self._ending is None:
                try:
                    self._turn()
                except DeviceError as error:
                    self._stage.devices.close()
                    self._needs_reopening = True
                    self._sound(Alarm(text=str(error), source="device"))
        finally:
            self._stage.silence()
            if self._journal.is_recording:
                # The recorder drains after this, so what has been played will be on disk.
                self._journal.settle(self._clock.now())
            self._detours.abandon_open("interrupted")
        self._report()
        return self._ending.model_copy(update={"dropped_frames": self._stage.screen.dropped_frames})

    def _turn(self) -> None:
        while self._ending is None and (message := self._host.receive()):
            self._hear(message)
        for key in self._stage.screen.take_keys():
            onward = Command(action="confirm" if self._schedule.wait else "contact")
            self._obey(Command(action="stop") if key == "escape" else onward)
        if self._ending:
            return
        if missed := self._schedule.overdue():
            self._recover_from_stall(*missed)
        has_fired, due_s = self._schedule.advance(may_begin=self._state == "running")
        if self._schedule.wait and self._manner.confirms == "at once":
            self._schedule.confirm()
        wake_s = self._stage.service()
        self._note_faults()
        now_s = self._clock.now()
        sure_until_s = min(self._saved_until_s, self._stage.devices.answered_until_s, now_s)
        settled = self._journal.settle(sure_until_s)
        if any(attempt.is_trial for attempt in settled):
            self._stalls = 0
        if settled or has_fired:
            self._report()
        if self._schedule.is_idle:
            shown = self._stage.screen.scene
            self._when_idle(now_s)
            if self._stage.screen.scene != shown:
                self._report()
            due_s = now_s + self._host.poll_s
        self._host.idle(min(due_s, self._schedule.next_change_s) - now_s)
        self._clock.rest_until(min(due_s, wake_s, now_s + self._host.poll_s))

    def _recover_from_stall(self, missed: Attempt, due_s: float) -> None:
        self._stalls += 1
        text = f"The computer stalled for {self._clock.now() - due_s:.1f} s. Close other programs."
        self._remark("alarm", text)
        self._detours.after_stall(missed, due_s)
        self._go_on()
        if self._stalls >= _MOST_STALLS and self._manner.confirms != "experimenter":
            self._ending = Finished(status="interrupted", reason=text)
        elif self._stalls >= _MOST_STALLS:
            self._sound(Alarm(text=text, source="device"))

    def _when_idle(self, now_s: float) -> None:
        if self._state == "paused":
            self._stage.show_message("Paused")
            self._recover_unattended(now_s)
        elif self._state == "running" and not self._itinerary.peek() and not self._journal.open:
            self._stage.show_message("Finished. Thank you.")
            self._ending = Finished(
                status="stopped" if self._itinerary.is_cut_short else "complete"
            )

    def _hear(self, message: Message) -> None:
        match message:
            case Saved():
                self._saved(message)
            case Command():
                self._obey(message)
            case Alarm():
                self._journal.set_part(None)
                self._sound(message)
            case MarkChannel(name=name, is_bad=is_bad):
                self._remark("bad_channel", f"{name} is {'bad' if is_bad else 'good again'}")
            case Prediction():
                self._predicted(message)
            case Exited():
                self._stage.silence()
                self._remark("alarm", "The console or command that ran the session has gone.")
                self._ending = Finished(status="interrupted")

    def _saved(self, saved: Saved) -> None:
        self._saved_until_s = saved.until_s
        if self._journal.is_recording:
            return
        self._journal.set_part(saved.part)
        if self._journal.is_resumed:
            self._journal.is_resumed = False
            self._remark("resume")
        if self._state == "starting":
            self._state = "running"
            self._schedule.start()
        self._report()

    def _obey(self, command: Command) -> None:
        attempt, trial = self._schedule.attempt, self._schedule.last_trial
        match command.action:
            case "stop":
                self._stage.silence()
                self._remark("stop")
                self._ending = Finished(status="stopped")
            case "pause" if self._state != "paused":
                self._remark("pause")
                self._pause()
            case "continue" if self._state == "paused":
                self._continue()
            case "confirm":
                self._schedule.confirm()
            case "note":
                self._remark("note", command.text)
            case "contact" if self._schedule.awaits_contact:
                self._remark("contact")
            case "flag" if trial:
                self._journal.remark("flag", self._clock.now(), trial, command.text)
                self._journal.spoil(trial, "flagged")
            case "repeat" if attempt and command.scope == "block":
                self._detours.repeat_block(attempt)
                self._go_on()
            case "repeat" if trial:
                self._detours.repeat_trial(trial)
                self._go_on()
            case "skip" if self._state != "starting":
                if self._detours.skip(whole_block=command.scope == "block"):
                    self._go_on()
        self._report()

    def _pause(self) -> None:
        self._state = "paused"
        self._detours.pause(is_alarm=self._alarm is not None)

    def _continue(self) -> None:
        if not self._journal.is_recording or self._journal.failure:
            return
        if self._needs_reopening:
            self._stage.reopen_devices()
            self._needs_reopening = False
        self._alarm, self._alarmed_s, self._state = None, math.inf, "running"
        self._remark("continue")
        if self._schedule.is_idle:
            self._itinerary.go_to(self._itinerary.position)
            self._stage.show_message("")
        self._schedule.start()

    def _go_on(self) -> None:
        """After a detour. A paused session stays paused."""
        if self._state == "running":
            self._stage.show_message("")
            self._schedule.start()

    def _sound(self, alarm: Alarm) -> None:
        self._stage.silence()
        if alarm != self._alarm:
            _log.error("Alarm: %s", alarm.text)
            self._remark("alarm", alarm.text)
        now_s = self._clock.now()
        self._alarm, self._alarmed_s = alarm, min(self._alarmed_s, now_s)
        self._retry_s = now_s + (_RETRY_S if alarm.source == "device" else 0)
        self._pause()
        self._report()

    def _recover_unattended(self, now_s: float) -> None:
        if self._alarm is None or self._manner.confirms == "experimenter":
            return
        if now_s - self._alarmed_s > _PATIENCE_S:
            self._ending = Finished(status="interrupted", reason=self._alarm.text)
        elif now_s >= self._retry_s:
            self._continue()

    def _note_faults(self) -> None:
        vibrators, trial = self._stage.devices.vibrators, self._schedule.last_trial
        if vibrators and vibrators.take_underflows() and trial:
            self._journal.spoil(trial, "fault", "the sound card ran dry during the vibration")
        if trial and trial not in self._recent[-1:]:
            self._recent = [*self._recent[-20:], trial]
        if (failure := self._journal.failure) and self._state == "running":
            text = (
                f"events.tsv cannot be written ({failure.strerror}). Free disk space, or close it."
            )
            self._sound(Alarm(text=text, source="device"))

    def _predicted(self, prediction: Prediction) -> None:
        for trial in self._recent:
            if trial.stimulus_s and abs(trial.stimulus_s - prediction.onset_s) < 0.005:
                label = prediction.label
                trial.feedback = self._manner.feedback_texts.get(label, label) if label else "?"
                note = label or f"no decision: {prediction.reason}"
                self._journal.remark("prediction", self._clock.now(), trial, note)

    def _remark(self, event: str, note: str = "") -> None:
        self._journal.remark(event, self._clock.now(), self._schedule.attempt, note)

    def _report(self) -> None:
        self._host.send(
            Progress(
                state=self._state,
                trials_done=len(self._journal.passed),
                trial_count=self._plan.trial_count,
                alarm=self._alarm.text if self._alarm else "",
                device_failed=self._alarm is not None and self._alarm.source == "device",
                can_continue=self._journal.is_recording,
                scene=self._stage.screen.scene,
                **whereabouts(self._schedule, self._itinerary, self._clock.now()),
            )
        )
