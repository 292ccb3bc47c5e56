"""Starts a session's processes, passes their messages on, and replaces those that die."""

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from analysis.options import KINDS
from app.session.folder import FEEDBACK_MODEL, LOG
from app.session.ipc.messages import Alarm, Exited, Failure, Message, Notice, Ready, Setup
from app.session.ipc.pipes import Child, Listener
from app.session.jobs.messages import Done, Job
from app.session.live.messages import DecoderSetup, Prediction
from app.session.logs import explain
from app.session.preflight.suitability import differences_from_design
from app.session.recording.messages import Connected, Record, RecorderSetup, Saved
from app.session.runner.messages import (
    Alive,
    Command,
    Finished,
    Logged,
    Lost,
    MarkChannel,
    Progress,
    RunnerSetup,
    SwitchOffSetup,
    TrialEnded,
)
from app.session.simulation.messages import AmplifierSetup, Felt
from app.session.sources.messages import board_setup
from hardware.lsl.inlet import OWN_SOURCE
from hardware.rig import Rig
from hardware.simulated.simulation import Simulation
from protocols.errors import InputError
from protocols.formats.session_info import RecordingFile, SessionInfo, rate_of, write_session_info
from protocols.model.protocol import Protocol

_START_S = 120.0
# Reopening a silent solenoid box keeps the runner busy for four seconds.
_RUNNER_SILENCE_S = 12.0
_log = logging.getLogger(__name__)
_RECORDER_SILENCE_S = 1.8
_RECORDER_HUNG_S = 20.0
_RESPAWN_S = 1.0
_SWITCH_OFF_S = 15.0


@dataclass(frozen=True)
class Sitting:
    """One stretch of a session.

    `rig` is what the protocol uses of `whole_rig`, with its simulated streams' addresses filled in.
    """

    folder: Path
    protocol: Protocol
    rig: Rig
    whole_rig: Rig
    simulation: Simulation | None
    practice: bool
    unattended: bool
    max_trials: int | None
    environment: Mapping[str, str] = field(default_factory=dict)


class Supervisor:
    """Everything here happens on the thread that calls `run`; `post` is for the others."""

    def __init__(self, sitting: Sitting, info: SessionInfo, listener: Listener) -> None:
        self._sitting, self._listener = sitting, listener
        self.info = info
        self.failure: Failure | None = None
        self.has_begun = False
        self._inbox: SimpleQueue[tuple[str, Message]] = SimpleQueue()
        self._children: dict[str, Child] = {}
        self._spawned_s: dict[str, float] = {}
        self._to_respawn: set[str] = set()
        self._sources = {n: f"{OWN_SOURCE}{n}-{uuid4().hex}" for n in ("markers", "predictions")}
        self._unready = {"runner", "decoder"} if info.feedback else {"runner"}
        self._connected: Connected | None = None
        self._saved_s: float | None = None
        self._deadline_s = time.monotonic() + _START_S
        self._recorder_alarmed = self._continues_itself = self._in_break = self._unsaved = False
        self._was_running = self._outputs_may_be_on = False
        self._ending: Finished | None = None
        classifies = KINDS[sitting.protocol.outline.analysis.name].classifies
        self._has_interim = classifies and sitting.rig.eeg is not None and not info.feedback

    def post(self, message: Message) -> None:
        self._inbox.put(("experimenter", message))

    def run(self) -> Finished:
        try:
            self._update(status="running")
            for role in ("amplifier", "board", "runner", "decoder", "recorder"):
                self._spawn(role)
            while self._ending is None:
                self._turn()
        except Exception as error:
            self._fail(Failure(text=explain(error), is_input=isinstance(error, InputError)))
        assert self._ending
        self._close_children()
        dropped = self.info.dropped_frames + self._ending.dropped_frames
        self._update(status=self._ending.status, dropped_frames=dropped)
        return self._ending

    def _turn(self) -> None:
        try:
            role, message = self._inbox.get(timeout=0.1)
        except Empty:
            pass
        else:
            self._hear(role, message)
        if self._inbox.empty():
            self._watch_recorder()
        now_s = time.monotonic()
        for role in [r for r in self._to_respawn if now_s > self._spawned_s[r] + _RESPAWN_S]:
            self._to_respawn.remove(role)
            self._spawn(role)
        if now_s > self._deadline_s and self._inbox.empty() and "runner" in self._children:
            self._children["runner"].kill()
            self._fail(Failure(text="The cue screen's process stopped answering, and was ended."))

    def _hear(self, role: str, message: Message) -> None:
        match message:
            case Felt():
                self._send("amplifier", message)
            case Command() | MarkChannel():
                self._pass_on_order(message)
            case Lost():
                self._send("runner", message)
            case Connected():
                self._on_connected(message)
            case Alive() if self.has_begun:
                self._deadline_s = time.monotonic() + _RUNNER_SILENCE_S
            case Ready():
                self._unready.discard(role)
                self._record_if_ready()
            case Saved():
                self._on_saved(message)
            case Alarm():
                self._recorder_alarmed, self._saved_s, self._continues_itself = True, None, False
                self._send("runner", message)
            case Notice(text=text):
                self._warn(text)
            case Progress():
                self._on_progress(message)
            case Prediction():
                self._send("runner", message)
                self._listener(message)
            case Logged() | TrialEnded() | Done():
                self._listener(message)
            case Finished():
                self._ending, self._outputs_may_be_on = message, False
            case Failure() if role == "runner" or not self.has_begun:
                self._fail(message)
            case Failure(text=text):
                self._listener(Notice(text=text))
            case Exited():
                self._on_exit(role)

    def _pass_on_order(self, order: Command | MarkChannel) -> None:
        self._send("runner", order)
        if isinstance(order, MarkChannel):
            others = [name for name in self.info.bad_channels if name != order.name]
            self._update(bad_channels=(*others, *[order.name] * order.is_bad))
        elif order.action == "stop" and not self.has_begun:
            self._ending = Finished(status="stopped")
        elif order.action in ("pause", "escape"):
            self._continues_itself = False

    def _on_connected(self, connected: Connected) -> None:
        for text in (
            *connected.warnings,
            *differences_from_design(self._sitting.protocol, connected.eeg),
        ):
            self._warn(text)
        self._connected = connected
        self._send("runner", connected)
        self._record_if_ready()

    def _record_if_ready(self) -> None:
        if self._unready or (connected := self._connected) is None:
            return
        self._connected = None
        number = max((part.number for part in self.info.parts), default=0) + 1
        part = RecordingFile(
            number=number,
            eeg=connected.eeg,
            force=connected.force,
            others=connected.others,
            rig=self._sitting.whole_rig.as_stored(),
        )
        # The part is on record before its file exists, so that no file is ever unexplained.
        self._update(parts=(*self.info.parts, part))
        self._send("recorder", Record(part=part))

    def _on_saved(self, saved: Saved) -> None:
        self.has_begun = self._outputs_may_be_on = True
        self._saved_s, self._recorder_alarmed = time.monotonic(), False
        self._send("runner", saved)
        self._listener(saved)
        if self._continues_itself:
            self._continues_itself = False
            self._send("runner", Command(action="continue"))
        if self._unsaved:
            self._update()

    def _on_progress(self, progress: Progress) -> None:
        """An interim accuracy is computed in a break, and given up if the break ends first."""
        self._listener(progress)
        self._was_running = progress.state == "running"
        if progress.is_break and not self._in_break and progress.step_left_s >= 5:
            self._spawn("worker")
        elif not progress.is_break and "worker" in self._children:
            self._children["worker"].release()
        self._in_break = progress.is_break

    def _on_exit(self, role: str) -> None:
        self._children.pop(role).release()
        if role == "worker":
            return
        if role == "runner" or not self.has_begun:
            self._fail(Failure(text=f"The {role}'s process ended unexpectedly."))
            return
        self._to_respawn.add(role)
        if role == "decoder":
            self._warn(
                "The live classifier stopped and was restarted; some trials lack a decision."
            )
        if role == "recorder" and not self._recorder_alarmed:
            self._recorder_alarmed, self._saved_s = True, None
            self._continues_itself = self._was_running
            self._send("runner", Alarm(text="The recorder stopped, and is being restarted."))

    def _watch_recorder(self) -> None:
        """A slow disk pauses the session. The recorder holds the EEG meanwhile, so it is spared."""
        silent_s = time.monotonic() - self._saved_s if self._saved_s else 0
        if silent_s > _RECORDER_SILENCE_S and not self._recorder_alarmed:
            self._recorder_alarmed = True
            self._send("runner", Alarm(text="Nothing is reaching the disk. Waiting for it."))
        if silent_s > _RECORDER_HUNG_S and "recorder" in self._children:
            self._saved_s = None
            self._children["recorder"].kill()

    def _setup(self, role: str) -> Setup | None:
        sitting, folder, sources = self._sitting, str(self._sitting.folder), self._sources
        match role:
            case "amplifier" if sitting.simulation:
                # Another part has other noise, or its trials would repeat the first part's.
                seed = sitting.simulation.seed + 1_000_003 * len(self.info.parts)
                simulation = sitting.simulation.model_copy(update={"seed": seed})
                return AmplifierSetup(simulation=simulation)
            case "board":
                return board_setup(sitting.rig)
            case "runner":
                return RunnerSetup(
                    folder=folder,
                    rig=sitting.rig,
                    whole_rig=sitting.whole_rig,
                    marker_source=sources["markers"],
                    practice=sitting.practice,
                    unattended=sitting.unattended,
                    max_trials=sitting.max_trials,
                )
            case "recorder":
                return RecorderSetup(
                    folder=folder,
                    rig=sitting.rig,
                    own_sources=tuple(sources.values())[: 2 if self.info.feedback else 1],
                    like=self.info.parts[0] if self.info.parts else None,
                    is_rejoining=self.has_begun,
                )
            case "decoder" if self.info.feedback:
                return DecoderSetup(
                    model=str(sitting.folder / FEEDBACK_MODEL),
                    rig=sitting.rig,
                    marker_source=sources["markers"],
                    prediction_source=sources["predictions"],
                )
            case "switch-off":
                return SwitchOffSetup(rig=sitting.rig, rate_hz=rate_of(self.info.parts[0].eeg))
            case "worker" if "worker" not in self._children and self._has_interim:
                return Job(task="interim", sessions=(folder,))
        return None

    def _spawn(self, role: str) -> None:
        if setup := self._setup(role):
            deliver = partial(self._deliver, role)
            log, environment = self._sitting.folder / LOG, self._sitting.environment
            self._children[role] = Child(setup, deliver, log, environment)
            self._spawned_s[role] = time.monotonic()

    def _deliver(self, role: str, message: Message) -> None:
        self._inbox.put((role, message))

    def _send(self, role: str, message: Message) -> None:
        if child := self._children.get(role):
            child.send(message)

    def _warn(self, text: str) -> None:
        if text not in self.info.warnings:
            self._update(warnings=(*self.info.warnings, text))
            self._listener(Notice(text=text))

    def _fail(self, failure: Failure) -> None:
        _log.error("The session is interrupted. %s", failure.text)
        self.failure = self.failure or failure
        self._ending = Finished(status="interrupted", reason=self.failure.text)

    def _update(self, **changes: Any) -> None:
        """A full disk must not end the session, so a failed write is tried again later."""
        self.info = self.info.model_copy(update=changes)
        try:
            write_session_info(self._sitting.folder, self.info)
            self._unsaved = False
        except OSError as error:
            if not self._unsaved:
                self._listener(Notice(text=f"session.json is not up to date. {explain(error)}"))
            self._unsaved = True

    def _switch_off(self) -> None:
        """The runner ended without saying that it had closed its outputs."""
        if self._sitting.rig.real_outputs:
            if runner := self._children.get("runner"):
                runner.close(wait_s=2)
            self._spawn("switch-off")
            self._children["switch-off"].close(wait_s=_SWITCH_OFF_S)

    def _close_children(self) -> None:
        """The recorder drains while the streams are still up."""
        for role in self._children.keys() & {"worker", "runner"}:
            self._children[role].release()
        if self._outputs_may_be_on:
            self._switch_off()
        if recorder := self._children.get("recorder"):
            recorder.close(wait_s=10 if self.has_begun else 0.5)
        for child in self._children.values():
            child.release()
        for child in self._children.values():
            child.close(wait_s=5 if self.has_begun else 1)
