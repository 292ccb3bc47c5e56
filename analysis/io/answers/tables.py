"""Tables of answers, as rows with the names of `events.tsv`."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from analysis.io.answers.columns import NAMES, OF_AN_ANSWER, Columns, find_columns
from analysis.io.answers.sheet import Line, Sheet, first_of, outcome_in
from analysis.io.answers.times import Times, times_in
from analysis.io.answers.trial_lines import trial_lines
from analysis.recording import AnswerTables
from protocols.errors import InputError
from protocols.formats.tsv import parse_text
from protocols.reading.numbers import has_decimal_comma, may_be_thousands, number_in
from protocols.reading.spelling import differing_in_case
from protocols.reading.tables import open_table

_MOST_BYTES = 50_000_000
_SUFFIXES = (".tsv", ".csv", ".xlsx", ".txt")
_NOT_TABLES = {
    ".mat": "In MATLAB, save it with writetable(T, 'answers.csv').",
    ".json": "In jsPsych, save the data as CSV.",
    ".psydat": "Give the CSV file that PsychoPy wrote beside it.",
    **dict.fromkeys((".edat", ".edat2", ".edat3"), "In E-DataAid, export it as text."),
}
_KEYS = {"rt": "response_time", "response": "value"}
_TIMED_OUT = re.compile(r"(?i)timed?[ _-]?out|no[ _-]?(response|resp|answer)|miss(ed|ing)?|nr")


def answer_tables_in(paths: Sequence[Path]) -> list[Path]:
    """With each BIDS folder replaced by its tables. Empty unless all of them are tables."""
    found = [f for p in paths for f in (sorted(p.rglob("*_beh.tsv")) or [p] if p.is_dir() else [p])]
    for path in found:
        if fix := _NOT_TABLES.get(path.suffix.casefold()):
            raise InputError(f"{path} is not a kind of table that Tactilab reads. {fix}")
    are_tables = all(path.suffix.casefold() in _SUFFIXES for path in found)
    return found if are_tables and all(path.is_file() for path in found) else []


def read_answer_tables(paths: Sequence[Path], stated: Mapping[str, str]) -> AnswerTables | None:
    """None if no table has a column of answers. `stated` is the option `columns`."""
    tables = {path: _read(path, stated) for path in paths}
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A table is given twice, so its trials would count twice. Give it once.")
    found = [table for table in tables.values() if table]
    if not found:
        return None
    warnings = [
        f"{path.name} has no answers, and is left out." for path in tables if not tables[path]
    ]
    units = {table.level_unit for table in found} - {""}
    if len(units) > 1:
        raise InputError(f"The tables' levels are in {' and '.join(sorted(units))}. Use one unit.")
    unnamed = [path for path, table in tables.items() if table and not table.rows[0]["participant"]]
    people = {row["participant"].casefold() for table in found for row in table.rows} - {""}
    if unnamed and people:
        raise InputError(
            f"{unnamed[0]} does not say whose answers it holds, and other tables do. Give it a "
            "column participant."
        )
    if len(unnamed) > 1:
        warnings.append(
            f"The {len(unnamed)} tables name no participant, so they are pooled as one person's. "
            "If they are of several, give each a column participant."
        )
    return AnswerTables(
        rows=tuple(row for table in found for row in table.rows),
        level_unit=units.pop() if units else "",
        methods=tuple(dict.fromkeys(sentence for table in found for sentence in table.methods)),
        warnings=(*warnings, *(warning for table in found for warning in table.warnings)),
    )


def _sheet_of(path: Path, stated: Mapping[str, str]) -> Sheet:
    expected = {name for tiers in NAMES.values() for names in tiers for name in names}
    expected |= {"experimentname", "subject", *(name.casefold() for name in stated.values())}
    table = open_table(path, _MOST_BYTES, expected)
    headings = {column.casefold(): column for column in table.columns}
    lines = [
        Line(number, dict(zip(headings, map(parse_text, cells), strict=True)))
        for number, cells in table.rows
    ]
    for column in headings:
        # One cell such as 0,45 shows that the column's 1,909 has a decimal comma too.
        with_commas = [line.cells for line in lines if has_decimal_comma(line.cells[column])]
        if not all(may_be_thousands(cells[column]) for cells in with_commas):
            for cells in with_commas:
                cells[column] = cells[column].replace(",", ".")
    return Sheet(path, headings, lines)


def _read(path: Path, stated: Mapping[str, str]) -> AnswerTables | None:
    sheet = _sheet_of(path, stated)
    columns = find_columns(sheet, stated)
    by_role = columns.by_role
    if not by_role.keys() & set(OF_AN_ANSWER):
        return None
    trials = trial_lines(sheet, by_role)
    if not (lines := [line for line, _ in trials.lines]):
        return None
    times = times_in([_number(sheet, line, by_role, "rt") for line in lines], sheet, columns)
    answers = _answers(sheet, lines, by_role, times)
    written = (first_of(line.get(by_role.get("response"))) for line in lines)
    codes = Counter(
        code for code, answer in zip(written, answers, strict=True) if code and not answer
    )
    people = _participants(sheet, lines, by_role.get("participant"))
    rows = []
    for (line, question), time_s, answer, person in zip(
        trials.lines, times.seconds, answers, people, strict=True
    ):
        row = {"block": path.name, **{column: line.get(column) for column in sheet.headings}}
        for role in NAMES:
            row.pop(_KEYS.get(role, role), None)
        numbers = {
            "response_time": time_s if answer else None,
            "correct": _outcome(sheet, line, by_role, bool(answer)),
            "level": _number(sheet, line, by_role, "level"),
        }
        row |= {key: "" if number is None else str(number) for key, number in numbers.items()}
        row |= {"value": answer, "participant": person}
        if "condition" in by_role:
            row["condition"] = line.get(by_role["condition"])
        if sheet.program != "Tactilab":
            row.pop("response_type", None)
        rows.append(row | ({"question": question} if question else {}))
    warnings = list(_of_the_times(sheet, columns, times, rows))
    warnings += [
        f"{path.name}: {names} are taken as one participant. If they are two, rename one."
        for names in differing_in_case(line.get(by_role.get("participant")) for line in lines)
    ]
    if codes:
        warnings.append(
            f"{path.name}: {codes.total()} rows have the answer {' or '.join(list(codes)[:4])}, "
            "which is taken as a code for no answer."
        )
    if any(
        re.fullmatch(r"(?i)train(ing)?", cell) for line in lines for cell in line.cells.values()
    ):
        warnings.append(
            f"{path.name} has rows of training, which count. The option only can leave them out."
        )
    if trials.practice:
        warnings.append(f"{path.name}: {trials.practice} rows are of practice, and are left out.")
    methods = [_columns_read(sheet, columns, times)]
    if trials.other:
        methods.append(f"In {path.name}, {trials.other} rows were of screens that are no trials.")
    return AnswerTables(tuple(rows), columns.level_unit, tuple(methods), tuple(warnings))


def _number(sheet: Sheet, line: Line, by_role: Mapping[str, str], role: str) -> float | None:
    text = first_of(line.get(by_role.get(role)))
    if not text or (role == "rt" and _TIMED_OUT.fullmatch(text)):
        return None
    if (number := number_in(text)) is None:
        raise _refusal(sheet, line, by_role[role], role, "a number")
    return number


def _outcome(
    sheet: Sheet, line: Line, by_role: Mapping[str, str], is_answered: bool
) -> float | None:
    """A trial with no answer may have any code here."""
    text = line.get(by_role.get("correct"))
    outcome = outcome_in(text)
    if outcome in (0, 1):
        return float(outcome)
    if text and is_answered:
        raise _refusal(sheet, line, by_role["correct"], "correct", "1 or 0")
    return None


def _refusal(sheet: Sheet, line: Line, column: str, role: str, wanted: str) -> InputError:
    return InputError(
        f"{sheet.path}, line {line.number}: '{line.get(column)[:40]}' must be {wanted}, since the "
        f"column {sheet.headings[column]} is taken as '{role}'. Correct it, or name another column "
        f"or the word none, with --set columns.{role}=NAME."
    )


def _answers(
    sheet: Sheet, lines: Sequence[Line], by_role: Mapping[str, str], times: Times
) -> list[str]:
    """Empty for none. Where a table has no column of answers, each is the word answered."""
    are_timed = [time_s is not None for time_s in times.seconds]
    if "response" not in by_role:
        scored = [bool(line.get(by_role.get("correct"))) for line in lines]
        return ["answered" if given else "" for given in (are_timed if "rt" in by_role else scored)]
    column = by_role["response"]
    answers = [first_of(line.get(column)) for line in lines]
    if sheet.program == "Tactilab":
        return answers
    outlying = _outlying_codes(answers)
    in_time = {answer for answer, is_timed in zip(answers, are_timed, strict=True) if is_timed}
    for index, (line, answer, is_timed) in enumerate(zip(lines, answers, are_timed, strict=True)):
        # A number that never has a time, such as 0 or -1, is a code for no key.
        is_a_code = bool(in_time) and answer not in in_time and number_in(answer) is not None
        if (
            is_a_code
            or answer in outlying
            or (_TIMED_OUT.fullmatch(answer) and not (is_timed and "miss" in answer))
        ):
            answers[index] = ""
        elif sheet.program == "jsPsych" and is_timed and not line.cells[column]:
            # It writes the space bar as a space, which a cell loses.
            answers[index] = "space"
        elif is_timed and line.cells[column] == "none":
            # Programs write None, and no time. This is a choice.
            answers[index] = "none"
        elif column == "key_press" and answer.isdecimal():
            # A key's code is no rating.
            answers[index] = f"key {answer}"
    return answers


def _outlying_codes(answers: Sequence[str]) -> set[str]:
    """Such as -99 or 999, among ratings that are nowhere near."""
    codes = {answer for answer in answers if re.fullmatch(r"-9+|9{2,}", answer)}
    others = [n for answer in set(answers) - codes if (n := number_in(answer)) is not None]
    if len(others) < 2:
        return set()
    reach = max(others) - min(others)
    return {code for code in codes if not min(others) - reach <= int(code) <= max(others) + reach}


def _participants(sheet: Sheet, lines: Sequence[Line], column: str | None) -> list[str]:
    names = [line.get(column) for line in lines]
    spelt = {name.casefold(): name for name in reversed(names) if name}
    if len(spelt) > 1 and "" in names:
        raise InputError(
            f"{sheet.path}, line {lines[names.index('')].number}: the participant is missing, in a "
            "table of several. Fill in every row."
        )
    in_the_name = re.match(r"sub-([^_.]+)", sheet.path.name)
    only = next(iter(spelt.values()), in_the_name[1] if in_the_name else "")
    return [spelt.get(name.casefold(), only) for name in names]


def _of_the_times(
    sheet: Sheet, columns: Columns, times: Times, rows: Sequence[Mapping[str, str]]
) -> Iterator[str]:
    name = sheet.headings.get(columns.by_role.get("rt", ""))
    # That E-Prime writes 0 for no answer is no news.
    if times.codes and not (sheet.program == "E-Prime" and set(times.codes) == {0}):
        codes = " or ".join(f"{code:g}" for code, _ in times.codes.most_common(3))
        yield (
            f"{sheet.path.name}: {name} is {'such as ' if len(times.codes) > 3 else ''}{codes} in "
            f"{times.codes.total()} rows. That is taken as no response time."
        )
    at_the_deadline = [row for row in rows if row["response_time"] == str(times.deadline_s)]
    if at_the_deadline and times.deadline_s:
        yield (
            f"{sheet.path.name}: {len(at_the_deadline)} rows share the longest time, "
            f"{times.deadline_s:g} s. They count as answers, but may be timeouts. If they are, "
            "empty those cells."
        )


def _columns_read(sheet: Sheet, columns: Columns, times: Times) -> str:
    roles = {role: role for role in columns.by_role} | {"rt": f"the response time in {times.unit}"}
    read = (
        f"{sheet.headings[column]} as {roles[role]}" for role, column in columns.by_role.items()
    )
    return f"The table's columns were read so: {', '.join(read)}."
