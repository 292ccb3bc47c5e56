"""The section that says what each control found."""

from collections.abc import Sequence

from analysis.controls.judging import LEVEL
from analysis.controls.running import ControlResult
from analysis.decoding.scoring import Score
from analysis.report.content import ReportPart, Section, Table, share_or_none


def controls_part(controls: Sequence[ControlResult], score: Score | None) -> ReportPart:
    """`score` is the headline, if the result is a classifier's accuracy."""
    if not controls:
        return ReportPart()
    columns: dict[str, Sequence[object]] = {
        "control": [result.name for result in controls],
        "result": [_outcome(result) for result in controls],
        "looked at": [result.note for result in controls],
        "this alone": [share_or_none(result.accuracy) for result in controls],
        "p": [result.p_value for result in controls],
    }
    what = "accuracy" if score else "result"
    caption = (
        "Each control tries to tell the conditions apart, in held-out trials, from something that "
        f"is not the brain. It trips at p < {LEVEL:g}."
    )
    if score:
        columns["with it removed"] = [share_or_none(each.accuracy_removed) for each in controls]
        caption = (
            f"Each control has the headline's own folds, and trips at p < {LEVEL:g}. The "
            f"headline's classifier scores {score.accuracy:.1%} with nothing removed."
        )
    notes = []
    if "passed*" in columns["result"]:
        notes.append(
            "* The classes differ here too, but not as this source would make them. The difference "
            f"is in the wrong place, of the wrong kind, or too small to explain the {what}."
        )
    notes += [f"{each.statement} {each.control.advice}" for each in controls if each.tripped]
    if any(result.accuracy_removed is not None for result in controls):
        notes.append(
            "Removal is fitted on the training trials. It also takes out any brain activity that "
            "looks like the source, and it can leave some of the source behind."
        )
    table = Table("controls", caption, list(columns), list(zip(*columns.values(), strict=True)))
    section = Section(f"Does the {what} come from the brain?", [table, *notes])
    return ReportPart(controls=controls, sections=[section])


def _outcome(result: ControlResult) -> str:
    if not result.tested:
        return "not tested"
    if result.tripped:
        return "tripped"
    return "passed*" if result.p_value is not None and result.p_value < LEVEL else "passed"
