"""LSL streams as other programs publish them, with a 10 Hz rhythm of 12 µV in every channel."""

import threading
import time
import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pylsl

LABELS = ("Fz", "C3", "Cz", "C4", "Pz", "Oz")


@contextmanager
def outlet(claimed_hz=250, true_hz=250, form="float32", factor=1, kind="EEG", packet=0):
    """With a `packet` of several samples, it is BrainFlow's Muse, which skips `to_lose` packets."""
    name = f"Odd-{uuid.uuid4().hex[:8]}"
    labels = [*LABELS, "Counter"] if packet else LABELS
    info = pylsl.StreamInfo(name, kind, len(labels), claimed_hz, form, name)
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        for key, text in {"label": label, "unit": "microvolts", "scaling_factor": factor}.items():
            channel.append_child_value(key, str(text))
    state = SimpleNamespace(name=name, is_open=True, is_sending=True, to_lose=0, keeps_one_in=1)

    def send():
        stream, random = pylsl.StreamOutlet(info), np.random.default_rng(0)
        size, number = packet or 5, 0
        start_s = last_s = pylsl.local_clock()
        while state.is_open:
            number += 1
            times_s = (np.arange(size) + number * size) / true_hz
            time.sleep(max(start_s + times_s[-1] - pylsl.local_clock(), 0))
            if state.to_lose or number % state.keeps_one_in or not state.is_sending:
                state.to_lose = max(state.to_lose - 1, 0)
                continue
            microvolts = 12 * np.sin(20 * np.pi * times_s)[:, None] + random.normal(0, 2, (size, 6))
            samples, stamps_s = microvolts / factor, start_s + times_s
            if packet:
                samples = np.column_stack([samples, np.full(size, number)])
                stamps_s = np.linspace(last_s, stamps_s[-1], size + 1)[1:]
            last_s = stamps_s[-1]
            stream.push_chunk(samples.astype(form), stamps_s.tolist())

    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    try:
        yield state
    finally:
        state.is_open = False
        thread.join()
