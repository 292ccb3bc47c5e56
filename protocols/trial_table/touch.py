"""What a force sensor showed of a touch, and whether that is the touch that was asked for."""

import re
from typing import Literal, Self, get_args

from protocols.formats.events import EventRow
from protocols.model.steps import Touch
from protocols.strict import Strict

# The paces of a study are usually a factor of two apart, and people run a sixth fast at slow ones.
_MOST_PACE_RATIO = 1.6
_DOING = {"rub": "rubbing", "tap": "tapping"}

# `moving` is a movement that is not plainly one of the two.
Found = Literal["rub", "tap", "moving", "no_touch", "dead_sensor", "loaded_zero"]
_PROBLEMS: dict[Found, str] = {
    "no_touch": "no touch",
    "dead_sensor": "no touch could be measured, since the force sensor is dead",
    "loaded_zero": "a hand was on the plate when the force sensor was zeroed",
}


class MeasuredTouch(Strict):
    """`rate_hz` is None with too few strokes to tell. `force_n` is a typical stroke's peak."""

    found: Found
    rate_hz: float | None = None
    force_n: float | None = None

    @classmethod
    def in_row(cls, row: EventRow) -> Self | None:
        """From a row `touch_measured`. None if it was edited beyond reading."""
        if row.value not in get_args(Found):
            return None
        numbers = {unit: text for text, unit in re.findall(r"(\d+\.\d+) (Hz|N)", row.note)}
        fields = {"found": row.value, "rate_hz": numbers.get("Hz"), "force_n": numbers.get("N")}
        return cls.model_validate(fields)

    @property
    def note(self) -> str:
        """Its numbers, as that row holds them."""
        numbers = ((self.rate_hz, "Hz"), (self.force_n, "N"))
        return ", ".join(f"{value:.3f} {unit}" for value, unit in numbers if value is not None)

    def problem(self, asked: Touch) -> str:
        """Empty if it may be what was asked for."""
        if self.found in _PROBLEMS:
            return _PROBLEMS[self.found]
        if self.found in _DOING and self.found != asked.movement:
            return f"{_DOING[self.found]} when asked to {asked.movement}"
        ratio = self.rate_hz / asked.rate_hz if self.rate_hz and asked.rate_hz else 1
        if not 1 / _MOST_PACE_RATIO <= ratio <= _MOST_PACE_RATIO:
            return f"too {'fast' if ratio > 1 else 'slow'} a pace for {asked.rate_hz:g} Hz"
        return ""
