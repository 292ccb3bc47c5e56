"""Lateness of stimulus commands, against a plain loop of PsychoPy's `core.wait`.

Throughout, the console plots and the recorder stores 256 channels at 1 kHz. The two take turns of
ten seconds, the peer while the session is paused, so that a busy spell of the machine meets both.
The solenoid box is an emulator on a pseudo-terminal, in a process of its own. Like a board, it
never sleeps for long.

Then this tree and the first release take turns at shorter sessions of the same protocol.
"""

import io
import json
import os
import select
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from analysis import analyze_session
from app.session.request import Request
from app.session.runner.messages import Command
from benchmarks.console_session import begin, finish, idle_until, stolen_since
from hardware import Rig, SolenoidConfig
from protocols import load_protocol
from protocols.formats.events import read_events
from tests.commands import simulate

PROTOCOL = Path(__file__).with_name("timing.yaml")
TURNS, TRIALS_PER_TURN = 10, 20
RELEASE, ROUNDS, TRIALS_PER_ROUND = "49ebac6", 6, 60
# It uses only what both trees have, and prints the session's folder.
SESSION = """
import os, sys
from pathlib import Path
from app.session.request import Request
from benchmarks.console_session import begin, finish
from hardware import Rig, SolenoidConfig
from protocols import load_protocol
protocol, each, port, root = sys.argv[1:]
rig = Rig(eeg="simulated", solenoids=SolenoidConfig(port=port))
request = Request(load_protocol(protocol, {"each": each}), rig, "P01", Path(root), seed=1)
print(finish(begin(request)), flush=True)
os._exit(0)
"""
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
BOX = """
import time
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from tests.serial_peer import SerialPeer
board = SolenoidBoard(RealClock(time.monotonic), lambda tap: None)
with SerialPeer(board.receive, poll_s=0.001) as peer:
    print(peer.port, flush=True)
    input()
print([at for at, data in peer.arrivals if b"P" in data[2::10]])
"""


def measure(folder):
    calibration = simulate(folder, PROTOCOL, {"each": 20})
    analyze_session(calibration)
    with program(BOX) as box, program(PEER) as peer:
        rig = Rig(eeg="simulated", solenoids=SolenoidConfig(port=box.stdout.readline().strip()))
        request = Request(load_protocol(PROTOCOL), rig, "P01", folder, seed=1)
        plain = compare("Without feedback", request, peer)
        with_feedback = compare("With feedback", replace(request, model=calibration), peer)
        against_release(folder, rig.solenoids.port)
        arrivals_s = np.array(json.loads(box.communicate("\n")[0]))
    errors_ms = [1000 * np.abs(arrivals_s - row.onset).min() for row in commands(plain)]
    median, p95 = np.percentile(errors_ms, (50, 95))
    print(f"Recorded time against arrival: median {median:.2f} ms, 95th {p95:.2f} ms")
    print("Decision latency (ms):", analyze_session(with_feedback)["online"]["latency_ms"])


@contextmanager
def program(code):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], text=True, bufsize=1, **pipes) as process:
        yield process


def compare(name, request, peer):
    window, peer_s, before = begin(request), [], psutil.cpu_times()
    for turn in range(TURNS):
        idle_until(lambda turn=turn: window.run.progress.trials_done >= turn * TRIALS_PER_TURN)
        window.run._send(Command(action="pause"))
        peer.stdin.write("go\n")
        idle_until(lambda: select.select([peer.stdout], [], [], 0)[0])
        peer_s += json.loads(peer.stdout.readline())
        window.run._send(Command(action="continue"))
    session = finish(window)
    stalls = sum(row.event == "alarm" for row in read_events(session / "events.tsv"))
    print(f"{name}: {stalls} alarms; {stolen_since(before):.1%} stolen")
    show("core.wait", peer_s)
    show("Tactilab", [row.onset - row.planned for row in commands(session)])
    return session


def against_release(folder, port):
    root, released = Path(__file__).resolve().parents[1], folder / RELEASE
    archive = subprocess.run(["git", "archive", RELEASE], cwd=root, capture_output=True)
    if archive.returncode:
        print(f"This checkout does not have {RELEASE}, so there is no comparison with it.")
        return
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(released, filter="data")
    rows, before = {root: [], released: []}, psutil.cpu_times()
    arguments = [sys.executable, "-c", SESSION, PROTOCOL, str(TRIALS_PER_ROUND // 2), port, folder]
    for number in range(ROUNDS):
        for tree in list(rows)[:: -1 if number % 2 else 1]:
            environment = os.environ | {"PYTHONPATH": str(tree)}
            printed = subprocess.check_output(arguments, cwd=tree, env=environment, text=True)
            rows[tree] += read_events(Path(printed.strip()) / "events.tsv")
    print(f"Against the first release: {stolen_since(before):.1%} stolen")
    for name, own in (("This tree", rows[root]), (RELEASE, rows[released])):
        lateness_s = [row.onset - row.planned for row in own if row.event in ("stimulus", "tick")]
        show(f"{name}, {sum(row.event == 'alarm' for row in own)} alarms", lateness_s)


def commands(folder):
    """Those of interrupted trials too."""
    return [r for r in read_events(folder / "events.tsv") if r.event in ("stimulus", "tick")]


def show(name, lateness_s):
    median, p99, most = 1000 * np.percentile(lateness_s, (50, 99, 100))
    print(
        f"  {name}: {len(lateness_s)} events, median {median:.3f} ms, 99th {p99:.2f} ms, latest "
        f"{most:.1f} ms",
        flush=True,
    )
