"""The order of a block's trials, for each kind of `order`, and the order of the blocks."""

from bisect import bisect
from collections.abc import Mapping
from itertools import accumulate
from random import Random
from typing import NamedTuple

from protocols.model.protocol import Block, Order
from protocols.procedures.ordering import draw_order, why_impossible


class Drawn(NamedTuple):
    """A trial's condition, and the values that its place in the order gives it."""

    name: str
    values: Mapping[str, str] = {}


def trial_count(counts: Mapping[str, int], block: Block) -> int:
    """`counts` are by condition, for an `each` of 1."""
    order = block.order
    if order.sequence:
        return block.each * sum(each.name in counts for each in _given(order))
    return block.each * (order.trials or sum(counts.values()))


def why_no_order(counts: Mapping[str, int], block: Block) -> str | None:
    order = block.order
    if order.markov:
        for table in order.markov:
            for name in counts:
                if not any(table.get(name, {}).get(other) for other in counts):
                    return f"under 'markov', say what can follow '{name}'."
    elif order.roving and len(counts) < 2:
        return "a roving order needs two conditions or more."
    elif order.targets:
        times = 1 if order.rounds else block.each
        targets = times * sum(counts.get(name, 0) for name in order.targets)
        others = times * sum(counts.values()) - targets
        if others < (needed := order.min_between * (targets - (not order.rounds))):
            return (
                f"{targets} targets with {order.min_between} other trials between each two need "
                f"{needed} others, and there are {others}. Add some, or lower min_between."
            )
    elif not (order.sequence or order.roving or order.rounds):
        return why_impossible({name: count * block.each for name, count in counts.items()}, order)
    return None


def draw_trials(counts: Mapping[str, int], block: Block, random: Random) -> list[Drawn]:
    order, total = block.order, trial_count(counts, block)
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
            names += _apart(in_a_round, order, names, random)
        else:
            names += draw_order(in_a_round, order, random)
    return [*map(Drawn, names)]


def block_order(count: int, kind: str, participant_number: int, random: Random) -> list[int]:
    """The Latin square is Williams', in which each block follows each other equally often."""
    if kind == "shuffled":
        return [*map(int, draw_order(dict.fromkeys(map(str, range(count)), 1), Order(), random))]
    first = [(n + 1) // 2 if n % 2 else -n // 2 for n in range(count)]
    row = [(each + participant_number - 1) % count for each in first]
    return row[::-1] if count % 2 and (participant_number - 1) // count % 2 else row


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


def _apart(counts: Mapping[str, int], order: Order, before: list[str], random: Random) -> list[str]:
    """Every order that keeps the distance is equally likely, so no place gives a target away."""

    def shuffled(are_targets: bool) -> list[str]:
        own = {k: v for k, v in counts.items() if (k in order.targets) == are_targets}
        return draw_order(own, Order(), random)

    targets, others, gap = shuffled(True), shuffled(False), order.min_between
    since = next((n for n, name in enumerate(before[::-1][:gap]) if name in order.targets), gap)
    owed = [gap - since, *[gap] * (len(targets) - 1)][: len(targets)]
    places = {"target": len(targets), "free": len(others) - sum(owed)}
    names = []
    for place in draw_order(places, Order(), random):
        names += [others.pop() for _ in range(owed.pop(0) if place == "target" else 1)]
        names += [targets.pop()] if place == "target" else []
    return names
