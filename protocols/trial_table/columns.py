"""The table's columns: which there are, their names, and what each one means."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from protocols.formats.tsv import Cell
from protocols.trial_table.steps import SHOWN_KEYS, StepCells, StepColumn

VALUE_PREFIX = "value_"


class Column(NamedTuple):
    description: str
    unit: str = ""


OWN_COLUMNS = {
    "participant": Column("The participant's ID."),
    "visit": Column("The participant's visit."),
    "block": Column("The block's name, with its number if it is repeated or split."),
    "trial": Column("The trial's number in the plan, from 1. Practice trials have no row."),
    "condition": Column("The condition that was given."),
    "onset": Column("When the step 'stimulus' began, on the clock of events.tsv.", "s"),
    "recording_part": Column("The number of the recording-NN.xdf whose clock that is."),
    "status": Column("done, flagged, fault, skipped, unfinished, not_run, not_needed or planned."),
    "usable": Column("1 if the trial can be analysed, and 0 if not."),
    "reason": Column("Why it is not usable."),
}
# Each of these is there only if some trial has a cell in it.
MEASURED_COLUMNS = {
    "planned_condition": Column("The plan's condition, where a correction names another."),
    "contact_onset": Column("When the experimenter marked contact, on the clock of onset.", "s"),
    "time_on_skin": Column("From the mark of contact until the stimulus was lifted.", "s"),
    "measured_movement": Column("What the force sensor showed: rub, tap, moving or a problem."),
    "measured_rate": Column("The pace of the strokes, by the force sensor.", "Hz"),
    "measured_force": Column("A typical stroke's peak force.", "N"),
}
_OF_A_STEP = {
    "output": Column("The output that {step} used, or 'none' if its stimulus was left out."),
    "level": Column(
        "The level that {step} delivered, with the level set for the participant in it. Before a "
        "session, the level that the protocol states."
    ),
    "planned_level": Column("The level that the protocol states for {step}."),
    "device": Column("The stimulator of {step}, by its name in the rig."),
    "share": Column("The share of the accepted current that {step} asked for."),
    "onset": Column("When {step} began, on the clock of events.tsv.", "s"),
    "duration": Column("How long {step} lasted.", "s"),
    "answer": Column("The answer to {step}."),
    "rt": Column("The response time of {step}.", "s"),
    "correct": Column("1 if the answer to {step} was right, and 0 if it was wrong."),
    "right": Column("The right answer to {step}."),
}
_UNITS = {"_hz": "Hz", "_s": "s", "_ms": "ms", "_us": "µs", "_ma": "mA", "_db": "dB"}


def step_columns(layouts: Iterable[StepCells]) -> list[StepColumn]:
    """Step by step. A key whose value never differs is given once, or not at all."""
    stated: dict[tuple[str, str], set[Cell]] = defaultdict(set)
    columns: dict[StepColumn, None] = {}
    for cells in layouts:
        for column, cell in cells.items():
            columns[column] = None
            stated[column.step, column.aspect].add(cell)

    def is_wanted(column: StepColumn) -> bool:
        if column.aspect == "output":
            return (column.step, "level") in stated
        if column.aspect == "onset" and (column.step, "level") in stated:
            return True
        if column.aspect == "level" or len(stated[column.step, column.aspect]) > 1:
            return True
        return column.number == 1 and column.aspect not in (*SHOWN_KEYS, "right")

    steps = list(dict.fromkeys(column.step for column in columns))
    return sorted(filter(is_wanted, columns), key=lambda c: (steps.index(c.step), c.number))


def described(column: StepColumn, level_unit: str) -> Column:
    step = f"the step '{column.step}'"
    if column.number > 1:
        step = f"output or repeat {column.number} of {step}"
    other = Column(f"The key '{column.aspect}' of {{step}}.", unit_in(column.aspect))
    description, unit = _OF_A_STEP.get(column.aspect, other)
    if column.aspect in ("level", "planned_level"):
        unit = level_unit
    return Column(description.replace("{step}", step), unit)


def unit_in(name: str) -> str:
    """A name such as `carrier_hz` ends in its unit."""
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def free_name(name: str, taken: Mapping[str, Column]) -> str:
    """Formats 1 to 3 allow a value to have the name of one of the table's own columns."""
    while name in taken:
        name = VALUE_PREFIX + name
    return name
