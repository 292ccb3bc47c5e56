"""The real clock, and a virtual one that runs a session faster than real time."""

import time
from collections.abc import Callable

# A long sleep overshoots by milliseconds, and a long spin gets the process set aside for others.
# So the end of each wait is a run of naps, and only what a nap can overshoot is spun.
NAP_S = 0.0007
_NAPPING_S = 0.02
_SPIN_S = 0.002


class RealClock:
    """Waits on a time source, which in a session is LSL's."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now

    def now(self) -> float:
        return self._now()

    def wait_until(self, deadline_s: float) -> None:
        self.rest_until(deadline_s - _NAPPING_S)
        while self._now() < deadline_s - _SPIN_S:
            time.sleep(NAP_S)
        while self._now() < deadline_s:
            pass

    def rest_until(self, deadline_s: float) -> None:
        if (remaining_s := deadline_s - self._now()) > 0:
            time.sleep(remaining_s)


class VirtualClock:
    """Jumps to each deadline, then lets the simulated devices catch up."""

    def __init__(self, start_s: float = 0) -> None:
        self._now_s = start_s
        self._followers: list[Callable[[], object]] = []

    def follow(self, catch_up: Callable[[], object]) -> None:
        self._followers.append(catch_up)

    def now(self) -> float:
        return self._now_s

    def wait_until(self, deadline_s: float) -> None:
        self._now_s = max(self._now_s, deadline_s)
        for catch_up in self._followers:
            catch_up()

    def rest_until(self, deadline_s: float) -> None:
        self.wait_until(deadline_s)
