"""Spreads whole analyses over the cores, or over a cluster."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from multiprocessing import current_process

import psutil
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from analysis.parallel import Item, Output
from protocols.errors import InputError

_CONNECTING_S = 10
# A process keeps the memory that it freed, so a large one is replaced. The libraries take 250 MB.
_MOST_KEPT_BYTES = 450_000_000


def map_apart(
    function: Callable[[Item], Output], items: Iterable[Item], cluster: str | None = None
) -> Iterator[Output]:
    """Like `map`, but in the order in which they finish. No worker outlives its caller.

    With a `cluster`, the work goes to that Dask scheduler's workers instead.
    """
    if cluster:
        yield from _on_a_cluster(function, items, cluster)
        return
    if current_process().daemon:
        # The worker of a user's own pool may start no process.
        yield from map(function, items)
        return
    running: dict[Future[tuple[Output, int]], ProcessPoolExecutor] = {}
    idle: list[ProcessPoolExecutor] = []

    def finish_all_but(count: int) -> Iterator[Output]:
        while len(running) > count:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                idle.append(running.pop(future))
                output, size_bytes = future.result()
                if size_bytes > _MOST_KEPT_BYTES:
                    idle.pop().shutdown()
                yield output

    try:
        for item in items:
            yield from finish_all_but(cpu_count() - 1)
            if not idle:
                idle.append(ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),)))
            process = idle.pop()
            running[process.submit(_with_its_size, function, item)] = process
        yield from finish_all_but(0)
    finally:
        for process in running.values():
            process.shutdown(kill_workers=True)
        for process in idle:
            process.shutdown()


def _with_its_size(function: Callable[[Item], Output], item: Item) -> tuple[Output, int]:
    return function(item), psutil.Process().memory_info().rss


def _on_a_cluster(
    function: Callable[[Item], Output], items: Iterable[Item], address: str
) -> Iterator[Output]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install "tactilab[dask]".'
        ) from error
    try:
        client = Client(address, set_as_default=False, timeout=_CONNECTING_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or leave --cluster out."
        ) from error
    with client:
        futures = [client.submit(function, item, pure=False) for item in items]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


def _end_with(caller_pid: int) -> None:
    """A worker that was left behind would take a core from the next participant's session."""

    # Ctrl+C reaches the caller too, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(caller: psutil.Process) -> None:
        caller.wait()
        os._exit(1)

    threading.Thread(target=watch, args=(psutil.Process(caller_pid),), daemon=True).start()
