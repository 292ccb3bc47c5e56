"""How strong a stimulus is: a number with its unit, or one of three ways of having none."""

import re
from dataclasses import dataclass
from enum import Enum, StrEnum

from protocols.reading.numbers import number_in

# The keys by which a step states a stimulus's strength.
STRENGTH_KEYS = ("level", "share")
_WITH_UNIT = re.compile(r"(.*?) ?(?i:mA)")


class Unit(StrEnum):
    MILLIAMPERE = "mA"
    OF_CAP = "of the rig's cap"
    OF_ACCEPTED_CURRENT = "of the accepted current"


@dataclass(frozen=True)
class Level:
    """`unit` is None where only the rig can say what kind of stimulator gets it."""

    value: float
    unit: Unit | None

    def __str__(self) -> str:
        if self.unit is None:
            return f"level {self.value:g}"
        if self.unit is Unit.MILLIAMPERE:
            return f"{self.value:g} {self.unit}"
        return f"{100 * self.value:.3g}% {self.unit}"


class Missing(Enum):
    """A key that is left out has its documented default. A blank or `none` never has."""

    UNSET = "left out"
    BLANK = "blank"
    NONE = "'none'"


def missing_in(text: object) -> Missing | None:
    """None if the text says something."""
    if text is None:
        return Missing.UNSET
    return {"": Missing.BLANK, "none": Missing.NONE}.get(str(text).strip().casefold())


def level_in(text: str, unit: Unit | None = None) -> Level | None:
    """None if the text is no number. `unit` holds unless the text has its own, as in `2 mA`."""
    if with_unit := _WITH_UNIT.fullmatch(text):
        text, unit = with_unit[1], Unit.MILLIAMPERE
    number = number_in(text)
    return None if number is None else Level(number, unit)
