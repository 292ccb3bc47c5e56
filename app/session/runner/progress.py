"""Where a session stands, in the words that the console and the terminal show."""

import math
from typing import Any

from app.session.runner.answering import OpenQuestion
from app.session.runner.make_up import MakeUp
from app.session.runner.messages import Question
from app.session.runner.schedule import Schedule
from protocols.model.plan import AFTER_A_TRIAL, Plan, PlannedEvent, Segment
from protocols.procedures.history import History
from protocols.procedures.procedure import Procedure


def whereabouts(
    schedule: Schedule,
    plan: Plan,
    procedure: Procedure,
    history: History,
    make_up: MakeUp,
    window: OpenQuestion | None,
    most_trials: float,
    now_s: float,
    is_running: bool,
) -> dict[str, Any]:
    """The fields of a `Progress` that say how far the session is, and what is happening.

    It will be stopped once `most_trials` are passed.
    """
    next_trial = procedure.next_trial(history)
    following = schedule.following or next_trial
    # A trial that is lined up is no longer the procedure's next one.
    coming = following if following and following.kind == "trial" else next_trial
    where = _step(schedule, procedure, following, window, now_s)
    where |= _of_departures(schedule, plan, coming, now_s, is_running)
    where["next_trial"] = next_trial.trial if next_trial else None
    where["to_make_up"] = tuple(trial.trial for trial in make_up.offered)
    if make_up.lapses_s < math.inf:
        where["offer_s"] = max(make_up.lapses_s - now_s, 0)
    segment, into_s = following, 0.0
    if schedule.playing and schedule.cue:
        segment = schedule.playing.segment
        into_s = 0 if segment.kind == "preparation" else schedule.cue.moment.offset_s
    left_s = max(procedure.left_s(segment, history) - into_s, 0) if segment else 0
    passed, needed = len(history.passed), procedure.trials_needed(history)
    count = int(min(needed, max(most_trials, passed)))
    share = (count - passed) / (needed - passed) if count < needed else 1
    return where | {"trials_done": passed, "trial_count": count, "left_s": share * left_s}


def _of_departures(
    schedule: Schedule, plan: Plan, next_trial: Segment | None, now_s: float, is_running: bool
) -> dict[str, Any]:
    """The prompts that take the place of the plan's own, once the session has left its order."""
    attempt, cue = schedule.playing, schedule.cue
    lift = schedule.washout.cue(now_s, is_running)
    if attempt is None or cue is None:
        until_s = schedule.washout.holds_until_s(next_trial, now_s)
        return {"lift": lift, "step_left_s": until_s - now_s if until_s else 0}
    prompted = [event for event in cue.moment.active if event.step.prompt]
    own = attempt.segment
    if (
        next_trial
        and prompted
        and prompted[-1].names_next_trial
        and _is_out_of_turn(own, next_trial, plan)
    ):
        prompts = (event.step.prompt for event in next_trial.preparation)
        instead = next(filter(None, prompts), f"Next: {next_trial.condition}")
        return {"lift": "" if is_running else lift, "prompt": f"{lift}\n{instead}".strip()}
    return {"lift": "" if prompted and is_running else lift}


def _is_out_of_turn(own: Segment, next_trial: Segment, plan: Plan) -> bool:
    """Whether the trial after these steps is another than the plan's, which their prompt names."""
    if own.kind not in ("trial", *AFTER_A_TRIAL):
        return False
    between = plan.segments[own.place + 1 : next_trial.place]
    return next_trial.place <= own.place or any(each.kind == "trial" for each in between)


def _step(
    schedule: Schedule,
    procedure: Procedure,
    following: Segment | None,
    window: OpenQuestion | None,
    now_s: float,
) -> dict[str, Any]:
    attempt, cue = schedule.playing, schedule.cue
    if attempt is None or cue is None:
        resting = schedule.resting
        return {
            "next_step": _announce(following),
            "prompt": f"{resting}: resting\nThe trial starts by itself." if resting else "",
        }
    moment, segment = cue.moment, attempt.segment
    origin_s = cue.deadline_s - moment.offset_s
    prompted = [event for event in moment.active if event.step.prompt]
    shown = prompted or [event for event in moment.active if event.step.event != "beat"]
    timed = shown[-1] if shown else None
    ends_s = schedule.end_of(timed) if timed and not schedule.wait else schedule.next_change_s
    later = (e.step.event for e in segment.events if e.offset_s > moment.offset_s)
    touched = [event for event in moment.active if event.step.touch][-1:]
    after_it = "the next trial" if attempt.awaited else _announce(following)
    to_mark = schedule.to_mark
    is_marked = to_mark is not None and attempt.is_marked(to_mark)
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
        "awaits_contact": to_mark is not None,
        "is_marked": is_marked,
        "may_lift": is_marked and to_mark is not None and to_mark.from_contact,
        "is_confirmation": segment.kind == "confirmation",
        "touch": touched[0].step.touch if touched else None,
        "touch_span_s": _span_s(touched[0], schedule, origin_s) if touched else (0, 0),
    }


def _span_s(event: PlannedEvent, schedule: Schedule, origin_s: float) -> tuple[float, float]:
    end_s = schedule.end_of(event) if event.from_contact else origin_s + event.end_s
    return end_s - event.duration_s, end_s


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
