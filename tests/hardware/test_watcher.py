"""The watcher on real LSL streams, which pylsl itself sends."""

import threading
import time
from contextlib import closing, contextmanager
from uuid import uuid4

import pylsl
import pytest

from hardware.interfaces import DeviceError
from hardware.lsl.watcher import Watcher
from hardware.rig import StreamAddress
from protocols import InputError
from protocols.model.answers.awaited import WaitFor
from tests.commands import wait_for


class Tracker:
    """It sends `sample` 200 times a second, and keeps each one's stamp."""

    def __init__(self):
        self.name, self.sample, self.sent, self.is_on = f"Hand-{uuid4().hex}", [0, 0], [], True
        info = pylsl.StreamInfo(self.name, "MoCap", 2, 200, "float32", self.name)
        info.set_channel_labels(["x", "Speed"])
        self._outlet = pylsl.StreamOutlet(info)
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def _send(self):
        while self.is_on:
            self.sent.append((pylsl.local_clock(), self.sample))
            self._outlet.push_sample(self.sent[-1][1], self.sent[-1][0])
            time.sleep(0.005)

    def close(self):
        self.is_on = False
        self._thread.join()


@pytest.fixture
def tracker():
    with closing(Tracker()) as made:
        yield made


@contextmanager
def watching(name, **keys):
    awaited = WaitFor(stream=name.upper(), **keys)
    with closing(Watcher({name.casefold(): StreamAddress(stream=name)}, [awaited])) as watcher:
        yield watcher, lambda s=60: watcher.watch(awaited, now := pylsl.local_clock(), now + s)


@pytest.mark.parametrize(
    ("keys", "value"), [({"above": 10}, 10.5), ({"below": -1}, -2), ({"marker": "3"}, 3)]
)
def test_the_first_sample_past_the_bound_is_told_with_its_own_stamp(tracker, keys, value):
    with watching(tracker.name, channel="speed", **keys) as (watcher, begin):
        for sample in ([0, value], [0, 0]):
            tracker.sample = sample
            time.sleep(0.05)
        begin()
        first = len(tracker.sent)
        for sample in ([value, 10], [value, float("nan")], [0, value]):
            assert not watcher.poll()
            tracker.sample = sample
            time.sleep(0.1)
        (response,) = wait_for(watcher.poll)
        stamp_s = next(at_s for at_s, sample in tracker.sent[first:] if sample == [0, value])
        assert response.is_awaited and response.time_s == pytest.approx(stamp_s, abs=0.002)
        time.sleep(0.1)
        assert not watcher.poll()


def test_a_marker_is_known_whatever_its_case():
    name = f"Game-{uuid4().hex}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    with watching(name, marker="Go now") as (watcher, begin):
        begin()
        time.sleep(1.5)
        outlet.push_sample(["go"], pylsl.local_clock())
        time.sleep(0.05)
        outlet.push_sample(["GO NOW "], stamp_s := pylsl.local_clock())
        assert wait_for(watcher.poll)[0].time_s == pytest.approx(stamp_s, abs=0.002)


def test_a_stream_that_stops_is_a_failure_and_no_missed_deadline(tracker):
    with watching(tracker.name, channel="2", above=1) as (watcher, begin):
        tracker.close()
        begin(0.3)
        with pytest.raises(DeviceError, match="has stopped sending"):
            wait_for(watcher.poll, 10)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channel": "sped", "above": 1}, "Did you mean 'Speed'"),
        ({"above": 1}, "Give 'wait_for' a 'channel': x, Speed"),
        ({"channel": "x", "marker": "go"}, "carries numbers"),
    ],
)
def test_what_a_stream_can_never_give_is_refused(tracker, keys, words):
    with pytest.raises(InputError, match=words), watching(tracker.name, **keys):
        pass
