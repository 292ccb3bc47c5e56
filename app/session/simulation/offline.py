"""A simulated session faster than real time: the same plan, runner, drivers and writer."""

import math
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from app.session.folder import create_folder, write_trial_table
from app.session.ipc.messages import Message, Present
from app.session.ipc.pipes import Listener
from app.session.recording.messages import Saved
from app.session.request import Request, first_info, simulation_for
from app.session.runner.assembly import assembled_runner
from app.session.runner.messages import Command, Progress
from app.session.screen.flips import NoDisplay, Screen
from app.session.simulation.onlooker import Onlooker
from hardware.clocks import VirtualClock
from hardware.outputs import Outputs
from hardware.ports import Ports
from hardware.rig import EegConfig, ForceConfig, Rig
from hardware.simulated.participant import Participant
from hardware.simulated.sensations import Sense
from hardware.simulated.simulation import Simulation
from hardware.stimulators.stimuli import Stimuli
from hardware.streams import eeg_source, force_source, text_stream
from hardware.xdf_writer import XdfWriter
from protocols.formats.session_info import (
    MARKER_STREAM,
    OtherSource,
    RecordingFile,
    rate_of,
    write_session_info,
)
from protocols.procedures.compiling import plan_of

_START_S = 1000.0
_MARGIN_S = 3.0
_CHUNK_S = 0.5
_ANSWERING_S = 0.04
_OFFSET_EVERY_S = 5.0


class _DirectHost:
    """Stands in for the recorder's word: a sample here is written as soon as it is made."""

    def __init__(
        self,
        send: Listener,
        takes_answers: bool,
        clock: VirtualClock,
        marks: list[tuple[float, Command]],
    ) -> None:
        self._marks = marks
        self.poll_s = _ANSWERING_S if takes_answers else _CHUNK_S
        self._news: list[Message] = [Saved(part=1, until_s=1e12)]
        self._send = send
        self._clock = clock
        self._present_s = -math.inf

    def receive(self) -> Message | None:
        if self._clock.now() >= self._present_s + _CHUNK_S:
            self._present_s = self._clock.now()
            # No real time counts on a virtual clock, so this is never late.
            return Present(sent_s=sys.float_info.max)
        if self._marks and self._marks[0][0] <= self._clock.now():
            return self._marks.pop(0)[1]
        return self._news.pop() if self._news else None

    def send(self, message: Message) -> None:
        self._send(message)

    def idle(self, spare_s: float) -> None:
        pass


class _Recording:
    """With no simulation, it has the markers alone."""

    def __init__(self, path: Path, simulation: Simulation | None, clock: VirtualClock) -> None:
        self._participant = Participant(simulation, clock.now()) if simulation else None
        self.sense: Sense = self._participant.sense if self._participant else lambda _: None
        self._clock = clock
        self._written_s, self._offsets_s = clock.now(), 0.0
        self._writer = XdfWriter(path)
        sensors = (
            [simulation.eeg_stream, *[simulation.force_stream] * simulation.has_force]
            if simulation
            else []
        )
        self._sensors = [self._writer.add_stream(stream.to_xml()) for stream in sensors]
        others = simulation.other_streams if simulation else []
        self._others = [self._writer.add_stream(stream.to_xml()) for stream in others]
        self._markers = self._writer.add_stream(text_stream(MARKER_STREAM, "Markers", "").to_xml())

    def mark(self, time_s: float, text: str) -> None:
        self._writer.write_texts(self._markers, np.array([time_s]), [[text.encode()]])

    def catch_up(self) -> None:
        # Sampling stays behind the clock, so that what happens at this instant is still felt.
        while self._written_s + _CHUNK_S < self._clock.now():
            self._written_s += _CHUNK_S
            if self._participant and (samples := self._participant.sample_until(self._written_s)):
                for stream, values in zip(self._sensors, samples[1:], strict=False):
                    self._writer.write_samples(stream, samples.stamps_s, np.asarray(values))
                for stream in self._others:
                    self._writer.write_samples(stream, samples.stamps_s, samples.heartbeat)
            if self._written_s >= self._offsets_s + _OFFSET_EVERY_S:
                self._offsets_s = self._written_s
                for stream in (*self._sensors, *self._others, self._markers):
                    self._writer.write_offset(stream, self._written_s, 0)

    def close(self) -> None:
        self._writer.close()


def record_simulation(
    request: Request,
    artefact_uv: float = 0,
    max_trials: int | None = None,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Path:
    """Write a whole simulated session, without practice and not yet analysed."""
    info, protocol = first_info(request), request.protocol
    rig = Rig.model_validate(info.rig)
    simulation = simulation_for(protocol, rig, info.seed, request.effect)
    simulation = simulation and simulation.model_copy(update={"artefact_uv": artefact_uv})
    info = info.model_copy(update={"parts": (_part(simulation, rig),), "real_time": False})
    plan = plan_of(protocol, info).without_practice()
    clock, rate_hz = VirtualClock(_START_S), rate_of(info.parts[0].eeg)
    levels = info.levels
    with Outputs(rig, Ports.of(rig), clock, rate_hz, lambda _: None) as unheard:
        unheard.open()
        stimuli = Stimuli(rig, plan, protocol.document, levels)
        unheard.require_within_limits(stimuli.extremes())
    folder, held = create_folder(request.root, protocol, info)

    def show(message: Message) -> None:
        if isinstance(message, Progress):
            on_progress(message)

    with closing(_Recording(folder / info.parts[0].file, simulation, clock)) as recording:
        clock.follow(recording.catch_up)
        clock.rest_until(clock.now() + _MARGIN_S)
        onlooker = Onlooker(clock, recording.sense, rig.simulation)
        is_timed = any(event.from_contact for event in plan.events())
        marks = onlooker.hands.marks if is_timed else []
        with (
            Outputs(rig, Ports.of(rig), clock, rate_hz, onlooker.sense) as outputs,
            assembled_runner(
                *(folder, protocol, plan, levels),
                clock=clock,
                screen=Screen(onlooker.watching(NoDisplay()), clock),
                outputs=outputs,
                inputs=onlooker.answering(protocol, plan, info),
                host=_DirectHost(onlooker.reading(show), plan.takes_answers, clock, marks),
                mark=recording.mark,
                confirms="as planned",
                max_trials=max_trials,
            ) as runner,
        ):
            ending = runner.run()
        clock.rest_until(clock.now() + _MARGIN_S)
    write_session_info(folder, info.model_copy(update={"status": ending.status}))
    write_trial_table(folder)
    held.release()
    return folder


def _part(simulation: Simulation | None, rig: Rig) -> RecordingFile:
    if simulation is None:
        return RecordingFile(number=1, rig=rig.as_stored())
    wired = simulation.wire_into(rig)
    assert isinstance(wired.eeg, EegConfig)
    force = wired.force if isinstance(wired.force, ForceConfig) else None
    return RecordingFile(
        number=1,
        rig=rig.as_stored(),
        eeg=eeg_source(simulation.eeg_stream, wired.eeg)[0],
        force=force_source(simulation.force_stream, force) if force else None,
        others=tuple(OtherSource(name=each.name) for each in simulation.other_streams),
    )
