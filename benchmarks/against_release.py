"""Lateness with all of today's panels open, against the last release and the first.

The trees take turns at short sessions, while the console plots 256 channels at 1 kHz.
"""

import subprocess
import sys
from pathlib import Path

import psutil

from benchmarks.console_session import stolen_since
from benchmarks.first_release import LAST_RELEASE, RELEASE, ROOT, unpacked, using
from benchmarks.lateness import BOXES, lateness_of, program, show
from protocols.formats.events import read_events

PROTOCOL = Path(__file__).with_name("solenoids.yaml")
ROUNDS, TRIALS = 4, 60
# It uses only what all the trees have, and prints the session's folder.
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


def measure(folder):
    trees = {"This tree": using(ROOT)}
    trees |= {commit: using(unpacked(folder, commit)) for commit in (LAST_RELEASE, RELEASE)}
    rows, before = {name: [] for name in trees}, psutil.cpu_times()
    with program(BOXES) as boxes:
        port = boxes.stdout.readline().split()[0]
        arguments = [sys.executable, "-c", SESSION, PROTOCOL, str(TRIALS // 2), port, folder]
        for number in range(ROUNDS):
            for name in list(trees)[:: -1 if number % 2 else 1]:
                printed = subprocess.check_output(arguments, text=True, **trees[name])
                rows[name] += read_events(Path(printed.strip()) / "events.tsv")
        boxes.communicate("\n")
    print(f"{stolen_since(before):.1%} stolen")
    for name, own in rows.items():
        show(name, lateness_of(own))
