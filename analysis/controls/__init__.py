"""Whether the classes can be told from something other than the brain.

Each control is a module with `ADVICE`, and a function `look` that returns a `Trace`, or raises
`TooLittleData` if the recording cannot support it.
"""

from collections.abc import Callable

from analysis.controls import eyes, muscle, order, removal, stimulator
from analysis.controls.judging import LEVEL, Trace
from analysis.decoding.problem import Leader
from analysis.recording import TooLittleData
from analysis.report.content import CONTROLS, Control, Section, Share, Table
from analysis.shared_steps import Analysis

_ADVICE = dict(
    zip(CONTROLS, (eyes.ADVICE, muscle.ADVICE, stimulator.ADVICE, order.ADVICE), strict=True)
)


def run_controls(analysis: Analysis, with_removal: bool = True) -> list[Control]:
    if (leader := analysis.leader) is None:
        return [Control(name, note="No classifier could be calibrated.") for name in CONTROLS]
    line_hz = analysis.dataset.line_frequency_hz
    looks: dict[str, Callable[[], Trace]] = {
        "eyes": lambda: eyes.look(leader),
        "muscle": lambda: muscle.look(leader),
        "stimulator": lambda: stimulator.look(leader, analysis.stimulation, line_hz),
        "order": lambda: order.look(leader),
    }
    return [_control(name, looks[name], leader, with_removal) for name in CONTROLS]


def report(section: Section, controls: list[Control], accuracy: float) -> None:
    def result(each: Control) -> str:
        if not each.tested:
            return "not tested"
        if each.tripped:
            return "tripped"
        return "passed*" if each.p_value is not None and each.p_value < LEVEL else "passed"

    def share(value: float | None) -> Share | None:
        return None if value is None else Share(value)

    rows = [
        (c.name, result(c), c.note, share(c.accuracy), c.p_value, share(c.accuracy_removed))
        for c in controls
    ]
    caption = (
        f"Each control has the headline's own folds, and trips at p < {LEVEL:g}. The headline's "
        f"classifier scores {accuracy:.1%} with nothing removed."
    )
    columns = ("control", "result", "looked at", "this alone", "p", "with it removed")
    section.add(Table("controls", caption, columns, rows))
    if any(row[1] == "passed*" for row in rows):
        section.add(
            "* The classes differ here too, but not as this source would make them. The difference "
            "is in the wrong place, of the wrong kind, or too small to explain the accuracy."
        )
    section.add(*(f"{each.statement} {_ADVICE[each.name]}" for each in controls if each.tripped))
    if any(each.accuracy_removed is not None for each in controls):
        section.add(
            "Removal is fitted on the training trials. It also takes out any brain activity that "
            "looks like the source, and it can leave some of the source behind."
        )


def _control(name: str, look: Callable[[], Trace], leader: Leader, with_removal: bool) -> Control:
    try:
        trace = look()
    except TooLittleData as reason:
        return Control(name, note=str(reason))
    removed, statement = None, ""
    if trace.tripped:
        statement = f"{trace.statement}: this accuracy may not come from touch."
    if trace.tripped and with_removal:
        try:
            removed = (
                removal.without_patterns(leader, trace.patterns)
                if trace.patterns
                else removal.without_drift(leader, trace.figures["clock"])
            )
            statement += f" With that removed, it is {removed:.0%}."
        except TooLittleData as reason:
            statement += f" {reason}"
    return Control(
        *(name, trace.tripped, True, trace.looked_at, statement),
        *(trace.accuracy, leader.score.chance, trace.p_value, removed, trace.figures),
    )
