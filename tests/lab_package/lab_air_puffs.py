"""A whole kind of stimulator, from the public names alone: two air valves on a serial port."""

from itertools import pairwise
from typing import Literal

import serial
from pydantic import BaseModel, Field

from hardware import DeviceError, SkinContact, Stimulator, Stimulus
from protocols import InputError

REFILL_S = 0.3


class ValveSettings(BaseModel, extra="forbid"):
    port: str
    max_kpa: float = Field(gt=0, le=200, title="Highest pressure (kPa)")


class Puff(Stimulus):
    output: Literal["thumb", "index"]
    level: float = Field(default=1, ge=0, le=1)


class Valves:
    """The far end: `P valve kPa ms` opens a valve and is answered by `!`, and `X` closes both."""

    def __init__(self, clock, sense):
        self._clock, self._sense, self._answers = clock, sense, b""

    def write(self, line):
        if line.startswith(b"P"):
            _, valve, kpa, _ = line.decode().split()
            self._sense(SkinContact(time_s=self._clock.now(), place=valve, level=float(kpa) / 100))
            self._answers += b"!"

    def read(self, _size):
        answers, self._answers = self._answers, b""
        return answers

    def close(self):
        pass


class AirPuffs(Stimulator):
    title = "Air valves"
    Settings = ValveSettings
    Stimulus = Puff
    simulated_settings = {"port": "", "max_kpa": 100}  # noqa: RUF012

    def __init__(self, port, settings, clock):
        self._port, self._settings, self._clock, self._unanswered = port, settings, clock, []

    @classmethod
    def open(cls, settings, clock):
        try:
            return cls(serial.Serial(settings.port, timeout=0), settings, clock)
        except OSError as error:
            raise DeviceError(f"The air valves are not on {settings.port}.") from error

    @classmethod
    def emulate(cls, settings, clock, sense):
        return cls(Valves(clock, sense), settings, clock)

    def check(self, planned):
        if any(b.onset_s - a.onset_s < REFILL_S for a, b in pairwise(planned)):
            raise InputError(f"The air tank needs {REFILL_S} s between puffs. Space them out.")

    def fire(self, delivery):
        puff, delivery.onset_s = delivery.stimulus, self._clock.now()
        kpa = puff.level * self._settings.max_kpa
        self._port.write(f"P {puff.output} {kpa:g} {1000 * delivery.duration_s:g}\n".encode())
        self._unanswered.append(delivery)

    def service(self):
        for _ in self._port.read(64):
            self._unanswered.pop(0).is_confirmed = True
        return self._clock.now() + 0.05

    def silence(self):
        self._port.write(b"X\n")

    def close(self):
        self._port.close()
