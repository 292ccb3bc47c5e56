"""A table's response times: their unit, and the numbers that stand for no answer."""

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from analysis.io.answers.columns import Columns
from analysis.io.answers.sheet import Sheet
from protocols.errors import InputError

_LONGEST_S, _SHORTEST_MS = 60, 10
_WRITE_MILLISECONDS = ("jsPsych", "OpenSesame", "E-Prime")
_CODES = (99, 999, 9999, 99999, 999999)
_LEAST_AT_A_DEADLINE, _LEAST_DISTINCT = 3, 6


class Times(NamedTuple):
    """`seconds` has None for no time. `deadline_s` is a longest time that many trials share."""

    seconds: list[float | None]
    unit: str
    codes: Counter[float]
    deadline_s: float | None


def times_in(numbers: Sequence[float | None], sheet: Sheet, columns: Columns) -> Times:
    """No press comes at or before the stimulus, so such a number is a code, as is a last 999."""
    given = Counter(number for number in numbers if number is not None)
    longest = max(given, default=0)
    below = max((number for number in given if number < longest), default=longest)
    is_a_code = longest in _CODES and (given[longest] > 1 or longest > 2 * below)
    codes = Counter(
        {n: count for n, count in given.items() if n <= 0 or (n == longest and is_a_code)}
    )
    real = given - codes
    unit = _unit_of(median(real.elements()), sheet, columns) if real else "s"
    scale = 1000 if unit == "ms" else 1
    longest = max(real, default=0)
    is_shared = real[longest] >= _LEAST_AT_A_DEADLINE and len(real) >= _LEAST_DISTINCT
    is_shared = is_shared and real[longest] > max(n for time, n in real.items() if time != longest)
    seconds = [None if number is None or number in codes else number / scale for number in numbers]
    return Times(seconds, unit, codes, longest / scale if is_shared else None)


def _unit_of(usual: float, sheet: Sheet, columns: Columns) -> str:
    name = sheet.headings[columns.by_role["rt"]]
    if columns.time_unit == "ms":
        if usual < _SHORTEST_MS:
            raise InputError(
                f"{sheet.path}: the times in {name} are taken as milliseconds, and look like "
                "seconds. Name the column rt."
            )
        return "ms"
    if usual <= _LONGEST_S or columns.time_unit == "s":
        return "s"
    if sheet.program in _WRITE_MILLISECONDS:
        return "ms"
    raise InputError(
        f"{sheet.path}: the response times in {name} look like milliseconds, and nothing says "
        f"whether they are those or seconds. If they are, add --set columns.rt_ms={name}."
    )
