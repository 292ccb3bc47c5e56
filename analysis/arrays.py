"""The kinds of array and span that every stage passes on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int_]
# From the lower to the higher frequency, in Hz.
Band = tuple[float, float]
# From the earlier to the later time, in seconds after an onset.
Window = tuple[float, float]


def spans_of(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
