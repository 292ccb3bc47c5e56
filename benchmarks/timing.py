"""Lateness of stimulus commands, against a plain loop of PsychoPy's `core.wait`.

Throughout, the console shows and the recorder stores 256 channels at 1 kHz. The two take turns of
ten seconds, the peer while the session is paused, so that a busy spell of the machine meets both.
The peer only waits. Tactilab also plays `timing.yaml`, to emulators on pseudo-terminals.
"""

import json
import select
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from analysis import analyze_session
from app.session.request import Request
from app.session.runner.messages import Command
from benchmarks.console_session import begin, finish, idle_until, stolen_since
from benchmarks.lateness import BOXES, commands, lateness_of, program, show
from hardware import Rig, SolenoidConfig, TriggerConfig
from protocols import load_protocol
from protocols.formats.events import read_events
from tests.app.console.operator import Operator
from tests.commands import simulate

PROTOCOL = Path(__file__).with_name("timing.yaml")
TURNS, TRIALS_PER_TURN = 10, 20
PEER = """
import sys
from psychopy import core
for _ in sys.stdin:
    lateness, start = [], core.getTime() + 0.5
    for count in range(100):
        deadline = start + count / 10
        core.wait(deadline - core.getTime())
        lateness.append(core.getTime() - deadline)
    print(lateness, flush=True)
"""


def measure(folder):
    calibration = simulate(folder, PROTOCOL, {"each": 20})
    analyze_session(calibration)
    with program(BOXES) as boxes, program(PEER) as peer:
        solenoids, triggers = boxes.stdout.readline().split()
        rig = Rig(
            eeg="simulated",
            vibrators="simulated",
            solenoids=SolenoidConfig(port=solenoids),
            triggers=TriggerConfig(kind="byte", port=triggers, to_amplifier=False),
        )
        request = Request(load_protocol(PROTOCOL), rig, "P01", folder, seed=1, model=calibration)
        plain = compare("Without feedback", replace(request, model=None), peer)
        with_feedback = compare("With feedback and the overview", request, peer)
        arrivals_s = np.array(json.loads(boxes.communicate("\n")[0]))
    sent = commands(read_events(plain / "events.tsv"))
    median, p95 = np.percentile([1000 * np.abs(arrivals_s - r.onset).min() for r in sent], (50, 95))
    print(f"Recorded time against arrival: median {median:.2f} ms, 95th {p95:.2f} ms")
    online = analyze_session(with_feedback)["online"]
    print(f"{online['decisions']} decisions, in ms after the last sample: {online['latency_ms']}")
    print(f"In ms after it arrived: {online['after_arrival_ms']}")


def compare(name, request, peer):
    window, peer_s, before = begin(request), [], psutil.cpu_times()
    if request.model:
        Operator(window).click("Overview")
    for turn in range(TURNS):
        idle_until(lambda turn=turn: window.run.progress.trials_done >= turn * TRIALS_PER_TURN)
        window.run._send(Command(action="pause"))
        peer.stdin.write("go\n")
        idle_until(lambda: select.select([peer.stdout], [], [], 0)[0])
        peer_s += json.loads(peer.stdout.readline())
        window.run._send(Command(action="continue"))
    session = finish(window)
    rows = read_events(session / "events.tsv")
    attempts = [row for row in rows if row.event == "trial"]
    print(
        f"{name}: {stolen_since(before):.1%} stolen; "
        f"{sum(row.status != 'done' for row in attempts)} of {len(attempts)} attempts were started "
        f"again, after {TURNS} pauses and {sum(row.event == 'alarm' for row in rows)} alarms; "
        f"{sum(row.response_type == 'answer' for row in rows)} answers"
    )
    show("core.wait", peer_s)
    show("Solenoids", lateness_of(rows))
    coded = (row for row in commands(rows) if row.trigger_delay is not None)
    show("Triggers", [row.onset + row.trigger_delay - row.planned for row in coded])
    for title, event in (("Vibrations", "buzz"), ("Screen", "cue")):
        show(title, [row.onset - row.planned for row in rows if row.event == event])
    return session
