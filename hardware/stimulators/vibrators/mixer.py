"""Fills a sound card's buffers with vibrations, each placed by sample."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hardware.stimulators.stimulator import Delivery, Stimulus

RAMP_S = 0.01
RAN_DRY = "the sound card ran dry during the vibration"


class Vibration(Stimulus):
    """A sine carrier on one vibrator, fully modulated by a sine where `modulation_hz` is set."""

    output: Literal["left", "right"]
    carrier_hz: float = Field(default=175, gt=0, le=1000)
    modulation_hz: float = Field(default=0, ge=0, le=500)
    level: float = Field(default=1, ge=0, le=1)


@dataclass
class _Voice:
    delivery: Delivery
    samples: int
    played: int = 0
    is_cut: bool = False


class Mixer:
    """`add` and `silence` are for the runner's thread, `fill` and `cut` for the sound card's.

    `channels` count from 1, by output. No sample exceeds `cap`.
    """

    def __init__(self, channels: Mapping[str, int], cap: float, rate_hz: float) -> None:
        self._columns = {output: channel - 1 for output, channel in channels.items()}
        self._cap = cap
        self._rate_hz = rate_hz
        self._ramp = round(RAMP_S * rate_hz)
        self._voices: list[_Voice] = []
        self._ended: list[Delivery] = []
        self._requests: deque[_Voice | None] = deque()

    def add(self, delivery: Delivery) -> None:
        self._requests.append(_Voice(delivery, max(round(delivery.duration_s * self._rate_hz), 1)))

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
        """While there may have been a gap, a vibration that has ended is not yet confirmed."""
        buffer.fill(0)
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
            np.clip(buffer, -self._cap, self._cap, out=buffer)
        while self._ended and not in_doubt:
            self._ended.pop().is_confirmed = True

    def _take_requests(self) -> None:
        while self._requests:
            if request := self._requests.popleft():
                self._voices.append(request)
            else:
                self._fade_out()

    def _fade_out(self) -> None:
        self._voices = [voice for voice in self._voices if voice.played]
        for voice in self._voices:
            voice.samples, voice.is_cut = min(voice.samples, voice.played + self._ramp), True

    def _play(self, voice: _Voice, buffer: NDArray[np.float32], first_sample_s: float) -> None:
        delivery, vibration = voice.delivery, voice.delivery.stimulus
        wait = 0 if voice.played else round((delivery.at_s - first_sample_s) * self._rate_hz)
        if (offset := max(wait, 0)) >= len(buffer):
            return
        if not voice.played:
            delivery.onset_s = first_sample_s + offset / self._rate_hz
        count = min(len(buffer) - offset, voice.samples - voice.played)
        index = np.arange(voice.played, voice.played + count)
        phase = 2 * np.pi * index / self._rate_hz
        gain: float | NDArray[np.float64] = self._cap
        if voice.played < self._ramp or voice.played + count > voice.samples - self._ramp:
            gain = self._cap * self._ramped(index) * self._ramped(voice.samples - 1 - index)
        wave = vibration.level * gain * np.sin(vibration.carrier_hz * phase)
        if vibration.modulation_hz:
            # Starting at the envelope's peak keeps the felt onset at the recorded one.
            wave *= (1 + np.cos(vibration.modulation_hz * phase)) / 2
        buffer[offset : offset + count, self._columns[vibration.output]] += wave
        voice.played += count

    def _ramped(self, samples_from_edge: NDArray[np.int_]) -> NDArray[np.float64]:
        return np.sin(np.pi / 2 * np.minimum(samples_from_edge / self._ramp, 1)) ** 2
