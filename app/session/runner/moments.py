"""A segment as the instants at which something starts, or the screen changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.session.screen.scene import Scene
from protocols.model.plan import PlannedEvent
from protocols.model.steps import Colour, Shape, Step


@dataclass(frozen=True)
class Moment:
    """`length_s` is the time to the next moment, or to the segment's end."""

    offset_s: float
    length_s: float
    starting: tuple[PlannedEvent, ...]
    active: tuple[PlannedEvent, ...]

    @property
    def wait(self) -> Step | None:
        return next((event.step for event in self.starting if event.step.waits), None)

    @property
    def is_fresh_start(self) -> bool:
        """Steps start here, and none goes on from before."""
        return bool(self.starting) and all(event in self.starting for event in self.active)

    def scene(self, feedback: str) -> Scene:
        shapes: list[tuple[Shape, Colour]] = []
        text: tuple[str, Colour] = "", "white"
        for step in (event.step for event in self.active):
            if step.fixation:
                shapes.append(("dot", step.colour))
            if step.show:
                shapes.append((step.show, step.colour))
            if step.text:
                text = step.text, step.colour
            if step.feedback and feedback:
                text = feedback, "green"
        return Scene(shapes=tuple(shapes), text=text[0], text_colour=text[1])


def moments_of(events: Sequence[PlannedEvent]) -> list[Moment]:
    end_s = max(event.end_s for event in events)
    visible_ends = {e.end_s for e in events if e.step.is_shown and e.end_s < end_s}
    offsets = sorted({event.offset_s for event in events} | visible_ends)
    moments = []
    active: tuple[PlannedEvent, ...] = ()
    waiting = list(reversed(events))
    for offset_s, next_s in zip(offsets, [*offsets[1:], end_s], strict=True):
        starting = []
        while waiting and waiting[-1].offset_s == offset_s:
            starting.append(waiting.pop())
        active = tuple(event for event in (*active, *starting) if event.end_s > offset_s)
        moments.append(Moment(offset_s, next_s - offset_s, tuple(starting), active))
    return moments
