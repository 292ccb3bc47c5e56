"""A session's rows as the verdicts leave them, so that whatever reads rows obeys the verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from protocols.formats.events import EventRow, Status
from protocols.model.answers import Given
from protocols.model.plan import Plan
from protocols.trial_table.verdict import Verdict


def corrected_rows(
    plan: Plan, rows: Sequence[EventRow], verdicts: Mapping[int, Verdict]
) -> list[EventRow]:
    """Only a usable trial is `done`, and each has the condition that was really given.

    A hand and a finger are stimulators too, so a touch that went wrong is a `fault`.
    """
    corrected = list(rows)
    for number, verdict in verdicts.items():
        planned = plan.trials[number].condition
        status: Status = "done"
        if verdict.reason:
            status = "flagged" if verdict.is_flagged else "fault"
        if (status, verdict.condition) == (verdict.stimulus.status, planned):
            continue
        for index in verdict.indices:
            row = replace(rows[index], status=status)
            if verdict.condition != planned and row.condition == planned:
                row = replace(row, condition=verdict.condition)
            if verdict.condition != planned and row.settles_question:
                given = judged_as(plan, verdict.condition, row.question, Given(row.value))
                row = replace(row, correct=given.correct)
            corrected[index] = row
    return corrected


def judged_as(plan: Plan, condition: str, question: str, given: Given) -> Given:
    """An answer in a trial of another condition. It is not judged if that does not decide."""
    alike = (trial for trial in plan.trials.values() if trial.condition == condition)
    asked = [trial.possible_questions.get(question) for trial in alike]
    outcomes = {answer.judged(given.value).correct if answer else None for answer in asked}
    return given._replace(correct=outcomes.pop() if len(outcomes) == 1 else None)
