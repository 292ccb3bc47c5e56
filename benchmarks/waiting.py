"""From the sample that ends a `wait_for` to the stimulus, in whole sessions on a real LSL stream.

A tracker in a process of its own sends 500 samples a second, one by one, and crosses the bound at
random times. The screen changes with the stimulus, and 32 channels of EEG are recorded meanwhile.
"""

import ast

import numpy as np
import psutil

from benchmarks.console_session import stolen_since
from benchmarks.lateness import BOXES, program
from hardware.clocks import VirtualClock
from hardware.outputs import Outputs
from hardware.ports import Ports
from hardware.rig_file import load_rig
from tests.commands import events, last_path, tactilab

TRIALS = 100
TRACKER = """
import random, time, pylsl
info = pylsl.StreamInfo("Hand", "MoCap", 2, 500, "float32", "benchmark-hand")
info.set_channel_labels(["x", "speed"])
outlet, moves_s = pylsl.StreamOutlet(info), 0
print(flush=True)
while True:
    now_s = pylsl.local_clock()
    if now_s > moves_s + 0.02:
        moves_s = now_s + random.uniform(0.5, 0.9)
    outlet.push_sample([0, 20 * (now_s >= moves_s)], now_s)
    time.sleep(0.002)
"""
PROTOCOL = """
format: 4
name: waiting
amplifier: {rate_hz: 500, channels: [E1..E32]}
conditions: [probe]
trial:
  - {event: reach, duration_s: 2, show: circle, wait_for: {stream: Hand, channel: speed, above: 10}}
  - {event: stimulus, duration_s: 0.05, show: dot, %s}
  - {event: gap, duration_s: 0.2}
  - {event: other, duration_s: 0.05, %s}
blocks: [{name: main, each: %d}]
analysis: {name: behaviour}
"""
RIG = "format: 3\neeg: simulated\nvibrators: simulated\nalso_record: [Hand]\nsolenoids: {port: %s}"
STIMULI = {"solenoids": "solenoid: 1", "vibrators": "vibrate: [{side: left, level: 0.5}]"}


def measure(folder):
    before = psutil.cpu_times()
    with program(TRACKER) as tracker:
        tracker.stdout.readline()
        for device, other in (STIMULI, reversed(STIMULI)):
            show(device, *session(folder, device, other))
        tracker.kill()
    print(f"{stolen_since(before):.1%} stolen")


def session(folder, device, other):
    """The device's lead, and each trial's time from the crossing to the stimulus."""
    (protocol := folder / "waiting.yaml").write_text(
        PROTOCOL % (STIMULI[device], STIMULI[other], TRIALS)
    )
    with program(BOXES) as boxes:
        (rig := folder / "rig.yaml").write_text(RIG % boxes.stdout.readline().split()[0])
        options = "--participant", "P1", "--out", folder, "--unattended"
        recorded = last_path(tactilab("run", protocol, "--rig", rig, *options))
        arrivals_s = np.array(ast.literal_eval(boxes.communicate("\n")[0]))
    crossings_s, onsets_s = (
        np.array([float(row["onset"]) for row in events(recorded, event=event, status="done")])
        for event in ("awaited", "stimulus")
    )
    assert not events(recorded, response_type="missing")
    if device == "solenoids":
        # As the bytes reached the box, and not as the runner has it.
        onsets_s = arrivals_s[np.searchsorted(arrivals_s, crossings_s)]
    simulated = load_rig("simulated").for_devices([device])
    with Outputs(simulated, Ports.of(simulated), VirtualClock(), 500, lambda _: None) as outputs:
        outputs.open()
        return outputs.lead_of(device), onsets_s - crossings_s


def show(device, lead_s, delays_s):
    median, p95, most = 1000 * np.percentile(delays_s - lead_s, (50, 95, 100))
    print(
        f"  {device}: lead {1000 * lead_s:.0f} ms; beyond that, in {len(delays_s)} trials, median "
        f"{median:.1f} ms, 95th {p95:.1f} ms, latest {most:.1f} ms",
        flush=True,
    )
