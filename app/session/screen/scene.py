"""What the participant's screen shows, and the console's mirror of it.

The outlines' unit is the screen's height, with the origin in the middle and y upwards.
"""

import math
from typing import NamedTuple

from protocols.model.steps import Colour, Shape
from protocols.strict import Strict

Polygon = tuple[tuple[float, float], ...]
TEXT_HEIGHT, SMALLEST_TEXT = 0.07, 0.02
_SMALL, _TEXT_WIDTH, _LINE = 0.042, 1.2, 0.48
COLOURS: dict[Colour, tuple[int, int, int]] = {
    "white": (255, 255, 255),
    "red": (255, 0, 0),
    "green": (60, 220, 90),
    "blue": (70, 130, 255),
    "yellow": (255, 220, 0),
    "grey": (128, 128, 128),
}


class Caption(NamedTuple):
    """Its letters are `height` high, or smaller so that its lines are no higher than `room`."""

    text: str
    colour: Colour
    x: float
    y: float
    height: float
    room: float
    width: float = _TEXT_WIDTH


class Scene(Strict):
    """What the cue screen shows, back to front. A line is shown if it has ends.

    `bar` is the share of the feedback's bar that is filled.
    """

    image: str = ""
    shapes: tuple[tuple[Shape, Colour], ...] = ()
    text: str = ""
    text_colour: Colour = "white"
    legend: str = ""
    line_ends: tuple[str, ...] = ()
    mark: float = 0.5
    bar: float | None = None

    @property
    def captions(self) -> list[Caption]:
        is_below = bool(self.shapes or self.image)
        y = 0.2 if self.line_ends else -0.3 if is_below else 0.04 * bool(self.legend)
        # Close under a short question, so that the eyes need not move.
        is_short = len(self.text) <= 30 and "\n" not in self.text
        room = 0.25 if is_below or self.line_ends else 0.76
        if is_short and self.legend and not is_below and not self.line_ends:
            room = 0.12
        legend_y = -0.44 if is_below else -0.2 if self.line_ends else -0.07 if is_short else -0.41
        captions = [
            Caption(self.text, self.text_colour, 0, y, TEXT_HEIGHT, room),
            Caption(self.legend, "grey", 0, legend_y, _SMALL, 0.11),
            *(
                Caption(end, "white", side * _LINE, -0.09, _SMALL, 0.12, 0.3)
                for end, side in zip(self.line_ends, (-1, 1), strict=False)
            ),
        ]
        return [each for each in captions if each.text.strip()]

    @property
    def mark_x(self) -> float:
        return (2 * self.mark - 1) * _LINE


def fitted(size: tuple[int, int], aspect: float) -> tuple[float, float]:
    """An image as large as a screen of this aspect can show it whole."""
    scale = min(aspect / size[0], 1 / size[1])
    return size[0] * scale, size[1] * scale


def _disc(radius: float) -> Polygon:
    angles = (2 * math.pi * step / 48 for step in range(48))
    return tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)


def _bar(width: float, height: float) -> Polygon:
    return (-width, -height), (width, -height), (width, height), (-width, height)


def _arrow(sign: int) -> Polygon:
    upper = ((0, 0.025), (0.16, 0.025), (0.16, 0.07), (0.26, 0))
    return tuple((sign * x, y) for x, y in (*upper, *((x, -y) for x, y in upper[-2::-1])))


OUTLINES: dict[Shape, tuple[Polygon, ...]] = {
    "cross": (_bar(0.12, 0.004), _bar(0.004, 0.12)),
    "left": (_arrow(-1),),
    "right": (_arrow(1),),
    "both": (_arrow(-1), _arrow(1)),
    "circle": (_disc(0.07),),
    "dot": (_disc(0.012),),
    "square": (_bar(0.06, 0.06),),
}
LINE_OUTLINES = (
    _bar(_LINE, 0.003),
    *(tuple((x + side * _LINE, y) for x, y in _bar(0.003, 0.025)) for side in (-1, 1)),
)
MARK_OUTLINE = _bar(0.007, 0.04)
# The bar grows to both sides under the cross, so that it draws the eyes to neither.
BAR_Y = -0.17
BAR_OUTLINE = _bar(0.2, 0.015)
