"""An outside LSL amplifier, with a trigger box on a pseudo-terminal cabled to its input.

It stamps chunks on arrival, as amplifiers' programs do, and shares no code with Tactilab.
"""

import itertools
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace
from uuid import uuid4

import numpy as np

from tests.serial_peer import SerialPeer

RATE_HZ, CHUNK = 500, 10
LABELS = ["C3", "Cz", "C4", "Pz", "Trigger"]


@contextmanager
def wired_amplifier(cable=lambda code: code, delay_s=0.02, hold_up_s=0):
    """`cable` gives what the input sees of a code. `hold_up_s` stalls its program now and then."""
    import pylsl

    changes, is_over, name = [(0, cable(0))], threading.Event(), f"wired-{uuid4().hex[:8]}"
    info = pylsl.StreamInfo(name, "EEG", len(LABELS), RATE_HZ, "float32", name)
    info.set_channel_labels(LABELS)
    info.set_channel_units("microvolts")
    outlet, random = pylsl.StreamOutlet(info), np.random.default_rng(0)

    def latch(data):
        changes.extend((pylsl.local_clock() + delay_s, cable(code)) for code in data)
        return b""

    def acquire():
        times_s, level, held = pylsl.local_clock() + np.arange(CHUNK) / RATE_HZ, 0, 2
        for number in itertools.count(1):
            if is_over.wait(max(times_s[-1] - pylsl.local_clock(), 0)):
                return
            time.sleep(hold_up_s * (number % 200 == 0))
            samples = random.normal(0, 10, (CHUNK, len(LABELS))).astype(np.float32)
            for row, time_s in zip(samples, times_s, strict=True):
                # This thread may be late, and must still give each change some samples.
                if changes and changes[0][0] <= time_s and held >= 2:
                    level, held = changes.pop(0)[1], 0
                row[-1], held = level, held + 1
            outlet.push_chunk(samples)
            times_s = times_s + CHUNK / RATE_HZ

    thread = threading.Thread(target=acquire)
    with SerialPeer(latch) as box:
        thread.start()
        try:
            yield SimpleNamespace(name=name, port=box.port, box=box)
        finally:
            is_over.set()
            thread.join()
