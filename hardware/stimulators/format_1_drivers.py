"""A lab's driver for `tactilab.solenoids` or `tactilab.vibrators`, as a `Stimulator`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from hardware import format_1
from hardware.drivers import drivers, load_driver
from hardware.interfaces import Clock
from hardware.simulated.sensations import Sense
from hardware.stimulators.audio.mixer import RAN_DRY
from hardware.stimulators.audio.vibrators import Vibrators
from hardware.stimulators.audio.waves import RAMP_S, Vibration
from hardware.stimulators.solenoids.box import SolenoidBox, SolenoidPulse
from hardware.stimulators.stimulator import Delivery, Stimulator, Timed
from protocols.errors import InputError
from protocols.formats.format_1 import Vibration as Format1Vibration

_OF_FORMAT_1 = {"carrier_hz", "modulation_hz", "level"}


@cache
def adapted(kind: str) -> type[Stimulator]:
    """For a kind such as `solenoids/mine`."""
    key, _, driver = kind.partition("/")
    base = {"solenoids": _Solenoids, "vibrators": _Vibrators}[key]
    return type(base.__name__, (base,), {"group": f"tactilab.{key}", "driver": driver})


class _Adapter(Stimulator):
    """`like` is Tactilab's own kind, which stands in for the lab's on a simulated rig."""

    group: ClassVar[str]
    driver: ClassVar[str]
    like: ClassVar[type[Stimulator]]
    Config: ClassVar[Any]

    def __init__(self, device: Any, clock: Clock) -> None:
        self._device, self._clock = device, clock
        self._under_way: list[Delivery] = []

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Stimulator:
        config = cls.Config(kind=cls.driver, **settings.model_dump())
        return cls(load_driver(cls.driver, drivers(cls.group))(config, clock), clock)

    @classmethod
    def emulate(cls, settings: Any, clock: Clock, sense: Sense) -> Stimulator:
        return cls.like.emulate(cls.like.Settings(**cls.like.simulated_settings), clock, sense)

    @classmethod
    def tests(cls, settings: Any, used: Sequence[Timed]) -> list[Timed]:
        return cls.like.tests(settings, used)

    def service(self) -> float:
        now_s = self._clock.now()
        wake_s = self._device.service()
        self._note_starts_and_faults()
        sure_until_s = min(now_s, getattr(self._device, "answered_until_s", math.inf))
        for each in self._under_way:
            each.is_confirmed = each.onset_s is not None and each.end_s <= sure_until_s
        self._under_way = [each for each in self._under_way if not each.is_settled]
        return wake_s

    def silence(self) -> None:
        self._device.silence()
        self._note_starts_and_faults()
        self._under_way = [each for each in self._under_way if each.end_s <= self._clock.now()]

    def close(self) -> None:
        self._device.close()

    def _note_starts_and_faults(self) -> None:
        pass


class _Solenoids(_Adapter):
    title, like, Stimulus = SolenoidBox.title, SolenoidBox, SolenoidPulse
    Settings, Config = format_1.SolenoidFields, format_1.SolenoidConfig

    def check(self, planned: Sequence[Timed]) -> None:
        pulses = [
            format_1.Pulse(onset_s, pulse.number, duration_s, pulse.frequency_hz)
            for onset_s, duration_s, pulse in planned
        ]
        if reason := self._device.refusal(pulses):
            raise InputError(reason)

    def fire(self, delivery: Delivery) -> None:
        pulse, duration_s = delivery.stimulus, delivery.duration_s
        if pulse.number:
            commanded_s = self._device.pulse(pulse.number, duration_s, pulse.frequency_hz)
        else:
            commanded_s = self._device.light(duration_s)
        delivery.onset_s = commanded_s or self._clock.now()
        self._under_way.append(delivery)


class _PlainVibration(Vibration):
    output: Literal["left", "right"]

    @model_validator(mode="after")
    def _is_a_sine(self) -> Self:
        if self.file or self.noise or self.ramp_s != RAMP_S:
            raise ValueError("this rig's driver plays only sines, with ramps of its own")
        return self


class _Vibrators(_Adapter):
    title, like, Stimulus = Vibrators.title, Vibrators, _PlainVibration
    Settings, Config = format_1.VibratorFields, format_1.VibratorConfig

    def __init__(self, device: format_1.Vibrators, clock: Clock) -> None:
        super().__init__(device, clock)
        self.lead_s = device.lead_s
        self._unsent: dict[tuple[float, float], list[Delivery]] = defaultdict(list)
        self._playbacks: dict[Delivery, format_1.Playback] = {}

    @classmethod
    def address(cls, settings: Any) -> str:
        return f"{cls.driver} {settings.device or sorted(settings.options.items())}"

    def prepare(self, stimulus: Vibration, at_s: float, duration_s: float) -> Delivery:
        """Both sides of a step go to the driver in one call, so they are gathered first."""
        self._unsent[at_s, duration_s].append(delivery := Delivery(stimulus, at_s, duration_s))
        return delivery

    def fire(self, delivery: Delivery) -> None:
        self._send()

    def service(self) -> float:
        self._send()
        self.lead_s = self._device.lead_s
        return super().service()

    def silence(self) -> None:
        self._unsent.clear()
        super().silence()

    def _send(self) -> None:
        while self._unsent:
            deliveries = self._unsent.pop(when := next(iter(self._unsent)))
            vibrations = [
                Format1Vibration(side=one.output, **one.model_dump(include=_OF_FORMAT_1))
                for one in (each.stimulus for each in deliveries)
            ]
            self._playbacks |= dict.fromkeys(deliveries, self._device.play(vibrations, *when))
            self._under_way += deliveries

    def _note_starts_and_faults(self) -> None:
        ran_dry = self._device.take_underflows()
        self._playbacks = {each: self._playbacks[each] for each in self._under_way}
        for delivery, playback in self._playbacks.items():
            delivery.onset_s = playback.started_s
            if ran_dry and playback.started_s is not None:
                delivery.fault = RAN_DRY
