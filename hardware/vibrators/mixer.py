"""Fills a sound card's buffers with vibrations, each placed by sample."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Playback
from hardware.rig import VibratorConfig
from protocols.model.steps import Vibration

RAMP_S = 0.01


@dataclass
class _Voice:
    vibrations: Sequence[Vibration]
    start_s: float
    samples: int
    playback: Playback
    played: int = 0


class Mixer:
    """`add` and `silence` are for the runner's thread, `fill` for the sound card's."""

    def __init__(self, config: VibratorConfig, rate_hz: float) -> None:
        self._columns = {"left": config.left - 1, "right": config.right - 1}
        self._cap = config.max_level
        self._rate_hz = rate_hz
        self._ramp = round(RAMP_S * rate_hz)
        self._voices: list[_Voice] = []
        self._requests: deque[_Voice | None] = deque()
        self.underflows_s: deque[float] = deque()

    def add(self, vibrations: Sequence[Vibration], start_s: float, duration_s: float) -> Playback:
        voice = _Voice(vibrations, start_s, round(duration_s * self._rate_hz), Playback())
        self._requests.append(voice)
        return voice.playback

    def silence(self) -> None:
        self._requests.append(None)

    def fill(self, buffer: NDArray[np.float32], first_sample_s: float, underflow: bool) -> None:
        buffer.fill(0)
        if underflow and any(voice.played for voice in self._voices):
            self.underflows_s.append(first_sample_s)
        while self._requests:
            self._take(self._requests.popleft())
        if not self._voices:
            return
        for voice in self._voices:
            self._play(voice, buffer, first_sample_s)
        self._voices = [voice for voice in self._voices if voice.played < voice.samples]
        np.clip(buffer, -self._cap, self._cap, out=buffer)

    def _take(self, request: _Voice | None) -> None:
        if request:
            self._voices.append(request)
            return
        self._voices = [voice for voice in self._voices if voice.played]
        for voice in self._voices:
            voice.samples = min(voice.samples, voice.played + self._ramp)

    def _play(self, voice: _Voice, buffer: NDArray[np.float32], first_sample_s: float) -> None:
        wait = 0 if voice.played else round((voice.start_s - first_sample_s) * self._rate_hz)
        if (offset := max(wait, 0)) >= len(buffer):
            return
        if not voice.played:
            voice.playback.started_s = first_sample_s + offset / self._rate_hz
        count = min(len(buffer) - offset, voice.samples - voice.played)
        index = np.arange(voice.played, voice.played + count)
        phase = 2 * np.pi * index / self._rate_hz
        gain: float | NDArray[np.float64] = self._cap
        if voice.played < self._ramp or voice.played + count > voice.samples - self._ramp:
            gain = self._cap * self._ramped(index) * self._ramped(voice.samples - 1 - index)
        for vibration in voice.vibrations:
            wave = vibration.level * gain * np.sin(vibration.carrier_hz * phase)
            if vibration.modulation_hz:
                # Starting at the envelope's peak keeps the felt onset at the recorded one.
                wave *= (1 + np.cos(vibration.modulation_hz * phase)) / 2
            buffer[offset : offset + count, self._columns[vibration.side]] += wave
        voice.played += count

    def _ramped(self, samples_from_edge: NDArray[np.int_]) -> NDArray[np.float64]:
        return np.sin(np.pi / 2 * np.minimum(samples_from_edge / self._ramp, 1)) ** 2
