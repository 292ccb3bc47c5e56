"""Where a session stands, in the words that the console and the terminal show."""

from typing import Any

from app.session.runner.schedule import Schedule
from protocols.model.plan import Segment
from protocols.procedures.procedure import Procedure


def whereabouts(schedule: Schedule, procedure: Procedure, now_s: float) -> dict[str, Any]:
    """The fields of a `Progress` that describe the present step and the next."""
    attempt, cue = schedule.playing, schedule.cue
    if attempt is None or cue is None:
        following, resting = schedule.following, schedule.resting
        return {
            "left_s": procedure.left_s(following) if following else 0,
            "next_step": _announce(following),
            "prompt": f"{resting}: resting\nThe trial starts by itself." if resting else "",
        }
    moment, segment = cue.moment, attempt.segment
    origin_s = cue.deadline_s - moment.offset_s
    prompted = [event for event in moment.active if event.step.prompt]
    shown = prompted or [event for event in moment.active if event.step.event != "beat"]
    timed = shown[-1] if shown else None
    ends_s = origin_s + timed.end_s if timed and not moment.wait else schedule.next_change_s
    later = (e.step.event for e in segment.events if e.offset_s > moment.offset_s)
    touched = [event for event in moment.active if event.step.touch][-1:]
    into_s = 0 if segment.kind == "preparation" else moment.offset_s
    return {
        "left_s": max(procedure.left_s(segment) - into_s, 0),
        "block": segment.block,
        "trial": segment.trial,
        "condition": segment.condition,
        "step": timed.step.event if timed else "",
        "next_step": next((e for e in later if e != "beat"), None) or _announce(schedule.following),
        "step_left_s": min(max(ends_s - now_s, 0), 1e6),
        "is_break": segment.kind == "break",
        "prompt": prompted[-1].step.prompt if prompted else "",
        "awaits_confirm": schedule.awaits_confirm,
        "awaits_contact": schedule.awaits_contact,
        "touch": touched[0].step.touch if touched else None,
        "touch_span_s": next(
            ((origin_s + e.offset_s, origin_s + e.end_s) for e in touched), (0, 0)
        ),
    }


def _announce(segment: Segment | None) -> str:
    if segment is None:
        return "the end"
    if segment.kind != "trial":
        return segment.events[0].step.event
    return f"trial {segment.trial}, {segment.condition}" if segment.trial else segment.condition
