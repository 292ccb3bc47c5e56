"""The history of a session that is resumed, from the rows of its `events.tsv`."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from protocols.formats.events import FINISHED, OF_THE_TRIAL, PRACTICE, STIMULUS, EventRow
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
    between = _Between(plan, history)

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
        elif row.settles_question and row.status == "done" and not row.trial:
            between.answer(row, opening)
        if row.planned is not None:
            steps = openings.get(row.block)
            if steps is None or not _is_done_step_of(steps, row):
                opening = None
                continue
            if opening is None or _is_whole(opening, [rows[i] for i in owned[opening]], row):
                opening = add(steps, row, [])
            owned[opening].append(index)
    for attempt, own in owned.items():
        for row in (rows[index] for index in own if rows[index].settles_question):
            history.answer(attempt, row.question, _given(row))
    if rows:
        history.interrupt("resume")
    if rows and resume_from == "block":
        # A block that was being made up can leave a later one unfinished too.
        settled = history.taken | procedure.left_out(history)
        unfinished = {trial.run: trial for trial in trials.values() if trial.place not in settled}
        for trial in unfinished.values():
            history.repeat(procedure.trials_of_block(trial))
    return Replayed(history, owned)


def _is_done_step_of(opening: Segment, row: EventRow) -> bool:
    names = (event.step.event for events in opening.layouts for event in events)
    return row.trial is None and row.status == "done" and row.event in names


def _is_whole(opening: Attempt, rows: list[EventRow], following: EventRow) -> bool:
    """With branches, an opening that is played again is known by its first step."""
    if opening.segment.adaptation:
        return following.event == rows[0].event
    return len(rows) == len(opening.segment.events)


def _given(row: EventRow) -> Given:
    return Given(row.value, row.correct, row.response_time)


class _Between:
    """The answers outside trials. Their rows have no number, so they go by the trial before."""

    def __init__(self, plan: Plan, history: History) -> None:
        self._history = history
        self._askers: dict[tuple[str, str], list[Segment]] = defaultdict(list)
        for segment in plan.segments:
            if segment.kind != "trial" and segment.block != PRACTICE:
                for question in segment.may_ask & plan.looked_up:
                    self._askers[segment.block, question].append(segment)

    def answer(self, row: EventRow, opening: Attempt | None) -> None:
        history, askers = self._history, self._askers.get((row.block, row.question))
        if not askers:
            return
        last = history.last_attempt
        if opening and row.question in opening.segment.may_ask:
            last = opening
        elif not self._goes_on(last, row):
            place = last.segment.place if last else -1
            later = askers[bisect(askers, place, key=lambda segment: segment.place) :]
            history.add(last := Attempt((later or askers)[0], has_begun=True))
            history.end(last, "done")
        assert last
        history.answer(last, row.question, _given(row))

    def _goes_on(self, last: Attempt | None, row: EventRow) -> bool:
        """Whether this is a further question of the same steps."""
        if last is None or last.is_trial or last.segment.block != row.block:
            return False
        return row.question in last.segment.may_ask and row.question not in last.answers
