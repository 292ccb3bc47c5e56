"""Spreads work over the cores with threads, for steps that spend their time in compiled code."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Output = TypeVar("Output")
_THREADS = min(os.cpu_count() or 1, 4)


def map_ahead(function: Callable[[Item], Output], items: Iterable[Item]) -> Iterator[Output]:
    """Like `map`. It works only a few items ahead, so memory is bounded and a reader can stop."""
    with ThreadPoolExecutor(_THREADS) as pool:
        pending: deque[Future[Output]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def in_the_background() -> Iterator[ThreadPoolExecutor]:
    """One further thread. After an error or Ctrl+C, it begins none of the waiting work."""
    pool = ThreadPoolExecutor(1)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
