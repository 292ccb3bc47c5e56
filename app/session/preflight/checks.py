"""The checks before a session. Each answers pass, warn or fail, with what to do."""

import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from analysis.io.sample_times import RATE_TOLERANCE, SampleTimes
from analysis.preprocessing.channel_states import channel_states
from app.session.preflight.listening import Heard
from app.session.preflight.messages import Check
from app.session.recording.recorder import RESERVE_BYTES
from app.session.screen.monitors import choose_monitor
from app.session.screen.opening import cue_screen
from hardware import platforms
from hardware.interfaces import Clock, DeviceError
from hardware.lsl.sensors import Sensors, connect_other
from hardware.lsl.watcher import column_awaited
from hardware.ports import Ports
from hardware.responders.kinds import open_responder, responder_named
from hardware.rig import OtherStream, ResponderConfig, ScreenConfig, Simulated
from protocols.errors import InputError
from protocols.formats.channels import amplitude_warning
from protocols.formats.montage import cap_of
from protocols.model.answers.awaited import WaitFor

LISTEN_S = 2.5
_FIND_OTHER_S = 1.5


def verdict_of(name: str, fine: str, warnings: list[str]) -> Check:
    return Check(name=name, verdict="warn" if warnings else "pass", text=" ".join(warnings) or fine)


def check_eeg(sensors: Sensors, heard: Heard, line_hz: float) -> Iterator[Check]:
    eeg, (times, samples, _) = sensors.eeg, heard
    if len(samples) < max(0.2 * LISTEN_S * eeg.rate_hz, 8):
        text = (
            f"Only {len(samples)} samples came in {LISTEN_S:g} s. Restart the amplifier's program."
        )
        yield Check(name="Stream rate", verdict="fail", text=text)
        return
    yield check_rate(times, eeg.rate_hz)
    kept = [
        (n, channel.to_microvolts)
        for n, channel in enumerate(eeg.channels)
        if channel.kind == "eeg"
    ]
    microvolts = np.array([samples[:, column].astype(float) * scale for column, scale in kept])
    states = channel_states(microvolts, eeg.rate_hz, line_hz)
    bad = [
        f"{name} ({state})"
        for name, state in zip(eeg.eeg_names, states, strict=True)
        if state != "good"
    ]
    problems = list(
        filter(None, [amplitude_warning(float(np.median(np.nan_to_num(microvolts).std(axis=1))))])
    )
    if bad:
        more = f" and {len(bad) - 6} more" if len(bad) > 6 else ""
        problems.append(f"Poor signal at {', '.join(bad[:6])}{more}. Add gel, or mark them bad.")
    if assumed := cap_of(eeg.eeg_names).assumed:
        yield verdict_of("Cap", "", [assumed])
    yield verdict_of("Signal", f"All {len(states)} channels look good.", problems)


def check_rate(times: SampleTimes, nominal_hz: float) -> Check:
    problems = []
    if abs(times.rate_hz / nominal_hz - 1) > RATE_TOLERANCE:
        problems.append(
            f"It claims {nominal_hz:g} Hz and sends {times.rate_hz:.1f} Hz. Correct the rate in "
            "its program, or give the true one in the rig, as 'rate_hz' under 'eeg'."
        )
    if times.gaps_s:
        problems.append(
            "Samples are being lost. Check the cable, or move the wireless receiver closer."
        )
    return verdict_of(
        "Stream rate", f"It sends {nominal_hz:g} Hz, as it claims, and loses nothing.", problems
    )


def check_force(sensors: Sensors, heard: Heard) -> Check:
    force = sensors.force
    assert force
    gauges, problems = heard.values[:, force.columns].astype(float), []
    if not len(gauges) or not np.ptp(gauges, axis=0).any():
        problems.append(
            "The force does not change at all. Check that the sensor is connected and on."
        )
    elif force.saturation_v and np.abs(gauges).max() >= force.saturation_v:
        problems.append("A gauge is saturated. Unload the sensor, and check the rig's 'scale'.")
    return verdict_of("Force", f"'{force.name}' at {force.rate_hz:g} Hz.", problems)


def check_screen(
    config: ScreenConfig, clock: Clock, on_hang: Callable[[str], None], is_simulated: bool
) -> Check:
    """Opens the cue window for a moment, and times its flips."""
    name = "Cue screen"
    if not platforms.current.has_display():
        return verdict_of(name, "", ["There is no display. Run the session from a desktop."])
    try:
        monitor = choose_monitor(config)
        with cue_screen(config, [], clock, on_hang) as (screen, doubt):
            rate = f", at {1 / screen.frame_s:.2f} Hz" if screen.frame_s else ""
    except DeviceError as error:
        return Check(name=name, verdict="fail", text=str(error))
    kind = "Full screen" if monitor.is_full else "A window"
    where = f"{kind} on monitor {monitor.number}{rate}."
    # The virtual participant sees each flip at once.
    return verdict_of(name, where, [where, doubt] if doubt and not is_simulated else [])


def check_other(address: OtherStream, awaited: Sequence[WaitFor] = ()) -> Check:
    name = f"Stream '{address.stream}'"
    try:
        inlet, warnings = connect_other(address, _FIND_OTHER_S)
    except DeviceError as error:
        is_needed = address.is_essential or awaited
        return Check(name=name, verdict="fail" if is_needed else "warn", text=str(error))
    inlet.close()
    stream = inlet.description
    try:
        for wait_for in awaited:
            column_awaited(wait_for, stream)
    except InputError as error:
        return Check(name=name, verdict="fail", text=str(error))
    rate = (
        "and no rate, so no stall can be seen" if stream.is_markers else f"at {stream.rate_hz:g} Hz"
    )
    return verdict_of(name, f"It has {len(stream.channels)} channels {rate}.", warnings)


def check_responder(
    config: ResponderConfig | Simulated,
    ports: Ports,
    clock: Clock,
    keys: Collection[str],
    is_needed: bool,
) -> Check:
    name = "Answers"
    if isinstance(config, str):
        return Check(name=name, verdict="pass", text="The virtual participant answers.")
    try:
        with closing(open_responder(config, ports, clock, keys)) as responder:
            responder.poll()
    except DeviceError as error:
        return Check(name=name, verdict="fail" if is_needed else "warn", text=str(error))
    return Check(
        name=name, verdict="pass", text=f"{responder_named(config.kind).title}: it is open."
    )


def check_disk(root: Path, sensors: Sensors | None, duration_s: float) -> Check:
    streams = [inlet.description for inlet in sensors.inlets] if sensors else []
    per_s = sum(s.rate_hz * (9 + len(s.channels) * (8 if "64" in s.format else 4)) for s in streams)
    needed = per_s * duration_s + 2 * RESERVE_BYTES
    free = shutil.disk_usage(
        next(p for p in (root.absolute(), *root.absolute().parents) if p.exists())
    ).free
    text = f"{free / 1e9:.1f} GB free; a session needs about {needed / 1e9:.2f} GB."
    if free >= 2 * needed:
        return Check(name="Disk space", verdict="pass", text=text)
    advice = "Free some space, or save elsewhere."
    return Check(
        name="Disk space", verdict="warn" if free >= needed else "fail", text=f"{text} {advice}"
    )
