"""What can go wrong with a touch, as the virtual participant and experimenter act it out."""

from typing import Literal

from protocols.model.steps import Touch

Mishap = Literal[
    "no touch",
    "dead sensor",
    "double pace",
    "other movement",
    "hand at zero",
    "late contact",
    "no contact",
    "early lift",
]
OF_THE_EXPERIMENTER: tuple[Mishap, ...] = ("late contact", "no contact", "early lift")


def as_made(touch: Touch, mishap: Mishap | None) -> Touch | None:
    """The touch that comes of one that was asked for."""
    if mishap == "double pace":
        return touch.model_copy(update={"rate_hz": 2 * touch.rate_hz})
    if mishap == "other movement" and touch.is_moving:
        return touch.model_copy(update={"movement": "rub" if touch.movement == "tap" else "tap"})
    return None if mishap == "no touch" else touch
