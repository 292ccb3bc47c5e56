"""Fills a sound card's buffers with one stimulator's waves, each placed by sample."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.stimulators.audio.waves import RAMP_S, Samples
from hardware.stimulators.stimulator import Delivery

RAN_DRY = "the sound card ran dry during the stimulus"


class Line(NamedTuple):
    """`channel` counts from 1. Level 1 is `gain` times `cap`, and nothing is over `cap`."""

    channel: int
    cap: float
    gain: float = 1


@dataclass
class _Voice:
    delivery: Delivery
    loaded: Samples | None
    samples: int
    rise: int
    fall: int
    played: int = 0
    is_cut: bool = False


class Mixer:
    """`add` and `silence` are for the runner's thread, `fill` and `cut` for the sound card's."""

    def __init__(self, lines: Mapping[str, Line], rate_hz: float) -> None:
        self.lines, self.rate_hz = dict(lines), rate_hz
        self._voices: list[_Voice] = []
        self._ended: list[Delivery] = []
        self._requests: deque[_Voice | None] = deque()

    def add(self, delivery: Delivery) -> None:
        wave, ramp = delivery.stimulus, max(round(delivery.stimulus.ramp_s * self.rate_hz), 1)
        samples = self._samples(delivery)
        self._requests.append(_Voice(delivery, wave.load(self.rate_hz), samples, ramp, ramp))

    def silence(self) -> None:
        self._requests.append(None)

    def cut(self, fault: str) -> None:
        """Silence, with the reason given to each vibration that it affects."""
        self._take_requests()
        for voice in self._voices:
            voice.delivery.fault = fault
        self._fade_out()

    def fill(
        self,
        buffer: NDArray[np.float32],
        first_sample_s: float,
        underflow: bool,
        in_doubt: bool = False,
    ) -> None:
        """It adds to a silent buffer.

        While there may have been a gap, a vibration that has ended is not yet confirmed.
        """
        self._take_requests()
        if underflow:
            for delivery in (
                *self._ended,
                *(each.delivery for each in self._voices if each.played),
            ):
                delivery.fault = delivery.fault or RAN_DRY
            # What has already fallen silent must not sound again just to fade out.
            self._voices, self._ended = [v for v in self._voices if not v.is_cut], []
        if self._voices:
            for voice in self._voices:
                self._play(voice, buffer, first_sample_s)
            self._ended += (
                v.delivery for v in self._voices if v.played == v.samples and not v.is_cut
            )
            self._voices = [voice for voice in self._voices if voice.played < voice.samples]
            for line in list(self.lines.values()):
                for column in buffer.T[line.channel - 1 : line.channel]:
                    np.clip(column, -line.cap, line.cap, out=column)
        while self._ended and not in_doubt:
            self._ended.pop().is_confirmed = True

    def _take_requests(self) -> None:
        while self._requests:
            if request := self._requests.popleft():
                self._voices.append(request)
            else:
                self._fade_out()

    def _samples(self, delivery: Delivery) -> int:
        return max(round(delivery.duration_s * self.rate_hz), 1)

    def _fade_out(self) -> None:
        """However slow a wave's own ramp is."""
        self._voices = [voice for voice in self._voices if voice.played]
        quickest = round(RAMP_S * self.rate_hz)
        for voice in self._voices:
            voice.is_cut = True
            if voice.samples > voice.played + quickest:
                # The ramp's slope is kept from jumping, if it is already fading.
                left = (voice.samples - voice.played) / voice.fall
                voice.samples, voice.fall = voice.played + quickest, round(quickest / min(left, 1))

    def _play(self, voice: _Voice, buffer: NDArray[np.float32], first_sample_s: float) -> None:
        delivery, wave = voice.delivery, voice.delivery.stimulus
        wait = 0 if voice.played else round((delivery.at_s - first_sample_s) * self.rate_hz)
        if (offset := max(wait, 0)) >= len(buffer):
            return
        if not voice.played:
            delivery.onset_s = first_sample_s + offset / self.rate_hz
        if self._samples(delivery) < voice.samples:
            voice.samples = min(
                max(self._samples(delivery), voice.played + voice.fall), voice.samples
            )
            delivery.duration_s = voice.samples / self.rate_hz
        count = min(len(buffer) - offset, voice.samples - voice.played)
        index = np.arange(voice.played, voice.played + count)
        samples = wave.level * wave.samples(index, self.rate_hz, voice.loaded)
        if voice.played < voice.rise or voice.played + count > voice.samples - voice.fall:
            ramps = ramped(index, voice.rise) * ramped(voice.samples - 1 - index, voice.fall)
            samples *= ramps[:, None]
        for column, output in enumerate(wave.outputs):
            channel, cap, gain = self.lines[output]
            own = samples[:, column % samples.shape[1]]
            buffer[offset : offset + count, channel - 1] += cap * gain * own
        voice.played += count


def ramped(samples_from_edge: NDArray[np.int_], ramp: int) -> NDArray[np.float64]:
    return np.sin(np.pi / 2 * np.minimum(samples_from_edge / ramp, 1)) ** 2
