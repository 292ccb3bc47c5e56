"""An LSL amplifier whose last channel counts its samples, in a process of its own.

It prints the true time of its first sample on the wall clock, which no time namespace shifts.
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import numpy as np


@contextmanager
def amplifier(*options, name=None, prefix=()):
    """Yields the process, with its stream's `name` and its `started` wall time."""
    name = name or f"amp-{uuid4().hex[:8]}"
    command = [*prefix, sys.executable, "-P", __file__, name, *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            process.name, process.started = name, float(process.stdout.readline())
            yield process
        finally:
            process.kill()


def main():
    assert Path(os.environ["LSLAPICFG"]).is_file()
    import pylsl

    parser = argparse.ArgumentParser()
    parser.add_argument("name")
    parser.add_argument("--rate", type=float, default=250)
    parser.add_argument("--channels", type=int, default=4)
    parser.add_argument("--true-rate", type=float)
    parser.add_argument("--stamps", choices=("lsl", "unix", "unknown"), default="lsl")
    parser.add_argument("--dropout-every", type=float, default=np.inf)
    parser.add_argument("--step-back-after", type=float, default=np.inf)
    parser.add_argument("--silent", action="store_true")
    options = parser.parse_args()
    count, rate_hz = options.channels, options.true_rate or options.rate
    info = pylsl.StreamInfo(options.name, "EEG", count + 1, options.rate, "float32", uuid4().hex)
    labels = ["C3", "Cz", "C4", "Pz"] if count == 4 else [f"E{n + 1}" for n in range(count)]
    info.set_channel_labels([*labels, "Counter"])
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info, max_buffered=30)
    noise = np.random.default_rng(0).normal(0, 10, (10_007, count + 1)).astype(np.float32)
    start_s, wall_s, sent = pylsl.local_clock(), time.time(), 0
    origin_s = {"lsl": start_s, "unix": wall_s, "unknown": start_s + 5e5}[options.stamps]
    print(wall_s, flush=True)
    while True:
        time.sleep(0.01)
        numbers = np.arange(sent, int((pylsl.local_clock() - start_s) * rate_hz))
        sent += len(numbers)
        numbers = numbers[numbers / rate_hz % options.dropout_every < options.dropout_every - 0.3]
        if len(numbers) and not options.silent:
            samples = noise[numbers % len(noise)]
            samples[:, -1] = numbers
            stamps_s = (
                origin_s + numbers / rate_hz - 3 * (numbers / rate_hz > options.step_back_after)
            )
            outlet.push_chunk(samples, stamps_s.tolist())


if __name__ == "__main__":
    main()
