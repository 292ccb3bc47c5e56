"""A block's order, drawn evenly from all the orders that keep its limits.

Drawing trial by trial leaves the limited conditions for one end of the block. So such an order is
only the start of a Markov chain, which reverses random stretches wherever the limits allow that.
A reversal undoes itself, so the chain comes to every valid order equally often.
"""

from array import array
from collections.abc import Mapping, Sequence
from random import Random

from protocols.procedures.ordering import Limits, draw_order

# With these, enumerated small blocks and the shares in long ones show no trace of the start.
_REVERSALS_PER_TRIAL = 12
_LEAST_REVERSALS = 400
# The first trial changes only with a stretch that begins there, so those are tried more often.
_SHARE_FROM_THE_START = 0.1


def draw_even_order(
    counts: Mapping[str, int],
    level_of: Mapping[str, str],
    limits: Limits,
    may_start: Sequence[str],
    random: Random,
) -> list[str]:
    """The conditions' names. `limits` are on their levels, and only some conditions `may_start`."""
    by_level: dict[str, dict[str, int]] = {}
    for name, count in counts.items():
        by_level.setdefault(level_of[name], {})[name] = count
    totals = {level: sum(names.values()) for level, names in by_level.items()}
    starters = dict.fromkeys(by_level, 0)
    for name in may_start:
        starters[level_of[name]] += counts[name]
    levels = list(by_level)
    index_of = {level: index for index, level in enumerate(levels)}
    order = array("H", (index_of[level] for level in draw_order(totals, limits, random)))
    _mix(
        order,
        longest_runs=[limits.longest_run(level) or len(order) for level in levels],
        start_weights=[starters[level] / totals[level] for level in levels],
        random=random,
    )
    allowed = {n: counts[n] for n in may_start if level_of[n] == levels[order[0]]}
    first = draw_order(allowed, Limits(), random)[0]
    by_level[level_of[first]][first] -= 1
    shuffled = [draw_order(names, Limits(), random) for names in by_level.values()]
    return [first, *(shuffled[index].pop() for index in order[1:])]


def _mix(
    order: "array[int]", longest_runs: list[int], start_weights: list[float], random: Random
) -> None:
    """`start_weights` say what share of each level's trials may come first."""
    size, draw = len(order), random.random

    def run_from(place: int, step: int, stop: int) -> int:
        level, end = order[place], place
        while end != stop and order[end] == level:
            end += step
        return abs(end - place)

    def may_join(outer: int, inner: int, step: int, stop: int) -> bool:
        """Whether the stretch's end at `inner` may come next to the trial at `outer`."""
        if not 0 <= outer < size or order[outer] != order[inner]:
            return True
        if (longest := longest_runs[order[outer]]) >= size:
            return True
        outside = run_from(outer, step, size if step > 0 else -1)
        return outside + run_from(inner, step, stop) <= longest

    for _ in range(_REVERSALS_PER_TRIAL * size + _LEAST_REVERSALS):
        first = 0 if draw() < _SHARE_FROM_THE_START else int(draw() * size)
        last = int(draw() * size)
        if first > last:
            first, last = last, first
        if first == 0 and draw() * start_weights[order[0]] >= start_weights[order[last]]:
            continue
        if may_join(first - 1, last, -1, first - 1) and may_join(last + 1, first, 1, last + 1):
            order[first : last + 1] = order[first : last + 1][::-1]
