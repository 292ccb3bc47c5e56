"""Where a session stands, in the words that the console and the terminal show."""

from typing import Any

from app.session.runner.answering import Window
from app.session.runner.messages import Question
from app.session.runner.schedule import Schedule
from protocols.model.plan import Segment
from protocols.procedures.procedure import Procedure


def whereabouts(
    schedule: Schedule, procedure: Procedure, window: Window | None, now_s: float
) -> dict[str, Any]:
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
    after_it = "the next trial" if attempt.awaited else _announce(schedule.following)
    is_participants = any(event.step.participant_confirms for event in moment.active)
    is_experimenters = (
        schedule.awaits_confirm or segment.kind == "break" or (window and window.answer.typed)
    )
    questions = (
        *segment.questions.values(),
        *procedure.trials_of_block(segment)[0].questions.values(),
    )
    return {
        "awaits_participant": is_participants and schedule.awaits_confirm,
        "hears_keys": is_participants
        or (not is_experimenters and any(q.used_keys for q in questions)),
        "question": window and _question(window),
        "left_s": max(procedure.left_s(segment) - into_s, 0),
        "block": segment.block,
        "trial": segment.trial,
        "condition": segment.condition,
        "step": timed.step.event if timed else "",
        "next_step": next((e for e in later if e != "beat"), None) or after_it,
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


def _question(window: Window) -> Question:
    return Question(
        name=window.name,
        place=window.attempt.segment.place,
        from_s=window.from_s,
        until_s=None if window.answer.waits else window.until_s,
        typed=window.answer.typed,
        level=window.attempt.level,
        staircase_level=window.attempt.segment.staircase_level,
    )


def _announce(segment: Segment | None) -> str:
    if segment is None:
        return "the end"
    if segment.kind != "trial":
        return segment.events[0].step.event
    return f"trial {segment.trial}, {segment.condition}" if segment.trial else segment.condition
