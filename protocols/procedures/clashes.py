"""Steps of one segment that cannot be played as they are timed."""

from collections.abc import Sequence

from protocols.model.plan import PlannedEvent
from protocols.model.steps import Step
from protocols.reading.document import Location


def clash(events: Sequence[PlannedEvent]) -> tuple[Location, str] | None:
    """The first, with where the protocol has it. `events` are in the order of their starts."""
    under_way: list[PlannedEvent] = []
    questions: dict[str, PlannedEvent] = {}
    for event in events:
        for need in event.needs:
            if need.question not in questions or event.offset_s < questions[need.question].end_s:
                return event.at, f"it depends on '{need.question}', so start it after that step."
        if event.step.answer and questions.setdefault(event.step.event, event) is not event:
            return event.at, "each step with an answer needs a name of its own. Rename it."
        under_way = [other for other in under_way if other.end_s > event.offset_s]
        for other in under_way:
            if other.offset_s < event.end_s and (reason := _reason(event, other)):
                # It is said of the one that is written later.
                first, second = sorted((other, event), key=lambda each: (len(each.at), each.at))
                return second.at, f"it overlaps '{first.step.event}'{reason}"
        under_way.append(event)
    return None


def _reason(later: PlannedEvent, earlier: PlannedEvent) -> str | None:
    one, two = later.step, earlier.step
    if _are_alternatives(later, earlier):
        return None
    if one.waits or two.waits:
        return ", and a step that waits must run alone. Move it."
    if _outputs(one) & _outputs(two):
        return " on the same stimulator. Move it, or shorten that step."
    if one.answer and two.answer:
        return ", and only one answer can be taken at a time. Move it."
    if two.answer and two.answer.ends_early and later.offset_s > earlier.offset_s:
        return ", and no step can start during one that ends on its answer. Move it."
    return None


def _are_alternatives(one: PlannedEvent, other: PlannedEvent) -> bool:
    return any(a[:2] == b[:2] and not a.allowed & b.allowed for a in one.needs for b in other.needs)


def _outputs(step: Step) -> set[tuple[str, str]]:
    return {(each.device, each.output) for each in step.stimuli if not each.may_overlap}
