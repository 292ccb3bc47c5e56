"""A participant's order of blocks and keys. It notes what the protocol counterbalances."""

from collections.abc import Sequence

from protocols.model.answers import Answer
from protocols.model.cells import Cells, Counterbalanced

_MOST_NAMED = 12


class Counterbalancing:
    def __init__(self, cells: Cells, participant_number: int) -> None:
        self._cells = cells
        self._participant_number = participant_number
        self._found: dict[tuple[str, ...], Counterbalanced] = {}

    @property
    def things(self) -> tuple[Counterbalanced, ...]:
        """Those that it was asked about, in an order that no seed changes."""
        return tuple(thing for _, thing in sorted(self._found.items()))

    def block_order(self, names: Sequence[str]) -> list[int]:
        """The participant's row of a Latin square."""
        count = len(names)
        if count == 1:
            return [0]
        key, row_count = ("blocks", *names[:1]), count * (1 + count % 2)
        shown = (_williams_row(count, row, _MOST_NAMED) for row in range(row_count))
        variants = tuple("blocks " + ", ".join(names[index] for index in row) for row in shown)
        self._found[key] = Counterbalanced(key, variants)
        row = self._cells.variant_of(key, row_count, self._participant_number)
        return _williams_row(count, row, count)

    def keyed(self, answer: Answer) -> Answer:
        """Questions with the same choices have their keys moved alike."""
        if not answer.counterbalance:
            return answer
        key, size = ("keys", *sorted(map(str.casefold, answer.options))), len(answer.by_key)
        if key not in self._found:
            layouts = (answer.turned(turn).by_key.items() for turn in range(size))
            variants = (", ".join(f"{k.upper()} for {c}" for k, c in each) for each in layouts)
            self._found[key] = Counterbalanced(key, tuple(variants))
        return answer.turned(self._cells.variant_of(key, size, self._participant_number))


def _williams_row(count: int, row: int, length: int) -> list[int]:
    """The start of a row of Williams' square, in which each block follows each other equally often.

    An odd count needs as many rows again, in reverse.
    """
    places = range(count)[:length] if row < count else range(count)[::-1][:length]
    return [(((n + 1) // 2 if n % 2 else -n // 2) + row) % count for n in places]
