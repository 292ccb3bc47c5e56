"""The values inside a range at which a step's formula is highest or lowest."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from random import Random

from protocols.errors import InputError
from protocols.model.protocol import Protocol
from protocols.model.staircase import DECIMALS
from protocols.model.tree import Term
from protocols.procedures.names import number_text
from protocols.procedures.possible import Possible
from protocols.procedures.values import Values
from protocols.reading.numbers import number_in
from protocols.reading.parsing import filled
from protocols.reading.placeholders import lone_name

# None where it has no result.
_Formula = Callable[[float], float | None]
_FIRST_GRID = 64
_FINER_GRID = 8
# For a name in the same formula that has not been given its value yet.
_STAND_IN = "1"


class TurningPoints:
    """A level such as `1 - abs($pain_answer - 3)` is strongest at neither end of the range."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._found: dict[Hashable, list[str]] = {}

    def of(
        self,
        terms: Sequence[Term],
        values: Values,
        name: str,
        left: Possible,
        chosen: Mapping[str, str],
    ) -> list[str]:
        """Among the values that are `left` for a name, when others have those `chosen`."""
        found = []
        for term in terms:
            basis = values.basis(term.names)
            is_direct = lone_name(term.text) in basis.adaptive
            if name in basis.adaptive and not is_direct:
                others = {other: chosen.get(other, _STAND_IN) for other in basis.adaptive}
                key = term, basis.given, name, left, tuple(others.items())
                if key not in self._found:
                    formula = self._formula(term, values, name, left, others)
                    self._found[key] = _turning_points(formula, left)
                found += self._found[key]
        return found

    def _formula(
        self, term: Term, values: Values, name: str, left: Possible, others: dict[str, str]
    ) -> _Formula:
        def formula(number: float) -> float | None:
            if not left.allows(text := number_text(number)):
                return None
            imagined = values.answered_by((others | {name: text}).__getitem__)
            try:
                return number_in(filled(term, imagined, self._protocol.document, Random(0)))
            except InputError:
                # A path that comes to this value meets the error again, and can say why.
                return None

        return formula


def _turning_points(formula: _Formula, left: Possible) -> list[str]:
    if len(numbers := left.numbers) < 2:
        return []
    decimals = 0 if left.within.is_whole else DECIMALS
    grid = _grid(numbers[0], numbers[-1], _FIRST_GRID, decimals)
    known = {number: result for number in grid if (result := formula(number)) is not None}
    points = list(known)
    found = []
    for sign in (1, -1):
        for index, point in enumerate(points):
            below, above = points[max(index - 1, 0)], points[min(index + 1, len(points) - 1)]
            rises = below == point or sign * known[point] > sign * known[below]
            if rises and sign * known[point] >= sign * known[above]:
                best = _best_between(formula, sign, below, point, above, decimals)
                is_an_end = best == point and point in (numbers[0], numbers[-1])
                if not is_an_end:
                    found.append(number_text(best))
    return found


def _best_between(
    formula: _Formula, sign: int, low: float, best: float, high: float, decimals: int
) -> float:
    """Ever finer grids around the best number so far, which wins a tie."""
    while True:
        grid = sorted({best, *_grid(low, high, _FINER_GRID, decimals)})
        results = {n: sign * result for n in grid if (result := formula(n)) is not None}
        best = max((best, *results), key=results.__getitem__)
        index = grid.index(best)
        around = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
        if around == (low, high):
            return best
        low, high = around


def _grid(low: float, high: float, steps: int, decimals: int) -> list[float]:
    between = (round(low + (high - low) * step / steps, decimals) for step in range(1, steps))
    return sorted({low, high, *between})
