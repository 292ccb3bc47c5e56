"""Lateness of stimulus commands against PsychoPy's `core.wait`, and the live decisions' latency.

Throughout, the console plots and the recorder stores 256 channels at 1 kHz. The solenoid box is
an emulator on a pseudo-terminal, in a process of its own.
"""

import json
import select
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis import analyze_session
from app.session.messages import Command
from app.session.request import Request
from benchmarks.console_session import begin, finish, idle_until
from hardware import Rig, SolenoidConfig
from protocols import load_protocol
from protocols.events import read_events
from tests.commands import simulate

PROTOCOL = Path(__file__).with_name("timing.yaml")
PEER = """
import json
from psychopy import core
lateness, start = [], core.getTime() + 1
for count in range(1000):
    deadline = start + count / 10
    core.wait(deadline - core.getTime())
    lateness.append(core.getTime() - deadline)
print(json.dumps(lateness))
"""
BOX = """
import json, time
from hardware.clocks import RealClock
from hardware.simulated.boards import SolenoidBoard
from tests.serial_peer import SerialPeer
with SerialPeer(SolenoidBoard(RealClock(time.monotonic), lambda tap: None).receive) as peer:
    print(peer.port, flush=True)
    input()
print(json.dumps([at for at, data in peer.arrivals if b"P" in data[2::10]]))
"""


def measure(folder):
    with subprocess.Popen(
        [sys.executable, "-c", BOX], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as box:
        rig = Rig(eeg="simulated", solenoids=SolenoidConfig(port=box.stdout.readline().strip()))
        request = Request(load_protocol(PROTOCOL), rig, "P01", folder, seed=1)
        window = begin(request)
        window.run._send(Command(action="pause"))
        with subprocess.Popen([sys.executable, "-c", PEER], stdout=subprocess.PIPE) as peer:
            idle_until(lambda: select.select([peer.stdout], [], [], 0)[0])
            show(
                "core.wait, while the session is paused",
                json.loads(peer.stdout.read().splitlines()[-1]),
            )
        window.run._send(Command(action="continue"))
        plain = commands(finish(window))
        show("Tactilab", [row.onset - row.planned for row in plain])
        calibration = simulate(folder, PROTOCOL, {"each": 20})
        analyze_session(calibration)
        with_feedback = finish(begin(replace(request, model=calibration)))
        show("Tactilab with feedback", [row.onset - row.planned for row in commands(with_feedback)])
        arrivals_s = np.array(json.loads(box.communicate("\n")[0]))
    errors_ms = [1000 * np.abs(arrivals_s - row.onset).min() for row in plain]
    print(
        f"Recorded time against arrival: median {np.median(errors_ms):.3f} ms, 95th "
        f"{np.percentile(errors_ms, 95):.3f} ms"
    )
    print("Decisions:", analyze_session(with_feedback)["online"])


def commands(folder):
    return [
        row
        for row in read_events(folder / "events.tsv")
        if row.planned and row.status == "done" and row.event != "trial"
    ]


def show(name, lateness_s):
    median, p99, most = 1000 * np.percentile(lateness_s, (50, 99, 100))
    print(
        f"{name}: {len(lateness_s)} events, median {median:.3f} ms, 99th {p99:.3f} ms, latest "
        f"{most:.1f} ms",
        flush=True,
    )
