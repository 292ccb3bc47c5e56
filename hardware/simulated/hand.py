"""The virtual participant's finger on the force sensor."""

import numpy as np
from numpy.typing import NDArray

from hardware.simulated.curves import Curves
from hardware.simulated.sensations import AtTheSensor
from protocols.model.steps import Touch

_CAUSE, _RESTING = "touch", "resting"
_PHASE = np.linspace(0, 1, 41)
_NOISE_N = 0.004
_PLATE_N = 0.35
# So that the plate is free for a zero, however short the rest is.
_LIFTS_BEFORE_S = 0.15


class Hand:
    """`strokes_s` keeps the latest touch's true stroke onsets."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._loads = Curves(("Fx", "Fy", "Fz"))
        self._usual_n = self._strength_n = 0.6 * random.lognormal(0, 0.25)
        self._dead_s = (0.0, 0.0)
        self.strokes_s: list[float] = []

    def move(
        self, touch: Touch, start_s: float, duration_s: float, force_n: float | None = None
    ) -> None:
        """People run fast at slow rates, drift in tempo, and vary from stroke to stroke."""
        random, stop_s = self._random, start_s + duration_s
        self.strokes_s = []
        self._strength_n = force_n or self._usual_n
        self._loads.cut(_RESTING, start_s)
        if touch.movement == "still" or not touch.rate_hz:
            return
        period_s = random.lognormal(0, 0.05) / (touch.rate_hz**0.9 * 1.06)
        time_s, tempo = start_s + random.uniform(0.3, 0.6), 0.0
        while time_s < stop_s:
            tempo = 0.9 * tempo + random.normal(0, 0.035)
            length_s = period_s * np.exp(tempo + random.normal(0, 0.1))
            self._stroke(touch, time_s, length_s)
            self.strokes_s.append(time_s)
            hesitates = random.random() < 0.02
            time_s += length_s * (random.uniform(1.3, 1.8) if hesitates else 1)
        if touch.movement == "rub":
            times_s = (start_s, start_s + 0.6, stop_s, stop_s + 0.3)
            self._loads.add("Fz", times_s, np.array((0, 1, 1, 0)) * 0.2 * self._strength_n, _CAUSE)
        self.lift(stop_s - _LIFTS_BEFORE_S)

    def meet(self, what: AtTheSensor) -> None:
        span_s = what.time_s, what.time_s + what.duration_s
        self._loads.hold("Fz", *span_s, what.resting_n, _RESTING)
        if what.is_dead:
            self._dead_s = span_s

    def lift(self, time_s: float) -> None:
        self._loads.cut(_CAUSE, time_s)

    def sample(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Samples by Fx to Tz, with the plate's weight, which zeroing has to remove."""
        forces = self._loads.sample(times_s).T
        forces += self._random.normal((0, 0, _PLATE_N), _NOISE_N, forces.shape)
        forces[(times_s >= self._dead_s[0]) & (times_s < self._dead_s[1])] = 0, 0, _PLATE_N
        return np.hstack([forces, np.cross((4, 6, 3), forces)])

    def _stroke(self, touch: Touch, start_s: float, length_s: float) -> None:
        random = self._random
        peak_n = self._strength_n * random.lognormal(0, 0.22)
        if touch.movement == "tap":
            contact_s = min(0.45 * length_s, 0.5) * random.uniform(0.8, 1.2)
            shape = np.sin(np.pi * _PHASE**0.8) ** 1.5
        else:
            contact_s = length_s * random.uniform(0.8, 0.95)
            shape = np.sin(np.pi * _PHASE ** random.uniform(0.55, 0.75)) ** 1.5
            grain = random.normal(0, 0.015 + 0.035 * touch.roughness, len(_PHASE))
            shape *= 1 + grain
        times_s = start_s + _PHASE * contact_s
        self._loads.add("Fz", times_s, peak_n * shape, _CAUSE)
        friction = (0.4 + 0.3 * touch.roughness) if touch.movement == "rub" else 0.05
        self._loads.add("Fx", times_s, friction * peak_n * shape, _CAUSE)
