"""The history of a session that is resumed, from the rows of its `events.tsv`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from protocols.formats.events import FINISHED, OF_THE_TRIAL, STIMULUS, EventRow
from protocols.model.answers import Given
from protocols.model.plan import Plan, Segment
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.history import Attempt, History

# The row that says what became of a trial.
_OUTCOMES = (*((STIMULUS, status) for status in FINISHED), ("skip", "skipped"))


class Replayed(NamedTuple):
    """`rows` has the indices of each attempt's rows."""

    history: History
    rows: dict[Attempt, list[int]]


def replay(
    rows: Sequence[EventRow], plan: Plan, resume_from: Literal["trial", "block"] = "trial"
) -> Replayed:
    """Attempts that were cut short or replaced change nothing that follows, and are left out."""
    history, procedure = History(), Adaptive(plan)
    trials = {each.trial: each for each in plan.segments if each.trial}
    openings = {each.block: each for each in plan.segments if each.kind == "opening"}
    owned: dict[Attempt, list[int]] = {}
    # At most one attempt at a trial has a status that stands, so the pair names its rows.
    by_outcome: dict[tuple[int | None, str], list[int]] = defaultdict(list)
    opening: Attempt | None = None

    def add(segment: Segment, row: EventRow, own: list[int]) -> Attempt:
        history.add(attempt := Attempt(segment, has_begun=True))
        history.end(attempt, row.status)
        owned[attempt] = own
        return attempt

    for index, row in enumerate(rows):
        trial = trials.get(row.trial or 0)
        is_skip = row.event == "skip" and bool(row.condition)
        if trial and (row.planned is not None or is_skip or row.event in OF_THE_TRIAL):
            by_outcome[row.trial, row.status].append(index)
        if trial and (row.event, row.status) in _OUTCOMES:
            as_given = replace(trial, staircase_level=row.staircase_level) if trial.track else trial
            add(as_given, row, by_outcome[row.trial, row.status])
        elif trial and is_skip and row.status == "interrupted":
            history.keep_earlier(trial)
        elif row.event == "repeat" and row.note == "block":
            history.repeat(each for each in trials.values() if each.block == row.block)
        elif row.event == "repeat" and trial:
            history.repeat([trial])
        if row.planned is not None:
            steps = openings.get(row.block)
            if steps is None or not _is_done_step_of(steps, row):
                opening = None
                continue
            if opening is None or len(owned[opening]) == len(steps.events):
                opening = add(steps, row, [])
            owned[opening].append(index)
    for attempt, own in owned.items():
        for row in (rows[index] for index in own if rows[index].settles_question):
            history.answer(attempt, row.question, Given(row.value, row.correct))
    if rows:
        history.interrupt("resume")
    if rows and resume_from == "block" and (due := procedure.next_trial(history)):
        history.repeat(procedure.trials_of_block(due))
    return Replayed(history, owned)


def _is_done_step_of(opening: Segment, row: EventRow) -> bool:
    names = (event.step.event for event in opening.events)
    return row.trial is None and row.status == "done" and row.event in names
