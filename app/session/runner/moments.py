"""A segment as the instants at which something starts, or the screen changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.session.screen.scene import Scene
from protocols.formats.events import STIMULUS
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

    def scene(self, feedback: str) -> Scene:
        shapes: list[tuple[Shape, Colour]] = []
        text: tuple[str, Colour] = "", "white"
        for step in (event.step for event in self.active):
            if step.fixation in ("screen", "both"):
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
    visible_ends = {e.end_s for e in events if _is_shown(e.step) and e.end_s < end_s}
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


def essential_s(events: Sequence[PlannedEvent], to_the_end: bool, response_s: float) -> float:
    """How far into a segment an interruption spoils it. What follows is only rest."""
    end_s = max(event.end_s for event in events)
    ends_s = [
        event.end_s + (response_s if event.step.event == STIMULUS else 0)
        for event in events
        if event.step.event == STIMULUS or _stimulates(event.step)
    ]
    return end_s if to_the_end else min(max(ends_s, default=0), end_s)


def _is_shown(step: Step) -> bool:
    return bool(step.show or step.text or step.fixation or step.feedback or step.prompt)


def _stimulates(step: Step) -> bool:
    return bool(step.vibrate or step.solenoid or step.uses_led or step.touch)
