"""Spreads whole analyses over the cores, each in a new process."""

from collections.abc import Callable, Iterable, Iterator
from multiprocessing import current_process

from joblib import Parallel, delayed
from joblib.externals.loky import ProcessPoolExecutor

from analysis.parallel import Item, Result

# A process whose parent was killed ends after being idle this long.
_IDLE_S = 30


def map_apart(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`. A process that was used again would keep the memory that it freed, and grow."""

    def apart(item: Item) -> Result:
        with ProcessPoolExecutor(1, timeout=_IDLE_S) as process:
            return process.submit(function, item).result()

    if current_process().daemon:
        # The worker of a user's own pool may start no process.
        return map(function, items)
    side_by_side = Parallel(n_jobs=-1, backend="threading", return_as="generator", batch_size=1)
    return side_by_side(map(delayed(apart), items))
