"""A sound card with vibrators on it, which tells the participant what its buffers held."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock
from hardware.simulated.sensations import Buzz, Sense

RATE_HZ = 8000
_BLOCK = 320
_BLOCK_S = _BLOCK / RATE_HZ
_ENVELOPE_STEP = 32
_MIXER_PERIOD_S = 0.01


class EmulatedSoundCard:
    """Stands in for a `sounddevice.OutputStream`, with `pump` in place of its thread.

    Like WASAPI, it reports times that are late by up to a period, and flags no underflow.
    """

    latency = 0.12

    def __init__(
        self, callback: Callable[..., None], places: Sequence[str], clock: Clock, sense: Sense
    ) -> None:
        self._callback, self._places = callback, places
        self._clock = clock
        self._sense = sense
        self._next_s = self._late_s = 0.0

    def start(self) -> None:
        self._next_s = self._clock.now() + self.latency

    def close(self) -> None:
        self.pump()

    def pump(self) -> float:
        """Ask for the buffers that are due, and return when the next one is."""
        now_s = self._clock.now()
        if now_s > self._next_s:
            self.start()
        while self._next_s - self.latency <= now_s + 1e-9:
            # Counted in steps that cover the period evenly, so that a simulation is repeatable.
            self._late_s = (self._late_s + 0.382 * _MIXER_PERIOD_S) % _MIXER_PERIOD_S
            said_s = self._next_s + self._late_s
            time = SimpleNamespace(currentTime=self._clock.now(), outputBufferDacTime=said_s)
            buffer = np.empty((_BLOCK, len(self._places)), np.float32)
            self._callback(buffer, _BLOCK, time, SimpleNamespace(output_underflow=False))
            if buffer.any():
                self._vibrate(buffer.T.copy())
            self._next_s += _BLOCK_S
        return self._next_s - self.latency

    def _vibrate(self, drives: NDArray[np.float32]) -> None:
        steps = drives.reshape(len(drives), -1, _ENVELOPE_STEP)
        envelopes, means = np.abs(steps).max(axis=2), steps.mean(axis=2)
        crossings = (drives[:, 1:] * drives[:, :-1] < 0).sum(axis=1)
        sounding = np.count_nonzero(drives, axis=1)
        silent = (drives != 0).argmax(axis=1)
        for place, envelope, wave, crossed, count, first in zip(
            self._places,
            *(each.tolist() for each in (envelopes, means, crossings, sounding, silent)),
            strict=True,
        ):
            if count:
                self._sense(
                    Buzz(
                        time_s=self._next_s,
                        place=place,
                        carrier_hz=crossed / 2 * RATE_HZ / count,
                        envelope_rate_hz=RATE_HZ / _ENVELOPE_STEP,
                        envelope=envelope,
                        wave=wave,
                        silent_s=first / RATE_HZ,
                    )
                )
