"""What the participant's screen shows, and the console's mirror of it.

The outlines' unit is the screen's height, with the origin in the middle and y upwards.
"""

import math

from protocols.model.steps import Colour, Shape
from protocols.strict import Strict

Outline = tuple[tuple[float, float], ...]
TEXT_HEIGHT = 0.07
COLOURS: dict[Colour, tuple[int, int, int]] = {
    "white": (255, 255, 255),
    "red": (255, 0, 0),
    "green": (60, 220, 90),
    "blue": (70, 130, 255),
    "yellow": (255, 220, 0),
    "grey": (128, 128, 128),
}


class Scene(Strict):
    """What the cue screen shows, back to front."""

    shapes: tuple[tuple[Shape, Colour], ...] = ()
    text: str = ""
    text_colour: Colour = "white"


def _disc(radius: float) -> Outline:
    angles = (2 * math.pi * step / 48 for step in range(48))
    return tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)


def _bar(width: float, height: float) -> Outline:
    return (-width, -height), (width, -height), (width, height), (-width, height)


def _arrow(sign: int) -> Outline:
    upper = ((0, 0.025), (0.16, 0.025), (0.16, 0.07), (0.26, 0))
    return tuple((sign * x, y) for x, y in (*upper, *((x, -y) for x, y in upper[-2::-1])))


OUTLINES: dict[Shape, tuple[Outline, ...]] = {
    "cross": (_bar(0.12, 0.004), _bar(0.004, 0.12)),
    "left": (_arrow(-1),),
    "right": (_arrow(1),),
    "both": (_arrow(-1), _arrow(1)),
    "circle": (_disc(0.07),),
    "dot": (_disc(0.012),),
}
