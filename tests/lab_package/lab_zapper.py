"""A lab's own electrical stimulator, from the public names alone. It is sent `mA` on a line."""

import serial
from pydantic import BaseModel, Field

from hardware import CurrentLimit, Stimulator, Stimulus


class ZapperSettings(BaseModel, extra="forbid"):
    port: str


class Zap(Stimulus):
    level: float = Field(default=1, ge=0)


class Zapper(Stimulator):
    title = "Zapper"
    Settings = ZapperSettings
    Stimulus = Zap
    simulated_settings = {"port": ""}  # noqa: RUF012

    def __init__(self, write, clock):
        self._write, self._clock = write, clock

    @classmethod
    def open(cls, settings, clock):
        return cls(serial.Serial(settings.port, timeout=0).write, clock)

    @classmethod
    def emulate(cls, settings, clock, sense):
        return cls(len, clock)

    @classmethod
    def current_limit(cls, settings):
        return CurrentLimit(6, "its low range")

    def fire(self, delivery):
        delivery.onset_s, delivery.is_confirmed = self._clock.now(), True
        self._write(f"{delivery.stimulus.level:g}\n".encode())

    def service(self):
        return self._clock.now() + 0.05

    def silence(self):
        pass

    def close(self):
        pass
