"""Random trial orders that meet a block's constraints."""

from collections import Counter
from collections.abc import Mapping
from random import Random

from protocols.model.protocol import Order


def why_impossible(counts: Mapping[str, int], order: Order) -> str | None:
    """The reason that no order meets the constraints, or None if one does."""
    if not order.shuffle:
        if order.max_run or order.never_twice or order.never_first:
            return "constraints apply to a shuffled order. Remove them, or 'shuffle: false'."
        return None
    total = sum(counts.values())
    for name, count in counts.items():
        run = order.longest_run(name)
        places = total - count + (name not in order.never_first)
        if run and count > run * places:
            return (
                f"{count} trials of '{name}' cannot come at most {run} in a row among "
                f"{total - count} others: there is room for {run * places}. Add other trials, or "
                "relax the constraint."
            )
    if not any(_may_follow(name, Counter(counts), order, None, 0) for name in counts):
        return "no condition can come first. Shorten never_first, or add other trials."
    return None


def draw_order(counts: Mapping[str, int], order: Order, random: Random) -> list[str]:
    """Each draw keeps the rest possible, so there is no retrying.

    Only `random()` is used, whose sequence Python keeps across versions: a resumed session needs
    the same order from the same seed.
    """
    if not order.shuffle:
        turns = range(max(counts.values()))
        return [name for turn in turns for name, count in counts.items() if turn < count]
    pool = [name for name, count in counts.items() for _ in range(count)]
    left = Counter(counts)
    drawn: list[str] = []
    run = 0
    while pool:
        previous = drawn[-1] if drawn else None
        index = int(random.random() * len(pool))
        if not _may_follow(pool[index], left, order, previous, run):
            allowed = [n for n in left if left[n] and _may_follow(n, left, order, previous, run)]
            weighted = [name for name in allowed for _ in range(left[name])]
            index = pool.index(weighted[int(random.random() * len(weighted))])
        name = pool.pop(index)
        left[name] -= 1
        run = run + 1 if name == previous else 1
        drawn.append(name)
    return drawn


def _may_follow(name: str, left: Counter[str], order: Order, last: str | None, run: int) -> bool:
    if last is None and name in order.never_first:
        return False
    if not order.max_run and not order.never_twice:
        return True
    run = run + 1 if name == last else 1
    total = left.total()
    limit = order.longest_run(name)
    if limit and (run > limit or left[name] - 1 + run > limit * (total - left[name] + 1)):
        return False
    if 2 * max(left.values()) <= total:
        return True
    other, count = left.most_common(1)[0]
    limit = order.longest_run(other)
    return other == name or not limit or count <= limit * (total - count)
