"""The kinds of array and span that every stage passes on."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Item = TypeVar("Item")
Ints = NDArray[np.int_]
# From the lower to the higher frequency, in Hz.
Band = tuple[float, float]
# From the earlier to the later time, in seconds after an onset.
Window = tuple[float, float]


def spans_of(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many of them, spread from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]
