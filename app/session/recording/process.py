"""The recorder's process. It writes one file, and ends when it is released or cannot go on."""

import time
from contextlib import closing
from pathlib import Path

from app.session.ipc.messages import Alarm, Notice
from app.session.ipc.pipes import Link
from app.session.logs import explain
from app.session.recording.messages import Connected, Record, RecorderSetup, Saved
from app.session.recording.recorder import RESERVE_BYTES, Recorder, require_space
from hardware.interfaces import DeviceError
from hardware.lsl.discovery import find_own_stream
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import Sensors, connect, connect_other
from protocols.errors import InputError
from protocols.formats.session_info import OtherSource, RecordingFile

_PULL_EVERY_S = 0.03
_REPORT_EVERY_S = 0.1
_FIND_S = 5.0
_OWN_STREAMS_S = 90.0
_DRAIN_S = 0.5
_LONGEST_SYNC_S = 10.0


def serve(link: Link, setup: RecorderSetup) -> None:
    use_network_of(setup.rig)
    own = [
        Inlet(find_own_stream(source, _OWN_STREAMS_S, lambda: link.is_released))
        for source in setup.own_sources
    ]
    if (found := _connect(link, setup)) is None:
        return
    connected, inlets, others = found
    dispensable = [inlet for inlet, is_essential in others.items() if not is_essential]
    link.send(connected)
    try:
        while not isinstance(order := link.receive(wait_s=_PULL_EVERY_S), Record):
            if link.is_released:
                return
            for inlet in (*inlets, *others):
                if inlet not in dispensable:
                    inlet.pull()
        path = Path(setup.folder) / order.part.file
        with closing(Recorder(path, [*inlets, *own], list(others), dispensable)) as recorder:
            _record(link, recorder, order.part)
    except (DeviceError, OSError) as error:
        link.send(Alarm(text=explain(error)))


def _connect(
    link: Link, setup: RecorderSetup
) -> tuple[Connected, list[Inlet], dict[Inlet, bool]] | None:
    """With the sensors' inlets, and whether each other stream's is essential."""
    while not link.is_released:
        try:
            require_space(Path(setup.folder), 2 * RESERVE_BYTES)
            if sensors := connect(setup.rig, _FIND_S) if setup.rig.eeg else None:
                _require_same(sensors, setup.like)
            others, warnings = _connect_others(setup)
        except (DeviceError, InputError) as error:
            if not setup.is_rejoining:
                raise
            link.send(Alarm(text=str(error)))
            time.sleep(0.5)
        else:
            streams = [each.description for each in others]
            connected = Connected(
                eeg=sensors.eeg if sensors else None,
                force=sensors.force if sensors else None,
                others=tuple(
                    OtherSource(name=each.name, uid=each.uid, is_markers=each.is_markers)
                    for each in streams
                ),
                warnings=(*(sensors.warnings if sensors else ()), *warnings),
            )
            return connected, sensors.inlets if sensors else [], others
    return None


def _connect_others(setup: RecorderSetup) -> tuple[dict[Inlet, bool], list[str]]:
    """Markers must be there at the start, and never hold a session up after that."""
    earlier = setup.like.others if setup.like and setup.is_rejoining else ()
    markers = {each.name.casefold() for each in earlier if each.is_markers}
    others = {}
    warnings = []
    for address in setup.rig.also_record:
        is_essential = address.is_essential and address.stream.casefold() not in markers
        try:
            inlet, own = connect_other(address, _FIND_S if is_essential else 0)
        except DeviceError as error:
            if is_essential:
                raise
            warnings.append(f"{error} The session went on without it.")
        else:
            others[inlet] = is_essential and not inlet.description.is_markers
            warnings += own
    return others, warnings


def _require_same(sensors: Sensors, earlier: RecordingFile | None) -> None:
    """The parts of a session are analysed as one, so they need one rate and one montage."""
    if earlier is None or earlier.eeg is None:
        return
    if sensors.eeg.rate_hz != earlier.eeg.rate_hz:
        raise DeviceError(
            f"The amplifier now runs at {sensors.eeg.rate_hz:g} Hz, and this session is recorded "
            f"at {earlier.eeg.rate_hz:g} Hz. Set it back, and start its LSL program again."
        )
    if changed := sorted(set(sensors.eeg.eeg_names) ^ set(earlier.eeg.eeg_names)):
        raise DeviceError(
            f"The amplifier's channels have changed ({', '.join(changed[:8])}). Load the montage "
            "that this session began with, and start its LSL program again."
        )


def _record(link: Link, recorder: Recorder, part: RecordingFile) -> None:
    reported_s, stop_s = 0.0, None
    while stop_s is None or now() < stop_s:
        recorder.copy_arrivals()
        while recorder.warnings:
            link.send(Notice(text=recorder.warnings.pop(0)))
        until_s = recorder.saved_until_s
        # Saying nothing is what tells the supervisor of a disk that no longer takes anything.
        is_current = until_s is not None and until_s > now() - _LONGEST_SYNC_S
        if until_s is not None and is_current and now() >= reported_s + _REPORT_EVERY_S:
            size, gaps_s = recorder.size_bytes, tuple(recorder.gaps_s)
            link.send(Saved(part=part.number, until_s=until_s, size_bytes=size, gaps_s=gaps_s))
            reported_s = now()
        if stop_s is None and link.is_released:
            stop_s = now() + _DRAIN_S
        time.sleep(_PULL_EVERY_S)
