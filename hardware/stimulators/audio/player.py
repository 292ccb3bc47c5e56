"""What vibrators and loudspeakers have in common: named outputs on one sound card or several."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from pydantic import Field

from hardware.interfaces import Clock, DeviceError
from hardware.simulated.sensations import Sense
from hardware.stimulators.audio import emulator
from hardware.stimulators.audio.card import Card, card_of
from hardware.stimulators.audio.mixer import Line, Mixer
from hardware.stimulators.audio.peaks import peak_of
from hardware.stimulators.audio.portaudio import choose_device, sound_devices
from hardware.stimulators.stimulator import Delivery, Peak, Stimulator, Timed
from hardware.watchdog import DEAD_MAN_S
from protocols.errors import InputError
from protocols.strict import Strict

_AHEAD_S = 0.06
_log = logging.getLogger(__name__)
# By output, its sound device as the rig names it, and its line there.
Wiring = dict[str, tuple[str | None, Line]]


class CardSettings(Strict):
    device: str | None = Field(None, title="Sound device", description="The system's default")
    left: int = Field(1, ge=1, le=64, title="Left channel")
    right: int = Field(2, ge=1, le=64, title="Right channel")
    max_level: float = Field(gt=0, le=1, title="Level cap", description="0 to 1, of full scale")
    rate_hz: int | None = Field(
        None, ge=4000, le=384_000, title="Rate (Hz)", description="The device's own"
    )


class Player(Stimulator):
    """Its `Settings` have a `wiring` and a `rate_hz`."""

    memory_s = 0.0

    def __init__(self, cards: Mapping[Card, Mapping[str, Line]]) -> None:
        self._mixers: dict[Card, Mixer] = {}
        with ExitStack() as undo:
            undo.callback(self.close)
            for card, lines in cards.items():
                self._mixers[card] = card.attach(lines)
            undo.pop_all()
        self.lead_s = max(card.latency_s for card in cards) + _AHEAD_S

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Stimulator:
        wiring: Wiring = settings.wiring
        devices = {name: choose_device(name) for name in {name for name, _ in wiring.values()}}
        by_index: dict[int, tuple[Card, dict[str, Line]]] = {}
        for output, (name, line) in wiring.items():
            device = devices[name]
            if device["index"] not in by_index:
                by_index[device["index"]] = card_of(device, settings.rate_hz, clock), {}
            lines, most = by_index[device["index"]][1], device["max_output_channels"]
            if line.channel > most or any(line.channel == each.channel for each in lines.values()):
                raise DeviceError(
                    f"The rig's '{output}' must have a channel of its own, among the {most} that "
                    f"'{device['name']}' has."
                )
            lines[output] = line
        return cls(dict(by_index.values()))

    @classmethod
    def emulate(cls, settings: Any, clock: Clock, sense: Sense) -> Stimulator:
        return _Emulated({name: line for name, (_, line) in settings.wiring.items()}, clock, sense)

    @classmethod
    def addresses(cls, settings: Any) -> list[str]:
        """A rig may give a part of a device's name, or none."""
        found = []
        for name in dict.fromkeys(name for name, _ in settings.wiring.values()):
            try:
                found.append(f"sound {choose_device(name)['label']}")
            except DeviceError as error:
                _log.info("Opening it will say why: %s", error)
                found.append(f"sound {name}")
        return found

    @classmethod
    def address(cls, settings: Any) -> str:
        return cls.addresses(settings)[0]

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        return {"device": list(sound_devices())}

    @classmethod
    def peak_of(cls, stimulus: Any, duration_s: float) -> Peak:
        return peak_of(stimulus, duration_s)

    def check(self, planned: Sequence[Timed]) -> None:
        """Files are read here, which is before the session."""
        for wave in {id(each.stimulus): each.stimulus for each in planned}.values():
            card = self._card_of(wave.outputs[0])
            if wave.load(card.rate_hz) is None and 2 * wave.sine_hz >= self._highest_rate_hz(card):
                raise InputError(
                    f"'{card.name}' cannot play {wave.sine_hz:g} Hz. Raise the rig's 'rate_hz'."
                )

    def prepare(self, stimulus: Any, at_s: float, duration_s: float) -> Delivery:
        (card := self._card_of(stimulus.outputs[0])).serve()
        self._mixers[card].add(delivery := Delivery(stimulus, at_s, duration_s))
        return delivery

    def fire(self, delivery: Delivery) -> None:
        """It is already placed, by sample."""

    def service(self) -> float:
        return min(card.serve() for card in self._mixers) + DEAD_MAN_S / 3

    def silence(self) -> None:
        for mixer in self._mixers.values():
            mixer.silence()

    def close(self) -> None:
        self.silence()
        with ExitStack() as closing:
            for card, mixer in self._mixers.items():
                closing.callback(card.detach, mixer)

    def _card_of(self, output: str) -> Card:
        return next(card for card, mixer in self._mixers.items() if output in mixer.lines)

    def _highest_rate_hz(self, card: Card) -> float:
        return card.rate_hz


class _Emulated(Player):
    """An output that it does not know yet gets the next channel, wired like the first."""

    def __init__(self, lines: Mapping[str, Line], clock: Clock, sense: Sense) -> None:
        self._places = list(lines)
        stream: Callable[..., Any] = partial(
            emulator.EmulatedSoundCard, places=self._places, clock=clock, sense=sense
        )
        self._card = Card("simulated", clock, emulator.RATE_HZ, lambda _, fill: stream(fill))
        in_order = {
            name: each._replace(channel=n) for n, (name, each) in enumerate(lines.items(), 1)
        }
        super().__init__({self._card: in_order})

    def service(self) -> float:
        return min(self._card.stream.pump(), super().service())

    def _card_of(self, output: str) -> Card:
        if output not in (lines := self._mixers[self._card].lines):
            self._places.append(output)
            lines[output] = lines[self._places[0]]._replace(channel=len(self._places))
        return self._card

    def _highest_rate_hz(self, card: Card) -> float:
        return float("inf")
