"""A segment as the instants at which something starts, or the screen changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from app.session.runner.feedback import NO_FEEDBACK, Shown
from app.session.screen.scene import Scene
from protocols.model.answers import DEFAULT_KEYS, Given
from protocols.model.plan import Plan, PlannedEvent
from protocols.model.steps import Colour, Shape, Step

_TO_GO_ON = f"Press {' or '.join(map(str.upper, DEFAULT_KEYS))} to go on."


@dataclass(frozen=True)
class Moment:
    """`length_s` is the time to the next moment, or to the segment's end.

    One that `keeps_scene` leaves the screen as it was, so that its stimuli need wait for no flip.
    """

    offset_s: float
    length_s: float
    starting: tuple[PlannedEvent, ...]
    active: tuple[PlannedEvent, ...]
    keeps_scene: bool = False

    @property
    def wait(self) -> Step | None:
        return next((event.step for event in self.starting if event.step.waits), None)

    @property
    def is_fresh_start(self) -> bool:
        """Steps start here, and none goes on from before."""
        return bool(self.starting) and all(event in self.starting for event in self.active)

    def given(self, answers: Mapping[str, Given]) -> "Moment":
        """Without the steps that these answers leave out."""
        if not any(event.needs for event in (*self.starting, *self.active)):
            return self
        starting, active = (
            tuple(event for event in events if event.is_wanted(answers))
            for events in (self.starting, self.active)
        )
        return replace(self, starting=starting, active=active)

    @property
    def has_scene(self) -> bool:
        return bool(self.length_s) and not self.keeps_scene

    def with_scene_after(self, delay_s: float) -> list["Moment"]:
        """Its stimuli at once, and what it shows a little later."""
        shown = tuple(e for e in self.starting if e.step.is_shown and not e.step.stimuli)
        if self.length_s <= delay_s and not shown:
            return [replace(self, keeps_scene=True)]
        delay_s = min(delay_s, self.length_s / 2)
        others = tuple(event for event in self.starting if all(event is not e for e in shown))
        active = tuple(event for event in self.active if all(event is not e for e in shown))
        return [
            Moment(self.offset_s, delay_s, others, active, keeps_scene=True),
            Moment(self.offset_s + delay_s, self.length_s - delay_s, shown, self.active),
        ]

    def scene(self, feedback: Shown = NO_FEEDBACK, mark: float = 0.5) -> Scene:
        shapes: list[tuple[Shape, Colour]] = []
        parts: dict[str, Any] = {}
        for step in (event.step for event in self.active):
            if step.fixation:
                shapes.append(("dot", step.colour))
            if step.show:
                shapes.append((step.show, step.colour))
            if step.image:
                parts["image"] = step.image
            if step.text:
                parts |= {"text": step.text, "text_colour": step.colour}
            if step.feedback and feedback.text:
                parts |= {"text": feedback.text, "text_colour": feedback.colour}
            if step.participant_confirms:
                parts["legend"] = _TO_GO_ON
            if (answer := step.answer) and (step.text or answer.line_ends):
                parts["legend"] = answer.legend
            if answer and answer.line_ends:
                parts |= {"line_ends": answer.line_ends, "mark": mark}
        return Scene(shapes=tuple(shapes), **parts)


def moments_of(events: Sequence[PlannedEvent]) -> list[Moment]:
    end_s = max(event.end_s for event in events)
    visible_ends = {
        e.end_s for e in events if (e.step.is_shown or e.step.answer) and e.end_s < end_s
    }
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


def scenes_of(plan: Plan, feedback: Sequence[Shown] = ()) -> list[Scene]:
    """Each step's own, and those of steps that are on together."""
    layouts = (events for segment in plan.segments for events in segment.layouts if events)
    kinds = {tuple(id(event.step) for event in events): events for events in layouts}
    runs = [*plan.instructions.values(), *islice(kinds.values(), 500)]
    moments = [moment for events in runs for moment in moments_of(events)][:2000]
    alone = {id(e.step): Moment(0, 1, (), (e,)) for e in plan.events() if e.step.is_shown}
    texts = [NO_FEEDBACK, *feedback[:32]]
    return list(dict.fromkeys(m.scene(text) for m in (*alone.values(), *moments) for text in texts))
