"""The table of trials, derived from a plan and from `events.tsv`, which stays the one record."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from protocols.formats.events import EventRow
from protocols.formats.session_info import SessionInfo
from protocols.formats.tsv import Cell
from protocols.model.answers import Given
from protocols.model.levels import Unit
from protocols.model.plan import Events, Plan, Segment
from protocols.model.protocol import Protocol
from protocols.procedures.names import number_text
from protocols.reading.placeholders import names_in
from protocols.trial_table.columns import (
    MEASURED_COLUMNS,
    OWN_COLUMNS,
    Column,
    described,
    free_name,
    step_columns,
    unit_in,
)
from protocols.trial_table.corrected import judged_as
from protocols.trial_table.played import Played, played_trials, wanted
from protocols.trial_table.steps import (
    StepCells,
    StepColumn,
    in_common,
    jittered_cells,
    planned_cells,
    recorded_cells,
)
from protocols.trial_table.verdict import Verdict, reason_against

# A trial's values hold these too, and the table has its own columns for them.
_AMONG_THE_VALUES = ("block", "condition", "trial")
_VERDICT = ("status", "usable", "reason")


@dataclass(frozen=True)
class TrialRow:
    """`cells` are by column. `values` has the factors and answers under an expression's names.

    There, a value has its own name even where its column has a prefix, right and wrong are `yes`
    and `no`, and `answer` and `correct` are those of the trial's main question. For each
    step that was played more than once, `repeats` has each playing's cells under the first's names.
    """

    cells: Mapping[str, Cell]
    values: Mapping[str, str]
    repeats: Mapping[str, Sequence[Mapping[str, Cell]]] = field(default_factory=dict)

    def at(self, step: str, repeat: int) -> "TrialRow":
        """As one playing of a repeated step has it, counted from 1."""
        if step not in self.repeats:
            return self
        return TrialRow({**self.cells, **self.repeats[step][repeat - 1]}, self.values)

    @cached_property
    def words(self) -> dict[str, str]:
        """All that an analysis can select or group by, as text. The verdict is its own to give."""
        cells = {name: _word(cell) for name, cell in self.cells.items() if name not in _VERDICT}
        return {**self.values, **cells, **self.values}


@dataclass(frozen=True)
class TrialTable:
    """`rows` are by trial number, in the order of the plan."""

    columns: Mapping[str, Column]
    rows: Mapping[int, TrialRow]

    def numbers_with(self, status: str) -> list[int]:
        return [number for number, row in self.rows.items() if row.cells["status"] == status]

    def with_unusable(self, reasons: Mapping[int, str]) -> Self:
        """With these trials ruled out too. One that is ruled out already keeps its reason."""
        rows = dict(self.rows)
        for number, reason in reasons.items():
            if (row := rows[number]).cells["usable"]:
                rows[number] = replace(row, cells={**row.cells, "usable": False, "reason": reason})
        return replace(self, rows=rows)


def planned_table(protocol: Protocol, plan: Plan, participant: str = "") -> TrialTable:
    """As far as it is known before the session."""
    unplayed = Played("planned", (), {}, None, {})
    played = {segment.trial: unplayed for segment in plan.segments if segment.trial}
    return _Builder(protocol, plan, participant, "", {}, {}, {}).table(played)


def session_table(
    protocol: Protocol,
    plan: Plan,
    info: SessionInfo,
    rows: Sequence[EventRow],
    verdicts: Mapping[int, Verdict],
) -> TrialTable:
    """`verdicts` are on the finished trials. An analysis may rule out more, for their EEG."""
    units = {name: info.level_of(name, rows).unit for name in info.levels}
    builder = _Builder(protocol, plan, info.participant, info.visit, info.levels, units, verdicts)
    return builder.table(played_trials(plan, rows))


class _Builder:
    def __init__(
        self,
        protocol: Protocol,
        plan: Plan,
        participant: str,
        visit: str,
        set_levels: Mapping[str, float],
        level_units: Mapping[str, Unit | None],
        verdicts: Mapping[int, Verdict],
    ) -> None:
        self._verdicts = verdicts
        self._protocol = protocol
        self._plan = plan
        self._participant = participant
        self._visit = visit
        self._set_levels = set_levels
        self._file_names = {str(path): name for name, path in plan.files.items()}
        self._currents = {name for name, unit in level_units.items() if unit is Unit.MILLIAMPERE}
        self._trials = plan.trials
        # Like trials share their branches' layouts. The plan keeps each, so its identity lasts.
        self._planned = {
            id(events): planned_cells(events)
            for events in {id(e): e for t in self._trials.values() for e in t.layouts}.values()
        }

    def table(self, played: Mapping[int, Played]) -> TrialTable:
        played = {n: self._as_corrected(trial, played[n]) for n, trial in self._trials.items()}
        measured = {n: self._measured_cells(trial) for n, trial in self._trials.items()}
        own_columns = OWN_COLUMNS | {
            name: column
            for name, column in MEASURED_COLUMNS.items()
            if any(cells.get(name) is not None for cells in measured.values())
        }
        steps = {n: self._step_cells(trial, played[n]) for n, trial in self._trials.items()}
        values = {n: self._values(trial, played[n]) for n, trial in self._trials.items()}
        # A train whose length follows an answer can be laid out as the plan's extremes never are.
        adapted = (each.segment for each in played.values() if each.segment)
        also = (planned_cells(segment.events) for segment in adapted if segment.adaptation)
        of_steps: dict[str, Column] = {}
        step_names: dict[StepColumn, str] = {}
        for column in step_columns([*self._planned.values(), *also]):
            step_names[column] = free_name(str(column), own_columns | of_steps)
            of_steps[step_names[column]] = described(column, self._unit(column, steps.values()))
        of_values: dict[str, Column] = {}
        value_names: dict[str, str] = {}
        for name in dict.fromkeys(name for own in values.values() for name in own):
            value_names[name] = free_name(name, own_columns | of_steps | of_values)
            of_values[value_names[name]] = self._described_value(name)
        rows = {}
        for number, trial in self._trials.items():
            cells = dict.fromkeys(own_columns) | self._own_cells(trial, played[number])
            cells |= {name: cell for name, cell in measured[number].items() if name in cells}
            cells |= {column: values[number].get(name) for name, column in value_names.items()}
            cells |= {
                name: self._cell(steps[number], column) for column, name in step_names.items()
            }
            named = _named(values[number], trial, played[number])
            named["condition"] = self._condition(trial)
            repeats = self._repeats(steps[number], played[number], step_names)
            rows[number] = TrialRow(cells, named, repeats)
        return TrialTable(own_columns | of_values | of_steps, rows)

    def _repeats(
        self, cells: StepCells, played: Played, names: Mapping[StepColumn, str]
    ) -> dict[str, list[dict[str, Cell]]]:
        """A playing whose layout is not certain has empty cells, and never another's."""
        repeats: dict[str, list[dict[str, Cell]]] = {}
        for step, count in Counter(row.event for row in played.steps).items():
            firsts = sorted(c.number for c in cells if (c.step, c.aspect) == (step, "onset"))
            if count == 1 or not firsts:
                continue
            outputs = firsts[1] - firsts[0] if len(firsts) > 1 else 1
            own = [column for column in names if column.step == step and column.number <= outputs]
            repeats[step] = [
                {names[c]: self._cell(cells, c._replace(number=first + c.number - 1)) for c in own}
                for first in firsts
            ]
            repeats[step] += [{names[column]: None for column in own}] * (count - len(firsts))
        return repeats

    def _cell(self, cells: StepCells, column: StepColumn) -> Cell:
        cell = cells.get(column)
        return self._file_names.get(cell, cell) if isinstance(cell, str) else cell

    def _condition(self, trial: Segment) -> str:
        verdict = self._verdicts.get(trial.trial or 0)
        return verdict.condition if verdict else trial.condition

    def _as_corrected(self, trial: Segment, played: Played) -> Played:
        if (condition := self._condition(trial)) == trial.condition:
            return played
        answers = {
            question: judged_as(self._plan, condition, question, given)
            for question, given in played.answers.items()
        }
        return played._replace(answers=answers)

    def _corrected_values(self, trial: Segment) -> dict[str, str | None]:
        """The condition's own values, and all that follows from them, as other trials have them."""
        if (condition := self._condition(trial)) == trial.condition:
            return {}
        own = {each.name: each.values for each in self._protocol.conditions}
        formulas = self._protocol.formulas
        values: dict[str, str | None] = dict.fromkeys(own[trial.condition])
        values |= {
            name: None if text in formulas else text for name, text in own[condition].items()
        }
        derived = self._protocol.outline.values
        alike = [each for each in self._trials.values() if each.condition == condition]
        for name in derived.keys() - values.keys():
            if names_in(derived[name]) & {"condition", *values}:
                texts = {each.values.get(name) for each in alike} - formulas
                values[name] = texts.pop() if len(texts) == 1 else None
        return values

    def _measured_cells(self, trial: Segment) -> dict[str, Cell]:
        if (verdict := self._verdicts.get(trial.trial or 0)) is None:
            return {}
        cells: dict[str, Cell] = {}
        if verdict.condition != trial.condition:
            cells["planned_condition"] = trial.condition
        if contact := verdict.contact:
            stimulus = verdict.stimulus
            until_the_end_s = round(stimulus.onset + stimulus.duration - contact.onset, 6)
            is_timed = trial.stimulus is not None and trial.stimulus.from_contact
            cells["contact_onset"] = contact.onset
            cells["time_on_skin"] = contact.duration if is_timed else until_the_end_s
        if touch := verdict.touch:
            cells["measured_movement"] = touch.found
            cells["measured_rate"] = touch.rate_hz
            cells["measured_force"] = touch.force_n
        return cells

    def _own_cells(self, trial: Segment, played: Played) -> dict[str, Cell]:
        stimulus = played.stimulus
        verdict = self._verdicts.get(trial.trial or 0)
        reason = verdict.reason if verdict else reason_against(played.status)
        return {
            "participant": self._participant,
            "visit": self._visit or None,
            "block": trial.block,
            "trial": trial.trial,
            "condition": self._condition(trial),
            "onset": stimulus.onset if stimulus else None,
            "recording_part": stimulus.recording if stimulus else None,
            "status": played.status,
            "usable": None if played.status == "planned" else not reason,
            "reason": reason,
        }

    def _step_cells(self, trial: Segment, played: Played) -> StepCells:
        if not played.steps:
            cells = in_common([self._certain_cells(events) for events in trial.layouts])
            cells |= jittered_cells(trial.layouts)
            if played.status == "planned":
                return cells
            return {column: cell for column, cell in cells.items() if column.aspect != "level"}
        if played.segment:
            layouts: Sequence[Events] = [played.segment.events]
        else:
            layouts = [*filter(played.is_like, trial.layouts)] or trial.layouts
        answers = played.answers
        return in_common(
            [
                recorded_cells(wanted(events, answers), played.steps, answers, self._set_levels)
                for events in layouts
            ]
        )

    def _certain_cells(self, events: Events) -> StepCells:
        if any(event.needs for event in events):
            return planned_cells(wanted(events, {}))
        return self._planned[id(events)]

    def _values(self, trial: Segment, played: Played) -> dict[str, str | None]:
        """A formula that only the session can work out is None until it has."""
        values = dict(trial.values)
        if played.kept:
            values |= self._plan.with_kept(values, played.kept)
        if segment := played.segment or (None if trial.adaptation else trial):
            values |= {name: text for name, text in segment.worked_out.items() if name in values}
        formulas = self._protocol.formulas
        known: dict[str, str | None] = dict.fromkeys(self._plan.kept)
        for name, text in values.items():
            is_own = name in _AMONG_THE_VALUES and text == str(getattr(trial, name))
            if not is_own:
                known[name] = None if text in formulas else text
        if track := self._plan.tracks.get(trial.track or trial.blank_of):
            level = played.stimulus.staircase_level if played.stimulus else None
            level = 0 if trial.is_blank else level
            known.setdefault(track.name, None if level is None else number_text(level))
        return known | self._corrected_values(trial)

    def _described_value(self, name: str) -> Column:
        outline = self._protocol.outline
        if name in outline.staircases:
            return Column(f"The level of the staircase '{name}'. It is 0 in a blank trial.")
        kind = "setting" if name in outline.settings else "factor or value"
        kind = "kept value" if name in outline.kept else kind
        return Column(f"The protocol's {kind} '{name}'.", unit_in(name))

    def _unit(self, column: StepColumn, trials: Iterable[StepCells]) -> str:
        if column.aspect not in ("level", "planned_level"):
            return ""
        devices = {cells.get(column._replace(aspect="device")) for cells in trials}
        are_currents = {device in self._currents for device in devices - {None, "none"}}
        if are_currents == {True}:
            return "mA"
        return "mA for a current, or else a share of the cap" if True in are_currents else "share"


def _named(values: Mapping[str, str | None], trial: Segment, played: Played) -> dict[str, str]:
    named = {"block": trial.block, "condition": trial.condition}
    for question in trial.may_ask:
        given = played.answers.get(question, Given())
        named |= {f"{question}_{aspect}": word for aspect, word in given.words.items()}
    named |= {name: text or "" for name, text in values.items()}
    return named | played.answers.get(trial.main_among(played.answers), Given()).words


def _word(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return cell if isinstance(cell, str) else number_text(cell)
