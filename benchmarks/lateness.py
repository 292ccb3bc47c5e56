"""What the benchmarks of lateness share: devices in a process of their own, and the figures."""

import subprocess
import sys
from contextlib import contextmanager

import numpy as np

# The runner leaves out what would be later than this, and starts its trial again.
STALL_S = 0.1
BOXES = """
import time
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from tests.serial_peer import SerialPeer
board = SolenoidBoard(RealClock(time.monotonic), lambda tap: None)
with SerialPeer(board.receive, poll_s=0.001) as solenoids, SerialPeer() as triggers:
    print(solenoids.port, triggers.port, flush=True)
    input()
print([at for at, data in solenoids.arrivals if b"P" in data[2::10]])
"""


@contextmanager
def program(code):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], text=True, bufsize=1, **pipes) as process:
        yield process


def commands(rows):
    """Those of interrupted trials too."""
    return [row for row in rows if row.event in ("stimulus", "tick")]


def lateness_of(rows):
    """Each stall counts as one more command, as late as a stall must be at least."""
    stalls = sum(row.event == "alarm" and "stalled" in row.note for row in rows)
    return [row.onset - row.planned for row in commands(rows)] + [STALL_S] * stalls


def show(name, lateness_s):
    median, p99, most = 1000 * np.percentile(lateness_s, (50, 99, 100))
    print(
        f"  {name}: {len(lateness_s)} events, median {median:.3f} ms, 99th {p99:.2f} ms, latest "
        f"{most:.1f} ms, {sum(each >= STALL_S for each in lateness_s)} stalls",
        flush=True,
    )
