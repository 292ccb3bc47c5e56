"""Where a session stands, in the words that the console and the terminal show."""

from typing import Any

from app.session.runner.answering import OpenQuestion
from app.session.runner.make_up import MakeUp
from app.session.runner.messages import Question
from app.session.runner.schedule import Schedule
from protocols.model.plan import Segment
from protocols.procedures.history import History
from protocols.procedures.procedure import Procedure


def whereabouts(
    schedule: Schedule,
    procedure: Procedure,
    history: History,
    make_up: MakeUp,
    window: OpenQuestion | None,
    most_trials: float,
    now_s: float,
) -> dict[str, Any]:
    """The fields of a `Progress` that say how far the session is, and what is happening.

    It will be stopped once `most_trials` are passed.
    """
    where, following = _step(schedule, procedure, window, now_s), schedule.following
    if make_up.is_open and (due := make_up.due):
        following = procedure.next_trial(history)
        where |= {
            "to_make_up": len(due),
            "step_left_s": max(make_up.lapses_s - now_s, 0),
            "next_step": "",
        }
    segment, into_s = following, 0.0
    if schedule.playing and schedule.cue:
        segment = schedule.playing.segment
        into_s = 0 if segment.kind == "preparation" else schedule.cue.moment.offset_s
    left_s = max(procedure.left_s(segment, history) - into_s, 0) if segment else 0
    passed, needed = len(history.passed), procedure.trials_needed(history)
    count = int(min(needed, max(most_trials, passed)))
    share = (count - passed) / (needed - passed) if count < needed else 1
    return where | {"trials_done": passed, "trial_count": count, "left_s": share * left_s}


def _step(
    schedule: Schedule, procedure: Procedure, window: OpenQuestion | None, now_s: float
) -> dict[str, Any]:
    attempt, cue = schedule.playing, schedule.cue
    if attempt is None or cue is None:
        resting = schedule.resting
        return {
            "next_step": _announce(schedule.following),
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
    after_it = "the next trial" if attempt.awaited else _announce(schedule.following)
    is_participants = any(event.step.participant_confirms for event in moment.active)
    is_experimenters = (
        schedule.awaits_confirm or segment.kind == "break" or (window and window.answer.typed_as)
    )
    questions = (
        *segment.questions.values(),
        *procedure.trials_of_block(segment)[0].possible_questions.values(),
    )
    return {
        "awaits_participant": is_participants and schedule.awaits_confirm,
        "hears_keys": is_participants
        or (not is_experimenters and any(q.used_keys for q in questions)),
        "question": window and _question(window),
        "block": segment.block,
        "trial": segment.trial,
        "condition": segment.condition,
        "step": timed.step.event if timed else "",
        "next_step": next((e for e in later if e != "beat"), None) or after_it,
        "step_left_s": min(max(ends_s - now_s, 0), 1e6),
        "is_break": segment.kind == "break",
        "prompt": prompted[-1].step.prompt if prompted else _waiting_for(window),
        "awaits_confirm": schedule.awaits_confirm,
        "awaits_contact": schedule.awaits_contact,
        "touch": touched[0].step.touch if touched else None,
        "touch_span_s": next(
            ((origin_s + e.offset_s, origin_s + e.end_s) for e in touched), (0, 0)
        ),
    }


def _waiting_for(window: OpenQuestion | None) -> str:
    wait_for = window and window.event.step.wait_for
    return f"Waiting for {wait_for}" if wait_for else ""


def _question(window: OpenQuestion) -> Question:
    return Question(
        name=window.name,
        place=window.attempt.segment.place,
        from_s=window.from_s,
        until_s=None if window.answer.waits else window.until_s,
        typed=window.answer.typed_as,
        level=window.attempt.level,
        staircase_level=window.attempt.segment.staircase_level,
    )


def _announce(segment: Segment | None) -> str:
    if segment is None:
        return "the end"
    if segment.kind != "trial":
        return segment.events[0].step.event
    return f"trial {segment.trial}, {segment.condition}" if segment.trial else segment.condition
