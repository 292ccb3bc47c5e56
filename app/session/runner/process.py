"""The runner's process: the cue screen, the stimulators and the markers."""

import gc
import logging
import os
import signal
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from app.session.folder import lock
from app.session.ipc.messages import Exited, Message, Notice, Ready
from app.session.ipc.pipes import Link, Listener
from app.session.recording.messages import Connected
from app.session.runner.assembly import assembled_runner
from app.session.runner.feedback import of_any_prediction
from app.session.runner.messages import Alive, Command, Finished, RunnerSetup
from app.session.runner.moments import scenes_of
from app.session.screen.opening import cue_screen
from app.session.screen.scene import Scene
from app.session.simulation.onlooker import Onlooker
from hardware import platforms
from hardware.clocks import NAP_S, RealClock
from hardware.interfaces import DeviceError
from hardware.lsl.discovery import is_listed
from hardware.lsl.network import library, use_network_of
from hardware.lsl.outlet import Outlet
from hardware.lsl.watcher import Watcher
from hardware.outputs import Outputs, claim_outputs
from hardware.ports import Ports
from hardware.responders.inputs import Inputs
from hardware.responders.kinds import open_responder
from hardware.rig import ResponderConfig, Rig, StreamAddress
from hardware.streams import text_stream
from protocols.formats.session_info import (
    MARKER_STREAM,
    rate_of,
    read_session_info,
    write_session_info,
)
from protocols.model.plan import Plan
from protocols.procedures.compiling import plan_of
from protocols.reading.loading import load_as_run

_POLL_S = 0.004
_ALERT_S = 0.015
_ALIVE_AT_LEAST_S = 3.0
_COLLECT_IF_SPARE_S = 0.25
_COLLECT_EVERY_S = 5.0
_LAST_MARKERS_S = 0.7
_ORPHANED_S = 12.0
_log = logging.getLogger(__name__)


class _PipeHost:
    def __init__(self, link: Link, early: list[Message], send: Listener) -> None:
        self.poll_s = _POLL_S
        self._link, self._send = link, send
        self._pending = early
        self._collected_s = self._alive_s = 0.0
        signal.signal(signal.SIGTERM, lambda *_: self._pending.append(Exited()))

    def receive(self) -> Message | None:
        return self._pending.pop(0) if self._pending else self._link.receive()

    def send(self, message: Message) -> None:
        self._send(message)

    def idle(self, spare_s: float) -> None:
        """Garbage is collected only here, where it cannot delay an event."""
        # A processor that is left to go idle wakes late, so it gets no rest near a deadline.
        self.poll_s = NAP_S if 0 < spare_s < _ALERT_S else _POLL_S
        # A sign of life waits for a calm moment, but in a pause or a dense train none may come.
        if time.monotonic() > self._alive_s + (_ALIVE_AT_LEAST_S if 0 < spare_s < 0.01 else 1):
            self._alive_s = time.monotonic()
            self._link.send(Alive())
        is_due = time.monotonic() > self._collected_s + _COLLECT_EVERY_S
        if is_due and not 0 < spare_s < _COLLECT_IF_SPARE_S:
            gc.collect()
            gc.freeze()
            self._collected_s = time.monotonic()


def serve(link: Link, setup: RunnerSetup) -> None:
    use_network_of(setup.rig)
    markers = Outlet(text_stream(MARKER_STREAM, "Markers", setup.marker_source))
    folder = Path(setup.folder)
    threading.Thread(target=_end_if_orphaned, args=(link,), daemon=True).start()
    with lock(folder, "runner", wait_s=10):
        ending = _run(link, setup, folder, markers)
        link.send(ending)
        if link.is_released and (folder / "session.json").exists():
            # Nobody else is left to say so.
            info = read_session_info(folder)
            if info.status == "running":
                write_session_info(folder, info.model_copy(update={"status": ending.status}))
    # The outlet must outlive the recorder's last pull.
    time.sleep(_LAST_MARKERS_S)


def _run(link: Link, setup: RunnerSetup, folder: Path, markers: Outlet) -> Finished:
    info, protocol = read_session_info(folder), load_as_run(folder)
    plan = plan_of(protocol, info)
    plan = plan if setup.practice else plan.without_practice()
    clock = RealClock(library().local_clock)
    onlooker = Onlooker.over_pipe(info, clock, link.send)
    instructs = bool(plan.instructions) and not setup.unattended
    with ExitStack() as stack:
        # Before the window opens, since it would cover that of a session that has the rig.
        stack.enter_context(claim_outputs(setup.whole_rig))
        scenes = scenes_of(plan, list(of_any_prediction(protocol.labels)) if info.feedback else [])
        screen, doubt = stack.enter_context(
            cue_screen(setup.rig.screen, scenes, clock, link.give_up, onlooker.watching)
        )
        _log.info("Frame interval: %s s", screen.frame_s)
        if doubt and not info.simulated and any(scene != Scene() for scene in scenes):
            link.send(Notice(text=doubt))
        platforms.current.keep_awake()
        early: list[Message] = []
        if (connected := _await_connection(link, early)) is None:
            return Finished(status="interrupted" if link.is_released else "stopped")
        outputs = Outputs(setup.rig, setup.ports, clock, rate_of(connected.eeg), onlooker.sense)
        watched = _streams_to_watch(setup.rig, plan, link)
        if (responder := setup.whole_rig.answers_on) == "simulated":
            inputs = onlooker.answering(protocol, plan, info, watched)
        else:
            assert isinstance(responder, ResponderConfig)
            inputs = _inputs(responder, setup.ports, plan, instructs, clock, link)
        if watched:
            inputs.open_watcher = partial(Watcher, watched, plan.awaited)
        runner = stack.enter_context(
            assembled_runner(
                *(folder, protocol, plan, info.levels),
                clock=clock,
                screen=screen,
                outputs=stack.enter_context(outputs),
                inputs=inputs,
                instructs=not setup.unattended,
                measures_touch=setup.rig.force is not None,
                host=_PipeHost(link, early, onlooker.reading(link.send)),
                mark=markers.push_text,
                confirms="at once" if setup.unattended else "experimenter",
                max_trials=setup.max_trials,
            )
        )
        outputs.watchdog.start()
        _favour_timing()
        link.send(Ready())
        return runner.run()


def _inputs(
    config: ResponderConfig, ports: Ports, plan: Plan, instructs: bool, clock: RealClock, link: Link
) -> Inputs:
    """A study that only has instructions goes ahead without, since the experimenter can confirm."""
    inputs = Inputs(partial(open_responder, config, ports, clock, plan.keys))
    if plan.takes_answers:
        return inputs
    try:
        if instructs:
            inputs.open()
            return inputs
    except DeviceError as error:
        link.send(Notice(text=f"You confirm the instructions for the participant. {error}"))
    return Inputs()


def _streams_to_watch(rig: Rig, plan: Plan, link: Link) -> dict[str, StreamAddress]:
    """By their names in lower case. Only a rig with a virtual participant can lack one."""
    watched = {}
    for name in sorted({wait_for.stream or "" for wait_for in plan.awaited}):
        if address := rig.address_of(name):
            watched[name.casefold()] = address
        elif is_listed(name):
            watched[name.casefold()] = StreamAddress(stream=name)
            advice = "To record it too, list it under 'also_record' in the rig."
            link.send(Notice(text=f"Steps wait for the real stream '{name}'. {advice}"))
        else:
            link.send(Notice(text=f"The virtual participant stands in for the stream '{name}'."))
    return watched


def _end_if_orphaned(link: Link) -> None:
    """With the supervisor gone, nobody else would end a hung runner, and free its devices."""
    link.released.wait()
    time.sleep(_ORPHANED_S)
    os._exit(1)


def _await_connection(link: Link, early: list[Message]) -> Connected | None:
    while not isinstance(message := link.receive(wait_s=1), Connected):
        if isinstance(message, Exited) or message == Command(action="stop"):
            return None
        if message:
            early.append(message)
    return message


def _favour_timing() -> None:
    # Other threads of this process then hold the interpreter for half a millisecond at most.
    sys.setswitchinterval(0.0005)
    gc.freeze()
    gc.disable()
    platforms.current.favour_timing()
