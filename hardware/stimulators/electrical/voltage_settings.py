"""A rig's entry for a stimulator whose current follows a voltage."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from hardware.stimulators.electrical.limited import CurrentSettings

MARKER_V, MARKER_MS = 5.0, 1.0


class VoltageSettings(CurrentSettings):
    input_range_v: float = Field(
        gt=0, le=10, title="Input range (V)", description="As set on the stimulator"
    )
    channel: str = Field(title="Analogue output", description="As in Dev1/ao0")
    sample_rate_hz: float = Field(default=20_000, ge=1000, le=200_000, title="Sample rate (Hz)")
    marker_channel: str | None = Field(
        default=None, title="Marker's output", description="For 5 V at each onset, as in Dev1/ao1"
    )
    monitor_channel: str | None = Field(
        default=None, title="Monitor's input", description="Of the current, as in Dev1/ai0"
    )
    monitor_ma_per_v: float = Field(default=10, gt=0, le=100, title="Monitor's mA per volt")
    server: str | None = Field(
        default=None, title="gRPC server", description="Only if NI's runs on this computer"
    )

    @field_validator("channel", "marker_channel")
    @classmethod
    def _is_one_output(cls, given: str | None) -> str | None:
        if given is not None and not re.fullmatch(r"(?i)/?[\w-]+/ao\d+", given):
            raise ValueError("name one analogue output, as in Dev1/ao0")
        return given and given.removeprefix("/")

    @field_validator("monitor_channel")
    @classmethod
    def _is_one_input(cls, given: str | None) -> str | None:
        if given is not None and not re.fullmatch(r"(?i)/?[\w-]+/ai\d+", given):
            raise ValueError("name one analogue input, as in Dev1/ai0")
        return given and given.removeprefix("/")

    @field_validator("server")
    @classmethod
    def _is_on_this_computer(cls, given: str | None) -> str | None:
        if given and not re.fullmatch(r"(localhost|127\.0\.0\.1):\d{1,5}", given):
            raise ValueError("a network could delay a pulse. Use a server like localhost:31763")
        return given

    @model_validator(mode="after")
    def _channels_share_one_clock(self) -> Self:
        for other in filter(None, (self.marker_channel, self.monitor_channel)):
            if other.partition("/")[0].casefold() != self.card.casefold():
                raise ValueError(f"{other} must be on the same card as {self.channel}")
        if self.marker_channel and _number(self.marker_channel) == _number(self.channel):
            raise ValueError("the marker's 5 V would drive the stimulator. Give it another output")
        return self

    @property
    def card(self) -> str:
        return self.channel.partition("/")[0]

    @property
    def volts_per_ma(self) -> float:
        return self.input_range_v / self.output_range_ma

    @property
    def most_v(self) -> float:
        return self.max_ma * self.volts_per_ma


def _number(output: str) -> int:
    return int(output.partition("/")[2][2:])
