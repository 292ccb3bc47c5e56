"""Any number of named vibrators, on the channels of one sound card or several."""

from collections.abc import Collection, Sequence
from typing import Any, Self

from pydantic import Field, model_validator

from hardware.stimulators.audio.mixer import Line
from hardware.stimulators.audio.player import CardSettings, Player, Wiring
from hardware.stimulators.audio.waves import Vibration
from hardware.stimulators.stimulator import Timed
from protocols.strict import Strict

SIDES = ("left", "right")


class Channel(Strict):
    """`gain` evens out vibrators of unequal strength. The others default to the stimulator's."""

    channel: int = Field(ge=1, le=64)
    device: str | None = None
    max_level: float | None = Field(default=None, gt=0, le=1)
    gain: float = Field(default=1, gt=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _from_bare_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Channel) else {"channel": given}


class VibratorSettings(CardSettings):
    channels: dict[str, Channel] = Field(
        default_factory=dict,
        title="Named vibrators",
        description="In place of left and right: thumb: 1, index: {channel: 2, gain: 0.8}",
    )

    @model_validator(mode="after")
    def _has_one_wiring(self) -> Self:
        if self.channels and (self.left, self.right) != (1, 2):
            raise ValueError("with 'channels', give 'left' and 'right' there too")
        return self

    @property
    def wiring(self) -> Wiring:
        channels = self.channels or {s: Channel(channel=getattr(self, s)) for s in SIDES}
        return {
            name: (c.device or self.device, Line(c.channel, c.max_level or self.max_level, c.gain))
            for name, c in channels.items()
        }


class Vibrators(Player):
    title = "Vibrators"
    Settings = VibratorSettings
    Stimulus = Vibration
    simulated_settings = {"max_level": 1}  # noqa: RUF012

    @classmethod
    def outputs(cls, settings: VibratorSettings, is_simulated: bool) -> Collection[str] | None:
        """A simulated rig that names none has whichever the protocol asks for."""
        return None if is_simulated and not settings.channels else list(settings.wiring)

    @classmethod
    def tests(cls, settings: Any, used: Sequence[Timed]) -> list[Timed]:
        own = {each.stimulus.output: each.stimulus for each in super().tests(settings, used)}
        named = getattr(settings, "channels", None) or SIDES
        spare = named if not own or own.keys() | set(named) == set(SIDES) else ()
        every = {name: Vibration(output=name) for name in spare} | own
        return [Timed(0, 1, each) for each in every.values()]
