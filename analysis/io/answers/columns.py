"""Which column of a table is which. Where two could be, both are named and neither is guessed."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from analysis.io.answers.sheet import Sheet, first_of, outcome_in
from protocols.errors import InputError, suggest
from protocols.reading.numbers import number_in

# For each role, the names that it surely has, and then those that count if there is none of them.
# PsychoPy and E-Prime put a component's name before a dot.
NAMES = {
    "rt": (
        (
            "rt",
            "response_time",
            "reaction_time",
            "responsetime",
            "reactiontime",
            "resp_time",
            ".rt",
        ),
        (),
    ),
    "correct": (
        ("correct", "corr", "accuracy", "acc", "is_correct", "iscorrect", ".corr", ".acc"),
        (),
    ),
    "response": (
        (
            "response",
            "resp",
            "answer",
            "rating",
            "key_press",
            "button_pressed",
            ".keys",
            ".resp",
            ".response",
        ),
        ("value", "key", "keypress", "choice"),
    ),
    "condition": (("condition", "cond"), ("trial_type",)),
    "level": (("level", "intensity", ".intensity"), ()),
    "participant": (
        ("participant",),
        (
            "prolific_pid",
            "workerid",
            "worker_id",
            "run_id",
            "observer",
            "person",
            "patient",
            "vp",
            "id",
        ),
    ),
}
OF_AN_ANSWER = ("rt", "correct", "response")
_WHAT = {"rt": "the response time", "correct": "whether it was right", "response": "the answer"}
_UNITS = {
    "ms": "ms",
    "msec": "ms",
    "s": "s",
    "sec": "s",
    "ma": "mA",
    "ua": "µA",
    "μa": "µA",
    "db": "dB",
}
_UNITS |= {"hz": "Hz", "um": "µm", "μm": "µm", "mm": "mm", "n": "N", "mn": "mN", "g": "g", "v": "V"}
_WITH_A_UNIT = re.compile(rf"(.+?)[ _]*[ _(\[]({'|'.join(_UNITS)})[)\]]?")
_EPRIMES_LEVEL = re.compile(r"\[(session|block|trial|subtrial|loglevel\d+)\]$")
_OPENSESAMES_ITEM = re.compile(r"(response_time|correct(?!_response)|response(?!_time))_(.+)")
_A_PARTICIPANT = re.compile(
    r"(participant|subject|subj|sub|ppt|pp)[ _]?((private|public)[ _]?)?"
    r"(id|nr|no|num|number|code|name)?|pid|ppn"
)
_TO_GO_ON = {"space", "{space}", "return", "enter", "{enter}"}
PRACTISING = re.compile(r"(?i)practi[cs]e|(?<![a-z])prac(?!tic)|warm[ _-]?up")


class Heading(NamedTuple):
    """A column's name in parts. `component` is the program's part that took the answer."""

    component: str
    name: str
    unit: str


class Columns(NamedTuple):
    """`by_role` has only the roles that are found. `time_unit` is empty if nothing states it."""

    by_role: dict[str, str]
    time_unit: str
    level_unit: str


def parts_of(column: str, sheet: Sheet) -> Heading:
    name = _EPRIMES_LEVEL.sub("", column)
    unit = ""
    if stated := _WITH_A_UNIT.fullmatch(name):
        name, unit = stated[1], _UNITS[stated[2]]
    if sheet.program == "OpenSesame" and (item := _OPENSESAMES_ITEM.fullmatch(name)):
        return Heading(item[2], item[1], unit)
    if _A_PARTICIPANT.fullmatch(name):
        return Heading("", "participant", "")
    component, dot, last = name.rpartition(".")
    return Heading(component.rpartition(".")[2], dot + last.replace(" ", "_"), unit)


def find_columns(sheet: Sheet, stated: Mapping[str, str]) -> Columns:
    """`stated` is the option `columns`. In it, the word none says that the table has no such."""
    by_role: dict[str, str | None] = {}
    for role, heading in stated.items():
        column = " ".join(heading.split()).casefold()
        if column not in sheet.headings and column != "none":
            hint = suggest(heading, sheet.headings.values())
            raise InputError(f"{sheet.path} has no column '{heading}', for {role}. {hint}")
        by_role[role.removesuffix("_ms")] = column if column in sheet.headings else None
    chosen = {parts_of(by_role.get(role) or "", sheet).component for role in OF_AN_ANSWER} - {""}
    taken = set(by_role.values())
    candidates = {
        role: [column for column in _candidates(sheet, role) if column not in taken]
        for role in NAMES
        if role not in by_role
    }
    _set_staircases_aside(sheet, candidates, bool(by_role.keys() & {"correct", "response"}))
    others = _other_components(sheet, candidates, chosen)
    for role, columns in candidates.items():
        if role in OF_AN_ANSWER:
            columns = [c for c in columns if parts_of(c, sheet).component not in others]
        by_role[role] = _the_one(sheet, role, columns)
    found = {role: column for role, column in by_role.items() if column}
    if "correct" not in stated:
        _require_outcomes(sheet, found)
    time_unit = "ms" if "rt_ms" in stated else parts_of(found.get("rt", ""), sheet).unit
    return Columns(found, time_unit, parts_of(found.get("level", ""), sheet).unit)


def _candidates(sheet: Sheet, role: str) -> list[str]:
    sure, possible = NAMES[role]
    if sheet.program == "OpenSesame":
        # These are its running percentages.
        sure = tuple(name for name in sure if name not in ("acc", "accuracy"))
    named = [column for column in sheet.headings if parts_of(column, sheet).name in sure]
    if filled := [column for column in named if any(sheet.column(column))]:
        return filled
    perhaps = [
        c for c in sheet.headings if parts_of(c, sheet).name in possible and any(sheet.column(c))
    ]
    if role == "participant":
        return [column for column in perhaps if _is_in_long_runs(sheet.column(column))]
    # A column of answers that is empty throughout still says that none was given.
    return perhaps or (named[:1] if role in ("rt", "response") else [])


def _set_staircases_aside(sheet: Sheet, candidates: dict[str, list[str]], is_stated: bool) -> None:
    """What PsychoPy tells a staircase is 1 for right in one task, and 1 for yes in another."""
    for column in list(candidates.get("response", ())):
        if column.replace(".response", ".intensity") in sheet.headings.keys() - {column}:
            candidates["response"].remove(column)
            if not (is_stated or candidates["response"] or candidates.get("correct")):
                name = sheet.headings[column]
                raise InputError(
                    f"{sheet.path}: {name} could say whether each answer was right, or whether it "
                    f"was yes. Add --set columns.correct={name} or --set columns.response={name}."
                )


def _is_in_long_runs(cells: Sequence[str]) -> bool:
    """As one person's rows are, and a trial's or a stimulus's number is not."""
    runs = [text for text, _ in groupby(cells)]
    return len(runs) == len(set(runs)) <= len(cells) / 3


def _other_components(
    sheet: Sheet, candidates: Mapping[str, Sequence[str]], chosen: set[str]
) -> set[str]:
    """Those beside the `chosen`, or else those of practice and of screens that a key dismisses."""
    by_component: dict[str, dict[str, str]] = {}
    for role in OF_AN_ANSWER:
        for column in candidates.get(role, ()):
            if component := parts_of(column, sheet).component:
                by_component.setdefault(component, {}).setdefault(role, column)
    if chosen:
        # OpenSesame's plain columns repeat whichever item came last.
        return {*by_component, *([""] if sheet.program == "OpenSesame" else [])} - chosen
    trials = {name: _trials_answered(sheet, own) for name, own in by_component.items()}
    most = max(trials.values(), default=0)
    others = set()
    for name, own in by_component.items():
        keys = {first_of(text).casefold() for text in sheet.column(own.get("response", ""))} - {""}
        is_a_screen = keys <= _TO_GO_ON and bool(keys) and trials[name] < most / 2
        if PRACTISING.search(name) or is_a_screen or (trials[name] <= 1 and most > 3):
            others.add(name)
    return others if others != set(by_component) else set()


def _trials_answered(sheet: Sheet, own: Mapping[str, str]) -> int:
    """E-Prime and OpenSesame repeat a screen's one time on each row that follows it."""
    if "rt" in own and sheet.program in ("E-Prime", "OpenSesame"):
        return sum(text not in ("", "0") for text, _ in groupby(sheet.column(own["rt"])))
    return max(sum(map(bool, sheet.column(column))) for column in own.values())


def _the_one(sheet: Sheet, role: str, columns: Sequence[str]) -> str | None:
    if role == "correct":
        columns = [c for c in columns if _holds_outcomes(sheet.column(c))] or columns
    if not columns:
        return None
    fullest, *rest = sorted(columns, key=lambda column: sheet.column(column).count(""))
    for other in (column for column in rest if not _is_a_copy(sheet, role, column, fullest)):
        both = " and ".join(sheet.headings[c] for c in sheet.headings if c in (fullest, other))
        raise InputError(
            f"{sheet.path} has both {both}, and either could be {_WHAT.get(role, f'the {role}')}. "
            f"Name the one to use in the option columns: --set columns.{role}=NAME."
        )
    return fullest


def _holds_outcomes(cells: Sequence[str]) -> bool:
    return all(outcome_in(text) in (0, 1, -1) for text in cells if text)


def _is_a_copy(sheet: Sheet, role: str, column: str, of: str) -> bool:
    """Wherever it says anything, it says the same."""
    pairs = {pair for pair in zip(sheet.column(column), sheet.column(of), strict=True) if pair[0]}
    if role == "participant":
        return len({own for own, _ in pairs}) == len(pairs) == len({other for _, other in pairs})
    in_ms = [role == "rt" and parts_of(name, sheet).unit == "ms" for name in (column, of)]
    scale = 1000.0 ** (in_ms[1] - in_ms[0])
    read = outcome_in if role == "correct" else number_in
    for own, other in pairs:
        number, other_number = read(own), read(other)
        if number is None or other_number is None:
            if own.casefold() != other.casefold():
                return False
        elif not math.isclose(scale * number, other_number, rel_tol=5e-3 if scale != 1 else 1e-6):
            return False
    return True


def _require_outcomes(sheet: Sheet, found: Mapping[str, str]) -> None:
    """A column of yes and no, or of PsychoPy's conditions, may hold the right answer."""
    outcome, answer = found.get("correct", ""), found.get("response", "")
    if not outcome or not answer or "." in outcome:
        return
    held, given = ({text.casefold() for text in sheet.column(c)} - {""} for c in (outcome, answer))
    is_the_sheets = sheet.program == "PsychoPy" and "." in answer
    if held <= given and (is_the_sheets or held == {"yes", "no"}):
        name = sheet.headings[outcome]
        raise InputError(
            f"{sheet.path}: the column {name} holds the same keys as {sheet.headings[answer]}, so "
            "it could be the key to press, or whether the answer was right. If it is the second, "
            f"add --set columns.correct={name}. If it is the first, add --set "
            "columns.correct=none, or a column that says 1 for right and 0 for wrong."
        )
