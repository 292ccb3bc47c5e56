"""The recorder's and the console's memory over ten location sessions' worth of data, sped up."""

import time

import numpy as np
import psutil

from app.console.preferences import Preferences
from app.console.screens.run import RunScreen
from app.session.live.messages import Layout, Numbers, Traces
from app.session.live.standing import Standing
from app.session.recording.messages import Saved
from app.session.runner.messages import Logged, Progress
from benchmarks.console_session import application
from benchmarks.recorder import recording
from protocols import compile_plan, load_protocol
from protocols.formats.events import EventRow
from tests.counting_amplifier import amplifier

SESSION_SAMPLES, SESSION_TRIALS, RATE_HZ = 200_000, 200, 20_000


def measure(folder):
    with (
        amplifier("--channels", 256, "--rate", RATE_HZ) as source,
        recording(folder, source.name) as recorder,
    ):
        sizes_mb = []
        for _ in range(10):
            time.sleep(SESSION_SAMPLES / RATE_HZ)
            sizes_mb.append(recorder.memory_info().rss / 1e6)
    written_gb = (folder / "recording-01.xdf").stat().st_size / 1e9
    print(
        f"Recorder, {written_gb:.1f} GB written: {sizes_mb[0]:.0f} MB after one session, "
        f"{sizes_mb[-1]:.0f} MB after ten"
    )
    sizes_mb = list(console_sizes_mb())
    print(f"Console: {sizes_mb[0]:.0f} MB after one session, {sizes_mb[-1]:.0f} MB after ten")


def console_sizes_mb():
    """The run screen is given a session's messages, a second at a time, and draws each."""
    application()
    screen = RunScreen(Preferences())
    screen.show()
    protocol = load_protocol("location")
    screen._watch._standing = Standing(protocol, compile_plan(protocol, 1))
    screen._watch.signals._hear(
        Layout(names=tuple(f"E{n}" for n in range(256)), places={}, rate_hz=250)
    )
    extremes = Numbers.of(np.sort(np.random.default_rng(0).normal(0, 15, (2, 100, 256)), axis=0))
    for second in range(40 * SESSION_TRIALS):
        screen._watch.signals._hear(Traces(first_column=100 * second, eeg=extremes))
        screen._hear(Logged(row=EventRow(second, 1, "stimulus", "L1")))
        screen._hear(Saved(part=1, until_s=second, size_bytes=second))
        screen._hear(
            Progress(
                state="running",
                trials_done=second // 4,
                trial_count=2000,
                left_s=1,
                step=str(second),
            )
        )
        application().processEvents()
        if (second + 1) % (4 * SESSION_TRIALS) == 0:
            yield psutil.Process().memory_info().rss / 1e6
