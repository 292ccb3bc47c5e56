"""Random trial orders that meet a block's constraints."""

from collections import Counter
from collections.abc import Collection, Mapping
from random import Random
from typing import NamedTuple


class Limits(NamedTuple):
    """On the names that an order is made of: conditions, or the levels of a factor."""

    max_run: int | None = None
    never_twice: Collection[str] = ()
    never_first: Collection[str] = ()

    def longest_run(self, name: str) -> int | None:
        return 1 if name in self.never_twice else self.max_run


def why_impossible(counts: Mapping[str, int], limits: Limits) -> str | None:
    """The reason that no order meets the constraints, or None if one does."""
    total = sum(counts.values())
    for name, count in counts.items():
        run = limits.longest_run(name)
        places = total - count + (name not in limits.never_first)
        if run and count > run * places:
            return (
                f"{count} trials of '{name}' cannot come at most {run} in a row among "
                f"{total - count} others: there is room for {run * places}. Add other trials, or "
                "relax the constraint."
            )
    if not any(_may_follow(name, Counter(counts), limits, None, 0) for name in counts):
        return "no condition can come first. Shorten never_first, or add other trials."
    return None


def draw_order(counts: Mapping[str, int], limits: Limits, random: Random) -> list[str]:
    """Each draw keeps the rest possible. With limits, the orders are not equally likely.

    Only `random()` is used, whose sequence Python keeps across versions: a resumed session needs
    the same order from the same seed.
    """
    pool = [name for name, count in counts.items() for _ in range(count)]
    left = Counter(counts)
    drawn: list[str] = []
    run = 0
    while pool:
        previous = drawn[-1] if drawn else None
        index = int(random.random() * len(pool))
        if not _may_follow(pool[index], left, limits, previous, run):
            allowed = [n for n in left if left[n] and _may_follow(n, left, limits, previous, run)]
            weighted = [name for name in allowed for _ in range(left[name])]
            index = pool.index(weighted[int(random.random() * len(weighted))])
        name = pool.pop(index)
        left[name] -= 1
        run = run + 1 if name == previous else 1
        drawn.append(name)
    return drawn


def _may_follow(name: str, left: Counter[str], limits: Limits, last: str | None, run: int) -> bool:
    if last is None and name in limits.never_first:
        return False
    if not limits.max_run and not limits.never_twice:
        return True
    run = run + 1 if name == last else 1
    total = left.total()
    limit = limits.longest_run(name)
    if limit and (run > limit or left[name] - 1 + run > limit * (total - left[name] + 1)):
        return False
    if 2 * max(left.values()) <= total:
        return True
    other, count = left.most_common(1)[0]
    limit = limits.longest_run(other)
    return other == name or not limit or count <= limit * (total - count)
