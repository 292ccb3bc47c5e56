"""A virtual participant, wired to a simulated amplifier and force sensor."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.ati import read_calibration
from hardware.simulated.brain import Brain
from hardware.simulated.hand import Hand
from hardware.simulated.loose_electrode import LooseElectrode
from hardware.simulated.responses import Responses
from hardware.simulated.sensations import (
    AtTheSensor,
    Buzz,
    CurrentPulse,
    Handling,
    Sensation,
    Sight,
    SkinContact,
    Tap,
    TriggerLevel,
)
from hardware.simulated.simulation import CALIBRATION, Simulation
from hardware.simulated.stamping import Stamper
from hardware.simulated.timing_sensors import TimingSensors

# The amplifier's crystal is this far from its nominal rate.
_RATE_ERROR = 1e-4
_BEAT_S = 0.85


class Samples(NamedTuple):
    """The EEG's last column is the trigger input; force is six gauge voltages."""

    stamps_s: NDArray[np.float64]
    eeg: NDArray[np.float32]
    gauges: NDArray[np.float32] | None

    @property
    def heartbeat(self) -> NDArray[np.float32]:
        from_beat_s = self.stamps_s[:, None] % _BEAT_S - _BEAT_S / 2
        return (1000 * np.exp(-((from_beat_s / 0.015) ** 2))).astype(np.float32)


class Participant:
    def __init__(self, simulation: Simulation, start_s: float) -> None:
        brain_random, hand_random, random, rig_random = np.random.default_rng(
            simulation.seed
        ).spawn(4)
        person = np.random.default_rng(simulation.person)
        effect = simulation.effect * person.lognormal(0, 0.12)
        amplifier = simulation.amplifier
        self._rate_hz = amplifier.rate_hz * (1 + rig_random.choice((-1, 1)) * _RATE_ERROR)
        self._start_s, self._count, self._delay_s = start_s, 0, simulation.delay_s
        self._stamper = Stamper(amplifier.rate_hz, rig_random)
        self._sensors = TimingSensors(rig_random) if simulation.has_sensors else None
        self._brain = Brain(
            amplifier.channels, amplifier.rate_hz, simulation.line_hz, person, brain_random
        )
        self._loose = {
            amplifier.channels.index(name): LooseElectrode(
                start_s + simulation.loose_after_s,
                amplifier.rate_hz,
                simulation.line_hz,
                rig_random.spawn(1)[0],
            )
            for name in filter(None, [simulation.loose_electrode])
        }
        self._hand = Hand(hand_random)
        self._responses = Responses(self._brain, self._hand, effect, simulation.artefact_uv, random)
        self._to_gauges = np.linalg.inv(read_calibration(CALIBRATION).matrix).T
        self._has_force = simulation.has_force
        self._levels: deque[TriggerLevel] = deque()
        self._level = 0

    def sense(self, sensation: Sensation) -> None:
        if self._delay_s and not isinstance(sensation, TriggerLevel | Handling | AtTheSensor):
            sensation = sensation.model_copy(update={"time_s": sensation.time_s + self._delay_s})
        if self._sensors:
            self._sensors.sense(sensation)
        match sensation:
            case Sight():
                self._responses.see(sensation)
            case Buzz():
                self._responses.feel_buzz(sensation)
            case Tap():
                self._responses.feel_tap(sensation)
            case SkinContact():
                self._responses.feel_contact(sensation)
            case CurrentPulse():
                self._responses.feel_current(sensation)
            case Handling():
                self._responses.handle(sensation)
            case AtTheSensor():
                self._hand.meet(sensation)
            case TriggerLevel():
                self._levels.append(sensation)

    def sample_until(self, time_s: float) -> Samples | None:
        """The samples taken since the last call, if any."""
        count = int((time_s - self._start_s) * self._rate_hz)
        if count <= self._count:
            return None
        times_s = self._start_s + np.arange(self._count, count) / self._rate_hz
        self._count = count
        sensed = [self._sensors.sample(times_s)] if self._sensors else []
        eeg = np.column_stack([self._brain.sample(times_s), *sensed, self._trigger_input(times_s)])
        for column, electrode in self._loose.items():
            eeg[:, column] += electrode.sample(times_s)
        stamps_s = self._stamper.stamps_s(times_s)
        if not self._has_force:
            return Samples(stamps_s, eeg, None)
        gauges = (self._hand.sample(times_s) @ self._to_gauges).clip(-10, 10)
        return Samples(stamps_s, eeg, gauges.astype(np.float32))

    def _trigger_input(self, times_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """Changes come by pipe. Those that are late get a sample each, so that none is lost."""
        lines, free = np.full(len(times_s), self._level, np.float32), 0
        while self._levels and self._levels[0].time_s <= times_s[-1] and free < len(lines):
            change = self._levels.popleft()
            if change.value != self._level:
                start = max(int(times_s.searchsorted(change.time_s)), free)
                lines[start:], self._level, free = change.value, change.value, start + 1
        return lines
