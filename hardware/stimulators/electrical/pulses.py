"""What a step can ask of an electrical stimulator, and the limits that no rig can change."""

import math
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hardware.stimulators.stimulator import Stimulus

USUAL_WIDTH_MS = 0.2
WIDEST_MS = 2.0
MOST_CHARGE_UC = 20.0
FASTEST_HZ = 250.0
MOST_DUTY = 0.1
MOST_MEAN_MA = 1.0
LONGEST_TRAIN_S = 5.0


class Pulses(Stimulus):
    """One pulse at the start of its step; or with `rate_hz`, a train for as long as the step.

    `level` is in mA. Without it, the current is a `share` of the one found with the participant.
    """

    output: Literal[""] = ""
    level: float | None = Field(default=None, ge=0)
    share: float = Field(default=1, gt=0, le=1)
    width_ms: float | None = Field(default=None, ge=0.01, le=WIDEST_MS)
    rate_hz: float = Field(default=0, ge=0, le=FASTEST_HZ)
    biphasic: bool = False

    @model_validator(mode="before")
    @classmethod
    def _has_no_output(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("output"):
            raise ValueError(
                "an electrical stimulator has one pair of electrodes. Remove 'output', and give "
                "each stimulator a name of its own in the rig"
            )
        return given

    @field_validator("level", mode="before")
    @classmethod
    def _is_in_milliamperes(cls, given: Any) -> Any:
        if isinstance(given, str) and "%" in given:
            raise ValueError("a current is in mA. For a part of the participant's own, use 'share'")
        return given.removesuffix("mA").strip() if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_one_strength(self) -> Self:
        if self.level is not None and self.share != 1:
            raise ValueError("give either 'level', in mA, or 'share'")
        return self

    def at_level(self, level: float) -> Self:
        own = round(self.share * level, 6) if self.level is None else self.level
        return self.model_copy(update={"level": own, "share": 1})

    def offsets_s(self, duration_s: float) -> list[float]:
        count = max(math.ceil(round(duration_s * self.rate_hz, 6)), 1)
        return [0.0, *(number / self.rate_hz for number in range(1, count))]


def shortest_interval_s(current_ma: float, on_ms: float) -> float:
    """From the start of such a pulse to that of the next, by the limits on rate, duty and mean."""
    return max(1 / FASTEST_HZ, on_ms / 1000 * max(1 / MOST_DUTY, current_ma / MOST_MEAN_MA))
