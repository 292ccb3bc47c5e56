"""One sound card's stream, which the stimulators on its channels share."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock, DeviceError
from hardware.stimulators.audio.card_clock import CardClock
from hardware.stimulators.audio.mixer import Line, Mixer
from hardware.stimulators.audio.portaudio import open_stream
from hardware.stimulators.audio.waves import RAMP_S
from hardware.watchdog import DEAD_MAN_S

_STALL_S = 1.0
# The sound card's own thread ends every stimulus once the runner has been away this long.
_UNSERVED_S = DEAD_MAN_S + 0.03
# Given the number of channels and the callback, it returns a stream like `sounddevice`'s.
OpenStream = Callable[[int, Callable[..., None]], Any]
_open: "WeakKeyDictionary[Clock, dict[int, Card]]" = WeakKeyDictionary()


def card_of(device: dict[str, Any], rate_hz: int | None, clock: Clock) -> "Card":
    """Most systems let only one stream have all of a device's channels."""
    cards = _open.setdefault(clock, {})
    if (card := cards.get(device["index"])) is None or not card.is_open:
        own_hz = rate_hz or device["default_samplerate"]
        card = Card(device["name"], clock, own_hz, partial(open_stream, device, own_hz))
        cards[device["index"]] = card
    if rate_hz not in (None, card.rate_hz):
        raise DeviceError(f"The rig gives '{card.name}' two rates. Give it one 'rate_hz'.")
    return card


class Card:
    def __init__(self, name: str, clock: Clock, rate_hz: float, open_stream: OpenStream) -> None:
        self.name, self.rate_hz, self._clock, self._open_stream = name, rate_hz, clock, open_stream
        self._mixers: tuple[Mixer, ...] = ()
        self._channels = 0
        self.stream: Any = None
        self.latency_s = self._called_s = self._served_s = 0.0

    @property
    def is_open(self) -> bool:
        return self.stream is not None

    def attach(self, lines: Mapping[str, Line]) -> Mixer:
        channels = [line.channel for line in lines.values()]
        for mixer in self._mixers:
            if shared := {line.channel for line in mixer.lines.values()}.intersection(channels):
                raise DeviceError(
                    f"The rig has two stimulators on channel {min(shared)} of '{self.name}'. Give "
                    "each its own channels, or its own 'device'."
                )
        if max(channels) > self._channels:
            self._start(max(channels))
        self._mixers += (mixer := Mixer(lines, self.rate_hz),)
        return mixer

    def detach(self, mixer: Mixer) -> None:
        mixer.silence()
        self._clock.rest_until(self._clock.now() + self.latency_s + 2 * RAMP_S)
        self._mixers = tuple(each for each in self._mixers if each is not mixer)
        if not self._mixers:
            self._stop()

    def serve(self) -> float:
        """Says that the runner is there, and returns the time. Raises if the card is not."""
        now_s = self._clock.now()
        if now_s - self._served_s > _UNSERVED_S:
            # If the whole process stalled, so did the sound card's thread.
            self._called_s = now_s
        self._served_s = now_s
        if now_s - self._called_s > _STALL_S:
            raise DeviceError(f"The sound device '{self.name}' has stopped. Check its cable.")
        return now_s

    def _start(self, channels: int) -> None:
        self._stop()
        self._offsets_s: deque[float] = deque(maxlen=100)
        self._card_clock = CardClock(self.rate_hz)
        self.stream, self._channels = self._open_stream(channels, self._callback), channels
        self.latency_s = float(self.stream.latency)
        self._called_s = self._served_s = self._clock.now()
        self.stream.start()

    def _stop(self) -> None:
        stream, self.stream, self._channels = self.stream, None, 0
        if stream is not None:
            stream.close()

    def _callback(self, buffer: NDArray[np.float32], frames: int, time: Any, status: Any) -> None:
        buffer.fill(0)
        now_s = self._called_s = self._clock.now()
        if time.currentTime and 0.001 < time.outputBufferDacTime - time.currentTime < 1:
            # This call may have waited for the interpreter; the promptest recent one did not.
            self._offsets_s.append(now_s - time.currentTime)
            reported_s = time.outputBufferDacTime + min(self._offsets_s)
        else:
            reported_s = now_s + self.latency_s
        first_sample_s, has_gap = self._card_clock.place(
            frames, reported_s, bool(status.output_underflow)
        )
        for mixer in self._mixers:
            if now_s - self._served_s > _UNSERVED_S:
                mixer.cut("the stimulus was cut short, since Tactilab stalled")
            mixer.fill(buffer, first_sample_s, has_gap, self._card_clock.in_doubt)
