"""From a list of steps, as written, to timed events."""

import math
from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from protocols.errors import InputError
from protocols.formats.format_1 import WrittenStep
from protocols.model.plan import PlannedEvent
from protocols.model.protocol import Steps
from protocols.model.steps import Step
from protocols.reading.document import Document, Location
from protocols.reading.placeholders import fill, names_in
from protocols.reading.validation import validate

MOST_EVENTS = 500_000
_BEAT_S = 0.1


class Timeline:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._names: dict[Location, list[str]] = {}
        self._steps: dict[tuple[Location, tuple[str | None, ...]], Step] = {}
        self._events = 0

    def lay_out(
        self, steps: Steps, values: Mapping[str, str], at: Location, random: Random
    ) -> tuple[PlannedEvent, ...]:
        events: list[PlannedEvent] = []
        end_s = latest_s = 0.0
        for index, written in enumerate(steps):
            step = self._step(written, values, (*at, index))
            jitter_s = round(step.jitter_s * random.random(), 3) if step.jitter_s else 0
            offset_s = end_s if step.at_s is None else step.at_s
            event = PlannedEvent(offset_s, round(step.duration_s + jitter_s, 6), step, (*at, index))
            overlapping = events if offset_s < latest_s else ()
            if reason := next(filter(None, (_clash(event, other) for other in overlapping)), None):
                raise self._document.error((*at, index), reason)
            events.append(event)
            end_s = event.end_s
            latest_s = max(latest_s, end_s)
        self._events += len(events) + sum(map(_beat_count, events))
        self.require_few(self._events, at)
        events += [beat for event in events for beat in _beats(event)]
        return tuple(sorted(events, key=lambda event: event.offset_s))

    def require_few(self, events: int, at: Location) -> None:
        if events > MOST_EVENTS:
            raise self._document.error(
                at,
                f"the plan exceeds the limit of {MOST_EVENTS:,} events. Use fewer trials or steps.",
            )

    def _step(self, written: dict[str, Any], values: Mapping[str, str], at: Location) -> Step:
        if at not in self._names:
            self._names[at] = sorted(names_in(written))
        key = at, tuple(values.get(name) for name in self._names[at])
        if key not in self._steps:
            is_last = "next_condition" not in values
            if is_last and any(n.startswith("next_") for n in names_in(written.get("prompt"))):
                # Nothing comes next, so there is nothing to prepare or to wait for.
                written = {
                    k: v for k, v in written.items() if k not in ("prompt", "confirm_after_s")
                }
            filled = fill(written, values, self._document, at)
            try:
                self._steps[key] = validate(WrittenStep, filled, self._document, at).translated()
            except InputError as error:
                if not self._names[at] or "condition" not in values:
                    raise
                name = values["condition"]
                origin = self._document.origins.get(name, "")
                raise InputError(f"{error} This is for the condition '{name}'{origin}.") from None
        return self._steps[key]


def _clash(event: PlannedEvent, other: PlannedEvent) -> str | None:
    if not (event.offset_s < other.end_s and other.offset_s < event.end_s):
        return None
    one, two = event.step, other.step
    if one.waits or two.waits:
        return f"it overlaps '{two.event}', and a step that waits must run alone. Move it."
    if _outputs(one) & _outputs(two):
        return f"it overlaps '{two.event}' on the same stimulator. Move it, or shorten that step."
    return None


def _outputs(step: Step) -> set[tuple[str, str]]:
    return {(each.device, each.output) for each in step.stimuli if not each.may_overlap}


def _beat_count(event: PlannedEvent) -> int:
    return max(math.ceil((event.duration_s - _BEAT_S) * (event.step.metronome_hz or 0)), 0)


def _beats(event: PlannedEvent) -> Iterator[PlannedEvent]:
    if rate_hz := event.step.metronome_hz:
        beat = Step(event="beat", duration_s=_BEAT_S, show="circle", colour=event.step.colour)
        for count in range(_beat_count(event)):
            yield PlannedEvent(round(event.offset_s + count / rate_hz, 6), _BEAT_S, beat)
