"""A photodiode on the cue screen, and an accelerometer that feels every stimulator."""

import numpy as np
from numpy.typing import NDArray

from hardware.simulated.curves import Curves
from hardware.simulated.sensations import Buzz, Sensation, Sight, SkinContact, Tap

NAMES = ("Photodiode", "Accelerometer")
_NOISE = 0.002
_CONTACT_S, _LONGEST_S = 0.03, 3600


class TimingSensors:
    def __init__(self, random: np.random.Generator) -> None:
        self._curves, self._random = Curves(NAMES), random

    def sense(self, sensation: Sensation) -> None:
        at_s, (light, motion) = sensation.time_s, NAMES
        match sensation:
            case Sight(shapes=shapes):
                self._curves.cut(light, at_s)
                self._curves.hold(light, at_s, at_s + _LONGEST_S, len(shapes), light)
            case Buzz(envelope=envelope, envelope_rate_hz=rate_hz):
                stop_s = at_s + len(envelope) / rate_hz
                self._curves.hold(
                    motion, at_s + sensation.silent_s, stop_s, max(max(envelope), 0.1)
                )
            case Tap(number=number, duration_s=duration_s):
                row = motion if number else light
                self._curves.cut(str(number), at_s)
                self._curves.hold(row, at_s, at_s + duration_s, 1, str(number))
            case SkinContact():
                self._curves.hold(motion, at_s, at_s + _CONTACT_S, 1)

    def sample(self, times_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """Samples by `NAMES`."""
        signals = self._curves.sample(times_s).T
        return (signals + self._random.normal(0, _NOISE, signals.shape)).astype(np.float32)
