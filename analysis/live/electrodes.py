"""Each electrode's state during a session, steady enough to be named to the experimenter."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.preprocessing.channel_states import State, channel_states
from analysis.preprocessing.interpolation import alone_on_the_forehead
from analysis.preprocessing.loose import with_loose

# One twitch lies in two windows, so a fault is named at its third among the last four.
_NAMED, _REMEMBERED = 3, 4


class ElectrodeWatch:
    """It is given the last two seconds once a second. A first fault is named at once."""

    def __init__(self, names: Sequence[str], rate_hz: float, line_hz: float) -> None:
        self._rate_hz, self._line_hz = rate_hz, line_hz
        self._sees_blinks = alone_on_the_forehead(names)
        self._seen: deque[list[State]] = deque(maxlen=_REMEMBERED)
        self.states: list[State] = ["good"] * len(names)

    def judge(self, data: NDArray[np.floating]) -> list[State]:
        """`data` is channels by samples, in microvolts."""
        found = channel_states(data, self._rate_hz, self._line_hz)
        if not self._seen:
            self.states = list(found)
        self._seen.append(with_loose(found, data, self._rate_hz, self._sees_blinks))
        for row, own in enumerate(zip(*self._seen, strict=True)):
            faults = [state for state in own if state != "good"]
            if len(faults) >= _NAMED:
                self.states[row] = max(reversed(faults), key=faults.count)
            elif set(own[-_NAMED:]) == {"good"}:
                self.states[row] = "good"
        return self.states
