"""What a stimulator that follows a voltage needs of a card, and how its slow work is put aside."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock

_LOOK_EVERY_S = 0.0005


class AnalogueOutput(Protocol):
    def load(self, volts: NDArray[np.float64]) -> None:
        """`volts` are outputs by samples: the stimulator's, and then any marker's."""

    def start(self) -> None: ...

    def is_done(self) -> bool: ...

    def monitored_v(self) -> NDArray[np.float64] | None:
        """What the monitor's input held during the buffer that is done, if there is a monitor."""

    def unload(self) -> None:
        """Stop. Each output then holds whichever sample it had come to."""

    def zero(self) -> None: ...

    def close(self) -> None: ...


class InTurn:
    """Does each job at once. It is for a card that takes no time."""

    def add(self, job: Callable[[], object]) -> None:
        job()

    def are_done(self, within_s: float = 0) -> bool:
        """Raises what a job raised."""
        return True

    def close(self) -> None:
        """The jobs that remain are done first."""


class OnAThread(InTurn):
    """A real card takes tens of milliseconds to load or clear a buffer, which no cue can spare."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._thread = ThreadPoolExecutor(1, "analogue output")
        self._jobs: list[Future[object]] = []
        # The watchdog's thread also asks.
        self._lock = threading.Lock()

    def add(self, job: Callable[[], object]) -> None:
        with self._lock:
            self._jobs.append(self._thread.submit(job))

    def are_done(self, within_s: float = 0) -> bool:
        deadline_s = self._clock.now() + within_s
        while wait(list(self._jobs), 0).not_done and self._clock.now() < deadline_s:
            wait(list(self._jobs), _LOOK_EVERY_S)
        with self._lock:
            done = [job for job in self._jobs if job.done()]
            self._jobs = [job for job in self._jobs if job not in done]
            are_done = not self._jobs
        for job in done:
            job.result()
        return are_done

    def close(self) -> None:
        self._thread.shutdown()
