"""The answers in a session, in an outside table, or among an outside recording's events."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.epochs.grouping import QUESTION, Values, matching
from analysis.io.event_names import class_of
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.recording import Dataset
from protocols.formats.events import PRACTICE, RESPONSE
from protocols.model.answers import Answer
from protocols.reading.numbers import number_in

_LIKE_AN_ANSWER = re.compile(r"(?i)(response|resp|rt|answer|button|key)\b.*|R ?\s*\d+")


@dataclass(frozen=True)
class Reply:
    """A question's one answer, or its lack of one. `asked` is known only in a session."""

    question: str
    value: str
    values: Values = field(default_factory=dict)
    time_s: float | None = None
    correct: bool | None = None
    level: float | None = None
    track: str = ""
    staircase_level: float | None = None
    asked: Answer | None = None
    participant: str = ""


@dataclass
class Replies:
    """`presses` counts by kind the questions without an answer, and the presses that were none."""

    replies: list[Reply] = field(default_factory=list)
    presses: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


def replies_of(dataset: Dataset, options: BehaviourOptions, classes: Sequence[str] = ()) -> Replies:
    """With `classes`, only the answers in those conditions."""
    found = Replies()
    if dataset.session:
        _add_sessions(dataset, found)
    elif dataset.answers:
        _add_tables(dataset.answers.rows, found)
    else:
        found.replies += _among_events(dataset, options.responses)

    def is_wanted(reply: Reply) -> bool:
        condition = reply.values.get("condition", "")
        return not classes or not condition or bool(class_of(condition, classes, exact=False))

    wanted = [reply for reply in found.replies if is_wanted(reply)]
    found.replies, found.warnings = matching(options.only, wanted, lambda reply: reply.values)
    unanswered = sum(not each.value and not each.correct for each in found.replies)
    found.presses["missing"] = max(unanswered - found.presses["late"], 0)
    return found


def _add_sessions(dataset: Dataset, found: Replies) -> None:
    assert dataset.plan
    anywhere = {step.event: step.answer for step in dataset.plan.steps() if step.answer}
    trials = {each.trial: each.possible_questions for each in dataset.plan.segments if each.trial}
    blanks = {s.trial: s.track or s.blank_of for s in dataset.plan.segments if s.is_blank}
    for row in dataset.logged_events:
        if row.event != RESPONSE or row.status != "done" or row.block == PRACTICE:
            continue
        asked = trials.get(row.trial or 0, {}).get(row.question) or anywhere.get(row.question)
        if asked is None or asked.source != "participant":
            continue
        if row.settles_question:
            own = {**dataset.row_of(row.trial).words} or {"block": row.block}
            own.setdefault(QUESTION, row.question)
            levels = row.level, row.staircase, row.staircase_level
            if row.trial and blanks.get(row.trial):
                levels = row.level, blanks[row.trial], 0
            found.replies.append(
                Reply(row.question, row.value, own, row.response_time, row.correct, *levels, asked)
            )
        else:
            found.presses[row.response_type] += 1


def _add_tables(rows: Sequence[Mapping[str, str]], found: Replies) -> None:
    for row in rows:
        if row.get("response_type", "answer") not in ("answer", "missing"):
            found.presses[row["response_type"]] += 1
            continue
        time_s, correct, level, on_track = (
            number_in(row.get(key, ""))
            for key in ("response_time", "correct", "level", "staircase_level")
        )
        found.replies.append(
            Reply(
                question=row.get("question") or "answer",
                value=row["value"],
                values=row,
                time_s=time_s,
                correct=None if correct is None else bool(correct),
                level=level,
                track=row.get("staircase", ""),
                staircase_level=on_track,
                participant=row["participant"],
            )
        )


def _among_events(dataset: Dataset, responses: Sequence[str]) -> Iterator[Reply]:
    """A stimulus's answer is the first one before the next stimulus."""
    for recording in dataset.recordings:
        waiting: tuple[float, Values] | None = None
        for row in sorted(recording.events, key=lambda each: each.onset):
            is_answer = (
                class_of(row.event, responses, exact=False)
                if responses
                else _LIKE_AN_ANSWER.fullmatch(row.event)
            )
            if is_answer and waiting:
                yield Reply("answer", row.event, waiting[1], row.onset - waiting[0])
                waiting = None
            elif not is_answer and (
                label := class_of(row.event, dataset.spec.classes, exact=False)
            ):
                yield from [Reply("answer", "", waiting[1])] if waiting else ()
                waiting = row.onset, {"condition": label, "block": row.block}
        yield from [Reply("answer", "", waiting[1])] if waiting else ()
