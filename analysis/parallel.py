"""Spreads work over the cores with threads, for steps that spend their time in compiled code."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_THREADS = min(os.cpu_count() or 1, 4)
# Python's own 5 ms would leave compiled code waiting whenever another thread draws a figure.
_SWITCH_S = 2e-4


def map_ahead(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`. It works only a few items ahead, so memory is bounded and a reader can stop."""
    with ThreadPoolExecutor(_THREADS) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


class Ahead:
    """Results that are needed later, worked out in order while the caller does something else.

    The work must not draw, import a library, or change what the caller sees.
    """

    def __init__(self) -> None:
        self._waiting: deque[_Once[Any]] = deque()
        self.is_busy = False

    @property
    def has_work(self) -> bool:
        return bool(self._waiting)

    def add(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Returns a function that gives the result, or raises what the work raised."""
        self._waiting.append(once := _Once(work))
        return once.result

    @contextmanager
    def working(self) -> Iterator[None]:
        """Outside this, work is done only when its result is asked for."""
        is_over, usual_s = threading.Event(), sys.getswitchinterval()

        def work() -> None:
            while self._waiting and not is_over.is_set():
                self._waiting.popleft().prepare()
            self.is_busy = False

        self.is_busy = True
        sys.setswitchinterval(_SWITCH_S)
        # A daemon, so that Ctrl+C need not wait for it.
        threading.Thread(target=work, name="ahead", daemon=True).start()
        try:
            yield
        finally:
            is_over.set()
            sys.setswitchinterval(usual_s)


class _Once(Generic[Result]):
    def __init__(self, work: Callable[[], Result]) -> None:
        self._work, self._claim = work, threading.Lock()
        self._outcome: Future[Result] = Future()

    def prepare(self) -> None:
        if self._claim.acquire(blocking=False):
            try:
                self._outcome.set_result(self._work())
            except Exception as error:
                self._outcome.set_exception(error)

    def result(self) -> Result:
        self.prepare()
        return self._outcome.result()
