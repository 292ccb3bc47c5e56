"""Headphones or loudspeakers, for cues and masking noise."""

from collections.abc import Sequence

from pydantic import Field

from hardware.interfaces import Clock
from hardware.simulated.sensations import Sense
from hardware.stimulators.audio.mixer import Line
from hardware.stimulators.audio.player import CardSettings, Player, Wiring
from hardware.stimulators.audio.waves import Sound
from hardware.stimulators.stimulator import Stimulator, Timed

_TEST = Timed(0, 1, Sound(level=0.2))


class SoundSettings(CardSettings):
    left: int = Field(1, ge=1, le=64, title="Left ear's channel")
    right: int = Field(2, ge=1, le=64, title="Right ear's channel")

    @property
    def wiring(self) -> Wiring:
        ears = {"left": self.left, "right": self.right}
        return {ear: (self.device, Line(channel, self.max_level)) for ear, channel in ears.items()}


class Loudspeakers(Player):
    title = "Sound"
    Settings = SoundSettings
    Stimulus = Sound
    simulated_settings = {"max_level": 1}  # noqa: RUF012

    @classmethod
    def emulate(cls, settings: SoundSettings, clock: Clock, sense: Sense) -> Stimulator:
        """The virtual participant is deaf."""
        return super().emulate(settings, clock, lambda _: None)

    @classmethod
    def tests(cls, settings: SoundSettings, used: Sequence[Timed]) -> list[Timed]:
        return super().tests(settings, used) or [_TEST]
