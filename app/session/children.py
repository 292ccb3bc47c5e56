"""A session's processes: what each is told at its start, replacing them, and closing them."""

import time
from collections.abc import Callable
from functools import partial
from uuid import uuid4

from analysis.registry import info_of
from app.session.folder import FEEDBACK_MODEL, LOG
from app.session.ipc.messages import Message, Setup
from app.session.ipc.pipes import Child
from app.session.jobs.messages import Job
from app.session.live.messages import DecoderSetup
from app.session.recording.messages import RecorderSetup
from app.session.runner.messages import RunnerSetup, SwitchOffSetup
from app.session.simulation.messages import AmplifierSetup
from app.session.sitting import Sitting
from app.session.sources.messages import board_setup
from app.session.touch.messages import TouchSetup
from hardware.lsl.inlet import OWN_SOURCE
from protocols.formats.session_info import SessionInfo, rate_of

_RESPAWN_S = 1.0
_SWITCH_OFF_S = 15.0


class Children:
    """Each is known by its role. `deliver` gets that role and each message, on another thread.

    `info` gives the session's record as it is now. `has_begun` is set once EEG is on the disk.
    """

    def __init__(
        self,
        sitting: Sitting,
        info: Callable[[], SessionInfo],
        deliver: Callable[[str, Message], None],
    ) -> None:
        self._sitting = sitting
        self._info = info
        self._deliver = deliver
        self._children: dict[str, Child] = {}
        self._spawned_s: dict[str, float] = {}
        self._to_respawn: set[str] = set()
        self._sources = {n: f"{OWN_SOURCE}{n}-{uuid4().hex}" for n in ("markers", "predictions")}
        self.has_begun = False

    def __contains__(self, role: str) -> bool:
        return role in self._children

    def spawn(self, role: str) -> None:
        """Nothing is started for a role that this session does not have."""
        if setup := self._setup(role):
            deliver = partial(self._deliver, role)
            log = self._sitting.folder / LOG
            self._children[role] = Child(setup, deliver, log, self._sitting.environment)
            self._spawned_s[role] = time.monotonic()

    def send(self, role: str, message: Message) -> None:
        if child := self._children.get(role):
            child.send(message)

    def release(self, role: str) -> None:
        if child := self._children.get(role):
            child.release()

    def kill(self, role: str) -> None:
        if child := self._children.get(role):
            child.kill()

    def forget(self, role: str) -> None:
        """It has ended."""
        self._children.pop(role).release()

    def respawn_soon(self, role: str) -> None:
        self._to_respawn.add(role)

    def respawn_those_due(self) -> None:
        now_s = time.monotonic()
        for role in [r for r in self._to_respawn if now_s > self._spawned_s[r] + _RESPAWN_S]:
            self._to_respawn.remove(role)
            self.spawn(role)

    def close(self, outputs_may_be_on: bool) -> None:
        """The recorder drains while the streams are still up."""
        self.release("worker")
        self.release("runner")
        if outputs_may_be_on:
            self._switch_off()
        if recorder := self._children.get("recorder"):
            recorder.close(wait_s=10 if self.has_begun else 0.5)
        for child in self._children.values():
            child.release()
        for child in self._children.values():
            child.close(wait_s=5 if self.has_begun else 1)

    def _switch_off(self) -> None:
        """The runner ended without saying that it had closed its outputs."""
        if self._sitting.rig.real_outputs:
            if runner := self._children.get("runner"):
                runner.close(wait_s=2)
            self.spawn("switch-off")
            self._children["switch-off"].close(wait_s=_SWITCH_OFF_S)

    def _setup(self, role: str) -> Setup | None:
        sitting, info, folder = self._sitting, self._info(), str(self._sitting.folder)
        match role:
            case "amplifier" if sitting.simulation:
                # Another part has other noise, or its trials would repeat the first part's.
                seed = sitting.simulation.seed + 1_000_003 * len(info.parts)
                simulation = sitting.simulation.model_copy(update={"seed": seed})
                return AmplifierSetup(simulation=simulation)
            case "board":
                return board_setup(sitting.rig, sitting.ports)
            case "runner":
                return RunnerSetup(
                    folder=folder,
                    rig=sitting.rig,
                    whole_rig=sitting.whole_rig,
                    ports=sitting.ports,
                    marker_source=self._sources["markers"],
                    practice=sitting.practice,
                    unattended=sitting.unattended,
                    max_trials=sitting.max_trials,
                )
            case "recorder":
                return RecorderSetup(
                    folder=folder,
                    rig=sitting.rig,
                    own_sources=tuple(self._sources.values())[: 2 if info.feedback else 1],
                    like=info.parts[0] if info.parts else None,
                    is_rejoining=self.has_begun,
                )
            case "decoder" if info.feedback:
                return DecoderSetup(
                    model=str(sitting.folder / FEEDBACK_MODEL),
                    rig=sitting.rig,
                    marker_source=self._sources["markers"],
                    prediction_source=self._sources["predictions"],
                    has_bar=info.feedback.bar,
                )
            case "touch" if sitting.rig.force:
                return TouchSetup(rig=sitting.rig)
            case "switch-off":
                rate_hz = rate_of(info.parts[0].eeg)
                return SwitchOffSetup(rig=sitting.rig, ports=sitting.ports, rate_hz=rate_hz)
            case "worker" if "worker" not in self._children and not info.feedback:
                classifies = info_of(sitting.protocol.outline.analysis.name).classifies
                if classifies and sitting.rig.eeg is not None:
                    return Job(task="interim", sessions=(folder,))
        return None
