"""Rows of a conditions sheet that are no conditions: a total, and one whose cells have slid."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from protocols.model.levels import level_in
from protocols.model.protocol import Condition
from protocols.reading.strength_names import words_of
from protocols.reading.unused import Finding
from protocols.reading.usage import Usage, Use

# What spreadsheets and their users call a sum, by language.
_TOTALS = frozenset(
    words_of(
        "total totals subtotal grandtotal sum sums overall "  # English
        "summe gesamt gesamtsumme gesamtergebnis ergebnis teilergebnis zwischensumme insgesamt "
        "gesamtwert endsumme totalsumme summen "  # German
        "totaal totalen eindtotaal subtotaal "  # Dutch
        "somme totaux suma sumatoria totales soma totais totale somma totali "  # Romance
        "summa totalt totalsumma totalsum delsumma hovedtotal ialt samtals sammanlagt "  # Nordic
        "yhteensä kokku kopā summā összesen összeg végösszeg toplam "
        "razem łącznie ogółem celkem součet celkom spolu súčet skupaj vsota ukupno zbroj zbir "
        "итог итого всего сумма разом підсумок усього всього сума загалом "
        "всичко общо укупно барлығы "
        "σύνολο σύνολα άθροισμα σ "
        "סהכ סך סכום مجموع المجموع الإجمالي إجمالي جمع कुल योग মোট ผลรวม รวม "
        "tổng jumlah kabuuan"
    )
)
# These say so only as a whole name, since each is also another word or an abbreviation.
_TOTALS_ALONE = ("tot", "all", "som", "viso", "i alt", "iš viso")
# A file in one of these is read as Windows-1252, which garbles its words.
_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gbk", "cp949", "cp950"),
)
_LEAST_IN_A_BARE_SUM = 3
# In these scripts, no space parts the word from its neighbours.
_TOTALS_WITHIN = re.compile(
    "合计|总计|汇总|总和|小计|求和|合計|總計|総計|加總|總和|集計|小計|합계|총계|소계|요약|รวม|∑"
)


def stray_rows(conditions: Sequence[Condition], usage: Usage) -> Iterator[Finding]:
    strengths = {name for (_, name), uses in usage.uses.items() if Use.STRENGTH in uses}
    rows = [_Row(condition, usage) for condition in conditions]
    for index, row in enumerate(rows):
        if row.name in usage.conditions_not_run:
            continue
        if row.is_named_total:
            yield from _of_total(rows, index, strengths)
        elif row is rows[-1] and index >= _LEAST_IN_A_BARE_SUM and _is_bare_sum(rows, strengths):
            text = f"the row '{row.name}' holds the sum of the others. If it is a total, remove it."
            yield Finding(row.at, text, condition=row.name)
        elif row.cells and not list(row.cells.values())[-1]:
            yield from _of_slid_cells(rows, row, strengths)


class _Row:
    """`numbers` are by column, for the cells that hold one."""

    def __init__(self, condition: Condition, usage: Usage) -> None:
        holder = usage.conditions[condition.name]
        self.name, self.at = condition.name, holder.at
        self.cells = {column: condition.values.get(column, "") for column in holder.values}
        levels = {column: level_in(text.rstrip("% ")) for column, text in self.cells.items()}
        self.numbers = {column: level.value for column, level in levels.items() if level}
        self.numbers["count"] = condition.count
        # A sheet whose rows are numbered has the word in another column.
        is_numbered = re.fullmatch(r"(row-)?\d+", self.name)
        texts = self.cells.values() if is_numbered else [self.name]
        self.is_named_total = any(_says_total(each) for text in texts for each in _readings(text))

    def rounding(self, column: str) -> float:
        """A spreadsheet may have saved a number as it showed it."""
        decimals = re.search(r"[.,](\d+)", self.cells.get(column, ""))
        return 0.5 * 10 ** -len(decimals[1]) if decimals else 0


def _readings(text: str) -> list[str]:
    if text.isascii():
        return [text]
    return [text, *(text.encode("cp1252", "replace").decode(p, "replace") for p in _CODE_PAGES)]


def _says_total(text: str) -> bool:
    words = words_of(re.sub("[\"'״]", "", text))
    is_alone = text.casefold().strip(" .:") in _TOTALS_ALONE
    is_within = _TOTALS_WITHIN.search(text.replace(" ", ""))
    return is_alone or not _TOTALS.isdisjoint(words) or bool(is_within)


def _is_bare_sum(rows: list[_Row], strengths: set[str]) -> bool:
    *others, last = rows
    return any(_holds_sum(last, others, column) for column in strengths & last.numbers.keys())


def _of_total(rows: list[_Row], index: int, strengths: set[str]) -> Iterator[Finding]:
    """It may sum up all the others, those above it, or those since the last total."""
    row, above = rows[index], rows[:index]
    since = max((n + 1 for n, each in enumerate(above) if each.is_named_total), default=0)
    groups = [[each for each in own if not each.is_named_total] for own in (rows, above)]
    groups += [above[since:], [each for each in rows if each is not row]]
    sums = {c for c in row.numbers if any(_holds_sum(row, group, c) for group in groups)}
    fix = "and would be run as a condition. Remove that row, or rename it."
    if sums:
        is_plain = bool(sums & {*strengths, "count"}) or sums == row.numbers.keys() - {"count"}
        text = f"the row '{row.name}' holds the sum of the others, {fix}"
        yield Finding(row.at, text, is_plain, row.name)
    elif len(groups[0]) > 1 and any(
        all(row.numbers[column] > other.numbers.get(column, 0) for other in groups[0])
        for column in strengths & row.numbers.keys()
    ):
        text = f"the row '{row.name}' is named as a total, is the strongest, {fix}"
        yield Finding(row.at, text, condition=row.name)


def _holds_sum(row: _Row, others: list[_Row], column: str) -> bool:
    parts = [each for each in others if column in each.numbers]
    total = sum(each.numbers[column] for each in parts)
    rounding = row.rounding(column) + sum(each.rounding(column) for each in parts)
    is_above_each = len(parts) > 1 and row.numbers[column] > max(p.numbers[column] for p in parts)
    tolerance = rounding if is_above_each else 0
    if len(parts) < 2 and not _TOTALS.issuperset(words_of(row.name)):
        return False
    if column == "count" and row.numbers[column] == 1:
        return False
    return bool(total) and math.isclose(row.numbers[column], total, abs_tol=tolerance)


def _of_slid_cells(rows: list[_Row], row: _Row, strengths: set[str]) -> Iterator[Finding]:
    """Deleting a cell moves the next column's number into its place, and empties the last."""
    others, last = [each for each in rows if each is not row], list(row.cells)[-1]
    if not others or not all(each.cells.get(last) for each in others):
        return
    before_last = list(row.cells)[-2:][0]
    if before_last in row.numbers and not any(last in each.numbers for each in others):
        # The last column's text would have moved too.
        return
    for column, following in pairwise(row.cells):
        own = [each.numbers[column] for each in others if column in each.numbers]
        beside = [each.numbers[following] for each in others if following in each.numbers]
        number = row.numbers.get(column)
        if column not in strengths or number is None or not own or not beside:
            continue
        is_nearer_its_neighbours = number - max(own) >= min(abs(number - each) for each in beside)
        is_out_of_place = is_nearer_its_neighbours and number >= 2 * max(own)
        has_text_beside_it = bool(row.cells[following]) and following not in row.numbers
        if is_out_of_place or (has_text_beside_it and len(beside) == len(others)):
            text = (
                f"the row '{row.name}' is one cell short, and its '{column}' of {number:g} looks "
                f"like a '{following}'. Put its cells under their headings, and fill in the last."
            )
            yield Finding(row.at, text, is_doubt=True, condition=row.name)
        elif number >= 2 * max(own) and following == last:
            text = f"the row '{row.name}' is the strongest by far, and its '{last}' is blank."
            yield Finding(row.at, f"{text} See that it is not one cell short.", condition=row.name)
