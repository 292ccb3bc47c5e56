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
        "totaal eindtotaal subtotaal som "  # German, above, and Dutch
        "somme totaux suma sumatoria totales soma totais totale somma totali "  # Romance
        "summa totalt totalsumma totalsum delsumma hovedtotal ialt alt samtals "  # Nordic
        "yhteensä kokku kopā summā viso összesen összeg végösszeg toplam "
        "razem łącznie ogółem celkem součet celkom spolu súčet skupaj vsota ukupno zbroj zbir "
        "итог итого всего сумма разом підсумок усього всього сума общо укупно барлығы "
        "σύνολο άθροισμα σ "
        "סהכ סך סכום مجموع المجموع الإجمالي إجمالي جمع कुल योग ผลรวม รวม "
        "tổng jumlah kabuuan"
    )
)
# In these scripts, no space parts the word from its neighbours.
_TOTALS_WITHIN = re.compile(
    "合计|总计|汇总|总和|小计|求和|合計|總計|総計|加總|總和|集計|小計|합계|총계|소계|요약|รวม|∑"
)


def stray_rows(conditions: Sequence[Condition], usage: Usage) -> Iterator[Finding]:
    strengths = {name for (_, name), uses in usage.uses.items() if Use.STRENGTH in uses}
    rows = [_Row(condition, usage) for condition in conditions]
    for index, row in enumerate(rows):
        if row.is_named_total:
            yield from _of_total(rows, index, strengths)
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
        # A sheet without a column of names has the word in another.
        texts = self.cells.values() if re.fullmatch(r"row-\d+", self.name) else [self.name]
        self.is_named_total = any(map(_says_total, texts))

    def rounding(self, column: str) -> float:
        """A spreadsheet may have saved a number as it showed it."""
        decimals = re.search(r"[.,](\d+)", self.cells[column])
        return 0.5 * 10 ** -len(decimals[1]) if decimals else 0


def _says_total(text: str) -> bool:
    words = words_of(re.sub("[\"'״]", "", text))
    return not _TOTALS.isdisjoint(words) or bool(_TOTALS_WITHIN.search(text))


def _of_total(rows: list[_Row], index: int, strengths: set[str]) -> Iterator[Finding]:
    """It may sum up all the others, those above it, or those since the last total."""
    row, above = rows[index], rows[:index]
    since = max((n + 1 for n, each in enumerate(above) if each.is_named_total), default=0)
    groups = [[each for each in own if not each.is_named_total] for own in (rows, above)]
    groups += [above[since:], [each for each in rows if each is not row]]
    sums = {c for c in row.numbers if any(_holds_sum(row, group, c) for group in groups)}
    if not sums:
        return
    text = f"the row '{row.name}' holds the sum of the others, and would be run as a condition."
    is_plain = bool(sums & strengths) or sums == row.numbers.keys()
    yield Finding(row.at, f"{text} Remove that row, or rename it.", is_plain, row.name)


def _holds_sum(row: _Row, others: list[_Row], column: str) -> bool:
    parts = [each for each in others if column in each.numbers]
    total = sum(each.numbers[column] for each in parts)
    rounding = row.rounding(column) + sum(each.rounding(column) for each in parts)
    is_above_each = len(parts) > 1 and row.numbers[column] > max(p.numbers[column] for p in parts)
    tolerance = rounding if is_above_each else 0
    return bool(total) and math.isclose(row.numbers[column], total, abs_tol=tolerance)


def _of_slid_cells(rows: list[_Row], row: _Row, strengths: set[str]) -> Iterator[Finding]:
    """Deleting a cell moves the next column's number into its place, and empties the last."""
    others, last = [each for each in rows if each is not row], list(row.cells)[-1]
    if not others or not all(each.cells.get(last) for each in others):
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
