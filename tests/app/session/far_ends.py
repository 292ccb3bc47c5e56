"""What is at the far end of the real drivers on a virtual clock: ports, a sound card, a recorder.

Tests judge a session by what arrived here, never by what Tactilab says that it sent.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from app.session.ipc.messages import Alarm
from app.session.recording.messages import Saved
from hardware.clocks import VirtualClock
from hardware.responders.responder import Response
from hardware.simulated.port import EmulatedPort
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from hardware.stimulators.solenoids.frames import Command

CARD_RATE_HZ = 4000


class LabClock(VirtualClock):
    """Other threads go on while the runner waits or hangs: `threads` says when each runs next."""

    def __init__(self):
        super().__init__(100)
        self.threads = {}
        self.stalls = []
        self.lateness_s = 0

    def wait_until(self, deadline_s):
        self.rest_until(max(deadline_s, self.now()) + self.lateness_s)

    def rest_until(self, deadline_s):
        while self.stalls and self.stalls[0][0] <= deadline_s:
            at_s, length_s = self.stalls.pop(0)
            deadline_s = max(deadline_s, max(at_s, self.now()) + length_s)
        while self.threads and (due_s := min(self.threads.values())) <= deadline_s:
            super().wait_until(due_s)
            thread = min(self.threads, key=self.threads.get)
            self.threads[thread] = thread()
        super().wait_until(deadline_s)


@dataclass
class Span:
    output: object
    start_s: float
    stop_s: float
    peak: float = 1


def excess_s(spans):
    """The most that a coil was powered beyond a quarter of any stretch of time."""
    return max(
        sum(span.stop_s - span.start_s for span in spans[first : last + 1])
        - 0.25 * (spans[last].stop_s - spans[first].start_s)
        for last in range(len(spans))
        for first in range(last + 1)
    )


class Box:
    """The solenoid box. Opening its port resets it, as it does an Arduino."""

    def __init__(self, clock):
        self.clock, self.spans = clock, []
        self.is_plugged, self.is_deaf, self.pulses_to_lose = True, False, 0
        self.board = None

    def catch_up(self):
        """The emulator notices that its host has gone quiet only when it is called."""
        if self.board:
            self.board.receive(b"")

    def open(self):
        self.catch_up()
        self.board = SolenoidBoard(self.clock, self._switched)
        return self.receive

    def receive(self, data):
        if not self.is_plugged:
            raise OSError("unplugged")
        is_lost = data[2:3] == bytes([Command.PULSE]) and data[3] and self.pulses_to_lose > 0
        self.pulses_to_lose -= bool(is_lost)
        return b"" if is_lost or self.is_deaf else self.board.receive(data)

    def _switched(self, tap):
        for span in self.spans[-20:]:
            if span.output == tap.number:
                span.stop_s = min(span.stop_s, tap.time_s)
        if tap.duration_s:
            self.spans.append(Span(tap.number, tap.time_s, tap.time_s + tap.duration_s))


class Lines:
    """A trigger box that latches."""

    def __init__(self, clock):
        self.clock, self.changes, self.is_plugged = clock, [], True

    @property
    def value(self):
        return self.changes[-1][1] if self.changes else 0

    @property
    def rises_s(self):
        before = [0, *(value for _, value in self.changes)]
        return [
            at_s for (at_s, value), was in zip(self.changes, before, strict=False) if value > was
        ]

    def open(self):
        return self.receive

    def receive(self, data):
        if not self.is_plugged:
            raise OSError("unplugged")
        self.changes += [(self.clock.now(), value) for value in data]
        return b""


class Port(EmulatedPort):
    def __init__(self, far_end):
        super().__init__(far_end.open())


class _Stream:
    def __init__(self, latency, threads, play, clock):
        self.latency, self._threads, self._play, self._clock = latency, threads, play, clock

    @property
    def closed(self):
        return self._play not in self._threads

    def start(self):
        self._threads[self._play] = self._clock.now()

    def close(self):
        self._threads.pop(self._play, None)


class SoundCard:
    """Stands in for the module `sounddevice`. `spans` are measured from the samples.

    There is a card, all of one name, for each of the `speeds` of their crystals. The second card's
    channels are counted from 11.
    """

    PortAudioError = OSError
    default = SimpleNamespace(device=(0, 0))

    def __init__(self, clock):
        self.clock, self.spans, self.runs_dry = clock, [], False
        self.is_plugged, self.speeds, self._last = True, [1], {}

    def query_hostapis(self):
        return [{"name": "Virtual"}]

    def query_devices(self):
        card = {"name": "card", "hostapi": 0, "max_output_channels": 6}
        card["default_samplerate"] = CARD_RATE_HZ
        return [card | {"index": n} for n in range(len(self.speeds) * self.is_plugged)]

    def _terminate(self):
        pass

    _initialize = _terminate

    def OutputStream(self, device, blocksize, channels, latency, callback, **_):
        buffer, threads = np.zeros((blocksize, channels), np.float32), self.clock.threads

        rate_hz = CARD_RATE_HZ * self.speeds[device]

        def play():
            if not self.is_plugged:
                return math.inf
            now_s = self.clock.now()
            times = SimpleNamespace(currentTime=now_s, outputBufferDacTime=now_s + latency)
            callback(buffer, blocksize, times, SimpleNamespace(output_underflow=self.runs_dry))
            self.runs_dry = False
            if buffer.any():
                self._measure(buffer, now_s + latency, 10 * device + 1)
            return now_s + blocksize / rate_hz

        return _Stream(latency, threads, play, self.clock)

    def _measure(self, buffer, first_s, first_channel):
        for channel, samples in enumerate(buffer.T, first_channel):
            if len(heard := samples.nonzero()[0]):
                start_s, stop_s = (first_s + heard[n] / CARD_RATE_HZ for n in (0, -1))
                span = self._last.get(channel)
                if span is None or start_s > span.stop_s + 0.002:
                    self.spans.append(span := Span(channel, start_s, stop_s, 0))
                    self._last[channel] = span
                span.stop_s, span.peak = stop_s, max(span.peak, np.abs(samples).max())


CROSSING = "crossing"


class Keys:
    """A responder whose presses are written down beforehand, on the clock."""

    def __init__(self, clock):
        self.clock, self.coming, self.is_plugged = clock, [], True

    def press(self, key, at_s, held_s=0.05):
        """The key `CROSSING` stands for what a step waits for."""
        if key == CROSSING:
            self.coming.append(Response("yes", at_s, is_awaited=True))
        else:
            self.coming += [Response(key, at_s), Response(key, at_s + held_s, is_release=True)]
        self.coming.sort(key=lambda each: each.time_s)

    def poll(self):
        if not self.is_plugged:
            raise OSError("unplugged")
        due = [each for each in self.coming if each.time_s <= self.clock.now()]
        del self.coming[: len(due)]
        return due

    def close(self):
        pass


class Recorder:
    """Says what a recorder would. `spans` is the EEG that is on disk, by file."""

    def __init__(self, clock):
        self.clock, self.spans = clock, []
        self.gaps_s = ()
        self.is_stalled, self._is_up, self._said_s = False, False, -math.inf

    def restart(self):
        self._is_up = False

    def news(self):
        now_s = self.clock.now()
        if now_s < self._said_s + 0.1 or (self.is_stalled and not self._is_up):
            return None
        self._said_s = now_s
        if not self._is_up:
            self._is_up = True
            self.spans.append(Span(len(self.spans) + 1, now_s - 0.05, now_s))
        span = self.spans[-1]
        if not self.is_stalled:
            span.stop_s = now_s - 0.03
        elif now_s > span.stop_s + 1.2:
            self._is_up = False
            return Alarm(text="The stream has stopped sending.")
        return Saved(part=span.output, until_s=span.stop_s, gaps_s=self.gaps_s)

    def holds(self, row, length_s):
        span = self.spans[row.recording - 1]
        return span.start_s <= row.onset and row.onset + length_s <= span.stop_s + 0.01
