"""Where a session stands, in the words that the console and the terminal show."""

from typing import Any

from app.session.runner.itinerary import Itinerary
from app.session.runner.schedule import Schedule
from protocols.model.plan import Segment


def whereabouts(schedule: Schedule, itinerary: Itinerary, now_s: float) -> dict[str, Any]:
    """The fields of a `Progress` that describe the present step and the next."""
    attempt, cue = schedule.attempt, schedule.cue
    if attempt is None or cue is None:
        following = _announce(itinerary.peek())
        return {"left_s": itinerary.left_s(itinerary.position), "next_step": following}
    moment, segment = cue.moment, attempt.segment
    steps = [event.step for event in moment.active or moment.starting]
    prompted = [event for event in moment.active if event.step.prompt]
    shown = prompted or [event for event in moment.active if event.step.event != "beat"]
    timed = shown[-1] if shown else None
    ends_s = cue.deadline_s + timed.end_s - moment.offset_s if timed else schedule.next_change_s
    if moment.wait:
        ends_s = schedule.next_change_s
    later = [
        event.step.event
        for event in attempt.events
        if event.offset_s > moment.offset_s and event.step.event != "beat"
    ]
    upcoming = itinerary.segments[attempt.index + (not attempt.is_preparation) :][:1]
    into_s = 0 if attempt.is_preparation else moment.offset_s
    return {
        "left_s": max(itinerary.left_s(attempt.index) - into_s, 0),
        "block": segment.block,
        "trial": attempt.trial,
        "condition": segment.condition if attempt.is_trial else "",
        "step": timed.step.event if timed else "",
        "next_step": later[0] if later else _announce(upcoming[0] if upcoming else None),
        "step_left_s": min(max(ends_s - now_s, 0), 1e6),
        "is_break": segment.kind == "break",
        "prompt": prompted[-1].step.prompt if prompted else "",
        "awaits_confirm": schedule.wait is not None,
        "awaits_contact": schedule.awaits_contact,
        "target_rate_hz": max((step.touch.rate_hz for step in steps if step.touch), default=0),
    }


def _announce(segment: Segment | None) -> str:
    if segment is None:
        return "the end"
    if segment.kind != "trial":
        return segment.events[0].step.event
    return f"trial {segment.trial}, {segment.condition}" if segment.trial else segment.condition
