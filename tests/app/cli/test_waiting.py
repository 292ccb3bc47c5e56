"""A session in real time that waits for another program's stream, and is killed while it does."""

import time
from contextlib import closing

import numpy as np
import pyxdf

from tests.commands import events, session_in, start, tactilab, wait_for
from tests.hardware.test_watcher import Tracker
from tests.protocols.written import written

TRIAL = (
    "[{event: reach, duration_s: 60, wait_for: {stream: %s, channel: speed, above: 5}},"
    " {event: stimulus, duration_s: 0.1, solenoid: 1}, {event: gap, duration_s: 1.5}]"
)


def test_each_stimulus_follows_a_crossing_that_is_in_the_recording(tmp_path):
    def move_in_wait(number):
        wait_for(lambda: len(events(folder, event="reach")) == number)
        tracker.sample = [0, 9]
        time.sleep(0.3)
        tracker.sample = [0, 0]

    # The participant is real and answers nothing, and the rig does not list the stream.
    (rig := tmp_path / "rig.yaml").write_text("format: 3\nsolenoids: simulated")
    with closing(Tracker()) as tracker:
        path = written(tmp_path, 4, eeg="false", trial=TRIAL % tracker.name)
        options = "--rig", rig, "--participant", "P1", "--out", tmp_path, "--unattended"
        run = start("run", path, *options)
        folder = session_in(tmp_path, trials_done=0)
        move_in_wait(1)
        wait_for(lambda: len(events(folder, event="reach")) == 2)
        for process in (*run.children(recursive=True), run):
            process.kill()
        run.wait()
        resumed = start("resume", folder, "--unattended")
        move_in_wait(3)
        assert resumed.wait(120) == 0
    assert [row["status"] for row in events(folder, event="reach")] == [
        "done",
        "interrupted",
        "done",
    ]
    crossings, stimuli = events(folder, event="awaited"), events(folder, event="stimulus")
    for part, (crossing, stimulus) in enumerate(zip(crossings, stimuli, strict=True), 1):
        streams = pyxdf.load_xdf(folder / f"recording-0{part}.xdf", dejitter_timestamps=False)[0]
        (hand,) = (each for each in streams if each["info"]["name"] == [tracker.name])
        moved_s = hand["time_stamps"][np.argmax(hand["time_series"][:, 1] > 5)]
        assert abs(moved_s - float(crossing["onset"])) < 0.004
        assert float(stimulus["onset"]) > moved_s
    assert "sends no samples" in tactilab("run", path, *options, code=1).stderr
