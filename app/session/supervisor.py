"""Passes the messages of a session's processes on, and acts when one falls silent or dies."""

import logging
import time
from queue import Empty, SimpleQueue
from typing import Any

from app.session.children import Children
from app.session.correcting import CorrectionsWatch
from app.session.ipc.messages import Alarm, Exited, Failure, Message, Notice, Present, Ready
from app.session.ipc.pipes import Listener
from app.session.jobs.messages import Interim, InterimSeen
from app.session.live.messages import Evidence, Prediction
from app.session.logs import explain
from app.session.preflight.suitability import differences_from_design
from app.session.recording.messages import Connected, Record, Saved
from app.session.runner.messages import (
    Alive,
    Command,
    Corrected,
    Doubted,
    Finished,
    Judged,
    Logged,
    MarkChannel,
    Progress,
)
from app.session.simulation.messages import Felt
from app.session.sitting import Sitting
from app.session.touch.expecting import Expecting
from app.session.touch.messages import TouchEnded, Touching
from protocols.errors import InputError
from protocols.formats.session_info import RecordingFile, SessionInfo, write_session_info

_START_S = 120.0
# Reopening a silent solenoid box keeps the runner busy for four seconds.
_RUNNER_SILENCE_S = 12.0
_RECORDER_SILENCE_S = 1.8
_RECORDER_HUNG_S = 20.0
_LONGEST_TURN_S = 0.5
_log = logging.getLogger(__name__)


class _ListeningClock:
    """It stands still while this process is frozen, since a child's silence then means nothing."""

    def __init__(self) -> None:
        self._read_s = time.monotonic()
        self._listened_s = 0.0

    def now(self) -> float:
        before_s, self._read_s = self._read_s, time.monotonic()
        self._listened_s += min(self._read_s - before_s, _LONGEST_TURN_S)
        return self._listened_s


class Supervisor:
    """Everything here happens on the thread that calls `run`; `post` is for the others."""

    def __init__(self, sitting: Sitting, info: SessionInfo, listener: Listener) -> None:
        self._sitting = sitting
        self._listener = listener
        self.info = info
        self.failure: Failure | None = None
        self._inbox: SimpleQueue[tuple[str, Message]] = SimpleQueue()
        self._children = Children(sitting, lambda: self.info, self._deliver)
        self._clock = _ListeningClock()
        self._unready = {"runner", "decoder"} if info.feedback else {"runner"}
        self._unready |= {"touch"} if sitting.rig.force else set()
        self._expecting = Expecting(sitting.plan.zeroing_steps)
        self._corrections = CorrectionsWatch(sitting.folder)
        self._connected: Connected | None = None
        self._saved_s: float | None = None
        self._deadline_s = _START_S
        self._recorder_alarmed = self._continues_itself = self._in_break = self._unsaved = False
        self._was_running = self._outputs_may_be_on = False
        self._ending: Finished | None = None

    @property
    def has_begun(self) -> bool:
        return self._children.has_begun

    def post(self, message: Message) -> None:
        self._deliver("experimenter", message)

    def run(self) -> Finished:
        try:
            self._update(status="running")
            for role in ("amplifier", "board", "runner", "decoder", "touch", "recorder"):
                self._children.spawn(role)
            while self._ending is None:
                self._turn()
        except Exception as error:
            self._fail(Failure(text=explain(error), is_input=isinstance(error, InputError)))
        assert self._ending
        self._children.close(self._outputs_may_be_on)
        dropped = self.info.dropped_frames + self._ending.dropped_frames
        self._update(status=self._ending.status, dropped_frames=dropped)
        return self._ending

    def _deliver(self, role: str, message: Message) -> None:
        self._inbox.put((role, message))

    def _turn(self) -> None:
        try:
            role, message = self._inbox.get(timeout=0.1)
        except Empty:
            pass
        else:
            self._hear(role, message)
        self._children.respawn_those_due()
        if self.has_begun:
            self._pass_on_corrections()
        now_s = self._clock.now()
        if self._inbox.empty():
            self._watch_recorder(now_s)
            if now_s > self._deadline_s and "runner" in self._children:
                self._children.kill("runner")
                self._fail(
                    Failure(text="The cue screen's process stopped answering, and was ended.")
                )

    def _hear(self, role: str, message: Message) -> None:
        for order in self._expecting.orders_after(message):
            self._children.send("touch", order)
        match message:
            case Felt():
                self._children.send("amplifier", message)
            case Command() | MarkChannel():
                self._pass_on_order(message)
            case Doubted() | Present() | TouchEnded() | Evidence():
                self._children.send("runner", message)
            case InterimSeen(trials=trials):
                self._update(accuracy_seen_after=trials)
            case Connected():
                self._on_connected(message)
            case Alive() if self.has_begun:
                self._deadline_s = self._clock.now() + _RUNNER_SILENCE_S
            case Ready():
                self._unready.discard(role)
                self._record_if_ready()
            case Saved():
                self._on_saved(message)
            case Alarm():
                self._recorder_alarmed, self._saved_s, self._continues_itself = True, None, False
                self._children.send("runner", message)
            case Notice(text=text):
                self._warn(text)
            case Progress():
                self._on_progress(message)
            case Prediction() | Touching():
                self._children.send("runner", message)
                self._listener(message)
            case Logged() | Judged() | Interim():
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
        self._children.send("runner", order)
        if isinstance(order, MarkChannel):
            others = [name for name in self.info.bad_channels if name != order.name]
            self._update(bad_channels=(*others, *[order.name] * order.is_bad))
        elif order.action == "stop" and not self.has_begun:
            self._ending = Finished(status="stopped")
        elif order.action in ("pause", "escape"):
            self._continues_itself = False

    def _pass_on_corrections(self) -> None:
        """The console and `tactilab correct` both only write the file."""
        try:
            if (entries := self._corrections.if_changed()) is not None:
                self._children.send("runner", Corrected(entries=entries))
        except InputError as error:
            self._listener(Notice(text=str(error)))

    def _on_connected(self, connected: Connected) -> None:
        for text in (
            *connected.warnings,
            *differences_from_design(self._sitting.protocol, connected.eeg),
        ):
            self._warn(text)
        self._connected = connected
        self._children.send("runner", connected)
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
            operator=self._sitting.operator,
        )
        # The part is on record before its file exists, so that no file is ever unexplained.
        self._update(parts=(*self.info.parts, part))
        self._children.send("recorder", Record(part=part))

    def _on_saved(self, saved: Saved) -> None:
        self._children.has_begun = self._outputs_may_be_on = True
        self._saved_s, self._recorder_alarmed = self._clock.now(), False
        self._children.send("runner", saved)
        self._listener(saved)
        if self._continues_itself:
            self._continues_itself = False
            self._children.send("runner", Command(action="continue"))
        if self._unsaved:
            self._update()

    def _on_progress(self, progress: Progress) -> None:
        """An interim accuracy is computed in a break, and given up if the break ends first."""
        self._listener(progress)
        self._was_running = progress.state == "running"
        if progress.is_break and not self._in_break and progress.step_left_s >= 5:
            self._children.spawn("worker")
        elif not progress.is_break:
            self._children.release("worker")
        self._in_break = progress.is_break

    def _on_exit(self, role: str) -> None:
        self._children.forget(role)
        if role == "worker":
            return
        if role == "runner" or not self.has_begun:
            self._fail(Failure(text=f"The {role}'s process ended unexpectedly."))
            return
        self._children.respawn_soon(role)
        if role == "decoder":
            self._warn(
                "The live classifier stopped and was restarted; some trials lack a decision."
            )
        if role == "recorder" and not self._recorder_alarmed:
            self._recorder_alarmed, self._saved_s = True, None
            self._continues_itself = self._was_running
            self._children.send(
                "runner", Alarm(text="The recorder stopped, and is being restarted.")
            )

    def _watch_recorder(self, now_s: float) -> None:
        """A slow disk pauses the session. The recorder holds the EEG meanwhile, so it is spared."""
        silent_s = 0 if self._saved_s is None else now_s - self._saved_s
        if silent_s > _RECORDER_SILENCE_S and not self._recorder_alarmed:
            self._recorder_alarmed = True
            self._children.send(
                "runner", Alarm(text="Nothing is reaching the disk. Waiting for it.")
            )
        if silent_s > _RECORDER_HUNG_S and "recorder" in self._children:
            self._saved_s = None
            self._children.kill("recorder")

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
