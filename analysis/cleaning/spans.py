"""What the kinds of repair share."""

import numpy as np
from numpy.typing import NDArray

_MOST_AT_ONCE, _LEAST_CHANNELS = 0.25, 3


def most_rebuilt(channels: int) -> int:
    """How many channels, or directions among them, can be rebuilt at one time from the rest."""
    return max(int(_MOST_AT_ONCE * channels), channels >= _LEAST_CHANNELS)


def spans_of(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
