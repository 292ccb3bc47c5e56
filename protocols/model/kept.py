"""Values that a block's results change, and that a participant takes to the next visit."""

from typing import Self

from pydantic import model_validator

from protocols.model.ranges import Range
from protocols.model.staircase import DECIMALS
from protocols.model.tree import Term, Test
from protocols.strict import Strict


class Kept(Strict):
    """A first visit begins at `start`. With `now`, this visit begins there, whatever was kept."""

    start: float
    min: float
    max: float
    whole: bool = False
    now: float | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.min >= self.max:
            raise ValueError("max must be above min")
        for key in ("min", "max", "start", "now"):
            if (value := getattr(self, key)) is not None and value not in self.range:
                raise ValueError(f"'{key}' must be {self.range}")
        return self

    @property
    def range(self) -> Range:
        return Range(span=(self.min, self.max), is_whole=self.whole)

    def bounded(self, value: float) -> float:
        rounded = (value + 0.5) // 1 if self.whole else round(value, DECIMALS)
        return min(max(rounded, self.min), self.max)


class Change(Strict):
    """An entry of a block's `keep`: the new `values`, if its `test` holds or it has none."""

    test: Test | None
    values: dict[str, Term]
