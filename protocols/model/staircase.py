"""What a protocol says of a level that follows the participant's answers."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.strict import Folded, Several, Strict

# Levels are recorded with six decimals, and a resumed session goes on from the record.
DECIMALS = 6
_MOST_LEVELS = 201
_Size = Annotated[float, Field(gt=0)]
_OWN_KEYS = {
    "up-down": ("down", "up", "up_times", "quick_start", "reversals"),
    "quest+": ("guess", "lapse", "slopes"),
}


class Staircase(Strict):
    """A right answer lowers the level. Each combination of the values in `per` has its own track.

    `start` stays as written, since it may use an earlier staircase's threshold.
    """

    method: Literal["up-down", "quest+"] = "up-down"
    start: str = ""
    min: float = Field(default=0, ge=0)
    max: float
    step: Several[_Size] = ()
    step_db: Several[_Size] = ()
    per: Several[Folded] = ()
    down: int = Field(default=2, ge=1, le=20)
    up: int = Field(default=1, ge=1, le=20)
    up_times: _Size = 1
    quick_start: bool = False
    reversals: int | None = Field(default=None, ge=1)
    guess: float = Field(default=0.5, ge=0, le=0.5)
    lapse: float = Field(default=0.02, gt=0, lt=0.5)
    slopes: Several[_Size] = Field(default=(3.5,), min_length=1, max_length=20)

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.min >= self.max:
            raise ValueError("max must be above min")
        if bool(self.step) == bool(self.step_db):
            raise ValueError("give either 'step' or 'step_db'")
        if self.step_db and self.min < 0.0001:
            raise ValueError("steps in dB never reach 0, so give a min of 0.0001 or more")
        for method, keys in _OWN_KEYS.items():
            if method != self.method and (unused := self.model_fields_set & set(keys)):
                raise ValueError(f"'{min(unused)}' belongs to the method {method}. Remove it")
        if self.method == "up-down" and not self.start:
            raise ValueError("the key 'start' is missing. Add it")
        if self.method == "quest+" and (len(self.sizes) > 1 or self._steps > _MOST_LEVELS - 1):
            raise ValueError(f"give one step size, which leaves at most {_MOST_LEVELS} levels")
        if self.method == "quest+" and self._steps < 2:
            raise ValueError("give a step size that leaves three levels or more")
        return self

    @property
    def sizes(self) -> tuple[float, ...]:
        return self.step or self.step_db

    @property
    def levels(self) -> list[float]:
        """Those that QUEST+ chooses from."""
        return [self.moved(self.min, n * self.sizes[0]) for n in range(int(self._steps + 1e-6) + 1)]

    @property
    def _steps(self) -> float:
        return (self.on_axis(self.max) - self.on_axis(self.min)) / self.sizes[0]

    def on_axis(self, level: float) -> float:
        """In the unit of its steps."""
        return 20 * math.log10(level) if self.step_db else level

    def from_axis(self, place: float) -> float:
        return self.bounded(10 ** (min(place, 6000) / 20) if self.step_db else place)

    def moved(self, level: float, by: float) -> float:
        return self.from_axis(self.on_axis(level) + by)

    def bounded(self, level: float) -> float:
        return min(max(round(level, DECIMALS), self.min), self.max)
