"""Recording 256 channels at 5 kHz, beside LabRecorder on the same stream at the same time."""

import subprocess
import sys
import time
from contextlib import contextmanager
from queue import SimpleQueue

import numpy as np
import psutil

from analysis.io.xdf_file import read_xdf
from app.session.ipc.pipes import Child
from app.session.recording.messages import Connected, Record, RecorderSetup, Saved
from hardware.rig import EegConfig, Rig
from protocols.formats.session_info import RecordingFile
from tests.commands import children, wait_for
from tests.counting_amplifier import amplifier

SECONDS, RUNS = 20, 5
PEER = """
import sys, labrecorder
recording = labrecorder.Recording(sys.argv[2], [], [f"name='{sys.argv[1]}'"])
input()
recording.stop()
"""


@contextmanager
def recording(folder, stream):
    """Yields the recorder's process, once samples are reaching its file."""
    inbox = SimpleQueue()
    setup = RecorderSetup(
        folder=str(folder),
        rig=Rig(eeg=EegConfig(stream=stream)),
        own_sources=(),
        like=None,
        is_rejoining=False,
    )
    child = Child(setup, inbox.put, folder / "log.txt")
    connected = inbox.get()
    assert isinstance(connected, Connected), connected
    child.send(Record(part=RecordingFile(number=1, eeg=connected.eeg)))
    assert isinstance(inbox.get(), Saved)
    yield children(psutil.Process())["recorder"]
    child.close(30)


def measure(folder):
    ratios = [one_run(folder / str(number)) for number in range(RUNS)]
    print(f"Median ratio {np.median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}")


def one_run(folder):
    folder.mkdir()
    with (
        amplifier("--channels", 256, "--rate", 5000) as source,
        recording(folder, source.name) as ours,
    ):
        peer = psutil.Popen(
            [sys.executable, "-c", PEER, source.name, folder / "peer.xdf"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
        )
        wait_for(lambda: (file := folder / "peer.xdf").exists() and file.stat().st_size > 1e7)
        before = [busy_s(each) for each in (ours, peer)]
        time.sleep(SECONDS)
        shares = [
            (busy_s(each) - b) / SECONDS for each, b in zip((ours, peer), before, strict=True)
        ]
        peer.communicate(b"\n")
    for name, file, share in zip(
        ("Tactilab", "LabRecorder"), ("recording-01.xdf", "peer.xdf"), shares, strict=True
    ):
        counted = read_xdf(folder / file)[0][0].values[:, -1]
        print(
            f"{name}: {share:.2%} of a core; {len(counted)} samples, "
            f"{np.count_nonzero(np.diff(counted) != 1)} breaks"
        )
    return shares[0] / shares[1]


def busy_s(process):
    """From Linux's clock of that process, since psutil counts in steps of 10 ms."""
    return time.clock_gettime((~process.pid << 3) | 2)
