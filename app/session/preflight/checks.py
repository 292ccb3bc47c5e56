"""The checks before a session. Each answers pass, warn or fail, with what to do."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.quality import channel_states
from analysis.reading.sample_times import regularise
from app.session.preflight.messages import Check
from app.session.recording.recorder import RESERVE_BYTES
from app.session.screen.monitors import choose_monitor, has_display
from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now
from hardware.lsl.sensors import Sensors
from hardware.rig import ScreenConfig
from protocols.formats.channels import amplitude_warning

LISTEN_S = 2.5
_RATE_TOLERANCE = 0.01
Heard = tuple[NDArray[np.float64], NDArray[np.float64]]


def verdict_of(name: str, fine: str, warnings: list[str]) -> Check:
    return Check(name=name, verdict="warn" if warnings else "pass", text=" ".join(warnings) or fine)


def listen(inlets: list[Inlet]) -> dict[Inlet, Heard]:
    chunks: dict[Inlet, list[Heard]] = {inlet: [] for inlet in inlets}
    stop_s = now() + LISTEN_S
    while now() < stop_s:
        for inlet, heard in chunks.items():
            stamps_s, samples = inlet.pull()
            heard.append((stamps_s.copy(), samples.astype(float)))
        time.sleep(0.02)
    return {
        inlet: (np.concatenate([s for s, _ in heard]), np.concatenate([v for _, v in heard]))
        for inlet, heard in chunks.items()
    }


def check_eeg(sensors: Sensors, heard: Heard, line_hz: float) -> Iterator[Check]:
    eeg, (stamps_s, samples) = sensors.eeg, heard
    if len(stamps_s) < max(0.2 * LISTEN_S * eeg.rate_hz, 8):
        yield Check(
            name="Stream rate",
            verdict="fail",
            text=(
                f"Only {len(stamps_s)} samples came in {LISTEN_S:g} s. Restart the amplifier's "
                "program."
            ),
        )
        return
    times, problems = regularise(stamps_s, eeg.rate_hz), []
    if abs(times.rate_hz / eeg.rate_hz - 1) > _RATE_TOLERANCE:
        problems.append(
            f"It claims {eeg.rate_hz:g} Hz and sends {times.rate_hz:.1f} Hz. Check the rate in "
            "its program."
        )
    if times.gaps_s:
        problems.append(
            "Samples are being lost. Check the cable, or move the wireless receiver closer."
        )
    yield verdict_of(
        "Stream rate", f"{times.rate_hz:.1f} Hz measured, {eeg.rate_hz:g} Hz nominal.", problems
    )
    kept = [
        (n, channel.to_microvolts)
        for n, channel in enumerate(eeg.channels)
        if channel.kind == "eeg"
    ]
    microvolts = np.array([samples[:, column] * scale for column, scale in kept])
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
    yield verdict_of("Signal", f"All {len(states)} channels look good.", problems)


def check_force(sensors: Sensors, heard: Heard) -> Check:
    force = sensors.force
    assert force
    gauges, problems = heard[1][:, force.columns], []
    if not len(gauges) or not np.ptp(gauges, axis=0).any():
        problems.append(
            "The force does not change at all. Check that the sensor is connected and on."
        )
    elif force.saturation_v and np.abs(gauges).max() >= force.saturation_v:
        problems.append("A gauge is saturated. Unload the sensor, and check the rig's 'scale'.")
    return verdict_of("Force", f"'{force.name}' at {force.rate_hz:g} Hz.", problems)


def check_screen(config: ScreenConfig) -> Check:
    if not has_display():
        return verdict_of(
            "Cue screen", "", ["There is no display. Run the session from a desktop."]
        )
    try:
        monitor = choose_monitor(config)
    except DeviceError as error:
        return Check(name="Cue screen", verdict="fail", text=str(error))
    where = "Full screen" if monitor.is_full else "A window"
    return verdict_of("Cue screen", f"{where} on monitor {monitor.position + 1}.", [])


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
