"""The order of a block's trials, for each kind of `order`."""

from bisect import bisect
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import accumulate
from random import Random
from typing import NamedTuple

from protocols.model.protocol import Block, Order
from protocols.procedures.even_orders import draw_even_order
from protocols.procedures.ordering import Limits, draw_order, why_impossible


class Drawn(NamedTuple):
    """A trial's condition, and the values that its place in the order gives it."""

    name: str
    values: Mapping[str, str] = {}


class Pool(NamedTuple):
    """A block's conditions, as its order sees them. `counts` are for an `each` of 1.

    `limits` are on the levels in `level_of`, which are the conditions' own names without `of`.
    """

    counts: Mapping[str, int]
    level_of: Mapping[str, str]
    limits: Limits
    may_start: tuple[str, ...]
    targets: Collection[str]


def trial_count(counts: Mapping[str, int], block: Block) -> int:
    """`counts` are by condition, for an `each` of 1."""
    order = block.order
    if order.sequence:
        return block.each * sum(each.name in counts for each in _given(order))
    return block.each * (order.trials or sum(counts.values()))


def why_no_order(pool: Pool, block: Block) -> str | None:
    order, counts = block.order, pool.counts
    if order.markov:
        for table in order.markov:
            for name in counts:
                if not any(table.get(name, {}).get(other) for other in counts):
                    return f"under 'markov', say what can follow '{name}'."
    elif order.roving and len(counts) < 2:
        return "a roving order needs two conditions or more."
    elif order.targets:
        times = 1 if order.rounds else block.each
        targets = times * sum(counts.get(name, 0) for name in pool.targets)
        others = times * sum(counts.values()) - targets
        if others < (needed := order.min_between * (targets - (not order.rounds))):
            return (
                f"{targets} targets with {order.min_between} other trials between each two need "
                f"{needed} others, and there are {others}. Add some, or lower min_between."
            )
    elif not order.shuffle and order.has_limits:
        return "constraints apply to a shuffled order. Remove them, or 'shuffle: false'."
    elif order.has_limits:
        by_level: Counter[str] = Counter()
        for name, count in counts.items():
            by_level[pool.level_of[name]] += count * block.each
        return why_impossible(by_level, pool.limits)
    return None


def draw_trials(pool: Pool, block: Block, random: Random, is_even: bool) -> list[Drawn]:
    """Formats 1 to 3 keep the orders that they had, in which limits make the draw uneven."""
    order, counts = block.order, pool.counts
    total = trial_count(counts, block)
    if order.sequence:
        return [each for each in _given(order) if each.name in counts] * block.each
    if order.markov:
        return _markov(counts, order, total, random)
    if order.roving:
        return _roving(counts, order.roving, total, random)
    rounds, times = (block.each, 1) if order.rounds else (1, block.each)
    in_a_round = {name: count * times for name, count in counts.items()}
    names: list[str] = []
    for _ in range(rounds):
        if order.targets:
            names += _apart(in_a_round, pool.targets, order.min_between, names, random)
        elif not order.shuffle:
            turns = range(max(in_a_round.values()))
            names += (name for turn in turns for name in counts if turn < in_a_round[name])
        elif order.has_limits and is_even:
            names += draw_even_order(in_a_round, pool.level_of, pool.limits, pool.may_start, random)
        else:
            names += draw_order(in_a_round, pool.limits, random)
    return [*map(Drawn, names)]


def shuffled_indices(count: int, random: Random) -> list[int]:
    return [*map(int, draw_order(dict.fromkeys(map(str, range(count)), 1), Limits(), random))]


def _given(order: Order) -> list[Drawn]:
    return [Drawn(row.pop("name"), row) for row in map(dict, order.sequence)]


def _weighted(weights: Mapping[str, float], random: Random) -> str:
    sums = list(accumulate(weights.values()))
    return list(weights)[bisect(sums, random.random() * sums[-1])]


def _markov(counts: Mapping[str, int], order: Order, total: int, random: Random) -> list[Drawn]:
    regimes, name = len(order.markov), _weighted(counts, random)
    regime, drawn = int(random.random() * regimes), []
    for _ in range(total):
        drawn.append(Drawn(name, {"regime": str(regime + 1)}))
        if random.random() < order.switch:
            regime = (regime + 1 + int(random.random() * (regimes - 1))) % regimes
        following = order.markov[regime][name]
        name = _weighted({other: following.get(other, 0) for other in counts}, random)
    return drawn


def _roving(
    counts: Mapping[str, int], lengths: tuple[int, int], total: int, random: Random
) -> list[Drawn]:
    names: list[str] = []
    while len(names) < total:
        name = _weighted({k: v for k, v in counts.items() if [k] != names[-1:]}, random)
        names += [name] * min(
            lengths[0] + int(random.random() * (lengths[1] - lengths[0] + 1)), total
        )
    return [*map(Drawn, names[:total])]


def _apart(
    counts: Mapping[str, int],
    target_names: Collection[str],
    gap: int,
    before: list[str],
    random: Random,
) -> list[str]:
    """Every order that keeps the distance is equally likely, so no place gives a target away."""

    def shuffled(are_targets: bool) -> list[str]:
        own = {k: v for k, v in counts.items() if (k in target_names) == are_targets}
        return draw_order(own, Limits(), random)

    targets, others = shuffled(True), shuffled(False)
    since = next((n for n, name in enumerate(before[::-1][:gap]) if name in target_names), gap)
    owed = [gap - since, *[gap] * (len(targets) - 1)][: len(targets)]
    places = {"target": len(targets), "free": len(others) - sum(owed)}
    names = []
    for place in draw_order(places, Limits(), random):
        names += [others.pop() for _ in range(owed.pop(0) if place == "target" else 1)]
        names += [targets.pop()] if place == "target" else []
    return names
