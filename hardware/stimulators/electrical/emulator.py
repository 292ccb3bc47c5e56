"""The far end of an analogue output: a stimulator that turns its voltage into a current."""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock
from hardware.simulated.sensations import CurrentPulse, Sense
from hardware.stimulators.electrical.voltage_settings import VoltageSettings


class EmulatedOutput:
    """The pulses are measured from the samples, and are felt once their time has come."""

    def __init__(self, settings: VoltageSettings, clock: Clock, sense: Sense) -> None:
        self._clock, self._sense = clock, sense
        self._settings = settings
        self._rate_hz, self._volts_per_ma = settings.sample_rate_hz, settings.volts_per_ma
        self._volts: NDArray[np.float64] = np.zeros(0)
        self._coming: list[CurrentPulse] = []
        self._done_s = math.inf

    def load(self, volts: NDArray[np.float64]) -> None:
        self._volts = volts[0]

    def start(self) -> None:
        now_s, volts = self._clock.now(), self._volts
        edges = np.flatnonzero(np.diff(volts != 0, prepend=False, append=False))
        self._done_s = now_s + len(volts) / self._rate_hz
        self._coming = [
            CurrentPulse(
                time_s=now_s + first / self._rate_hz,
                current_ma=np.abs(volts[first:stop]).max() / self._volts_per_ma,
                width_ms=1000 * (stop - first) / self._rate_hz,
            )
            for first, stop in edges.reshape(-1, 2)
        ]

    def is_done(self) -> bool:
        while self._coming and self._coming[0].time_s <= self._clock.now():
            self._sense(self._coming.pop(0))
        return self._clock.now() >= self._done_s

    def monitored_v(self) -> NDArray[np.float64] | None:
        if not self._settings.monitor_channel:
            return None
        return self._volts / self._volts_per_ma / self._settings.monitor_ma_per_v

    def unload(self) -> None:
        self.is_done()
        self._volts, self._coming, self._done_s = np.zeros(0), [], math.inf

    def zero(self) -> None:
        self.unload()

    def close(self) -> None:
        self.unload()
