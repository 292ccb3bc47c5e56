"""In format 4, every order that keeps a block's limits is as likely as any other."""

from collections import Counter
from itertools import groupby, pairwise, permutations
from random import Random

import numpy as np
import pytest
from scipy.stats import chisquare

from protocols import InputError, compile_plan, load_protocol
from protocols.procedures.even_orders import draw_even_order
from protocols.procedures.ordering import Limits
from tests.protocols.written import plan_of, trials, written

ODDBALL = "[{name: standard, count: %d}, {name: deviant, count: %d}]"
SURFACES = "{cross: {surface: [a, b, c, d, e], heat: [1, 2, 3, 4, 5, 6]}}"


def shares_by_fifth(protocol, is_counted, seeds=300):
    orders = [[is_counted(t) for t in trials(compile_plan(protocol, s))] for s in range(seeds)]
    return [fifth.mean() for fifth in np.array_split(np.mean(orders, axis=0), 5)]


def oddball(folder, format, counts, each, order):
    blocks = f"[{{name: main, each: {each}, order: {order}}}]"
    return load_protocol(written(folder, format, conditions=ODDBALL % counts, blocks=blocks))


@pytest.mark.parametrize(
    ("counts", "each", "order"),
    [
        ((7, 3), 20, "{never_twice: [deviant]}"),
        ((2, 1), 60, "{max_run: 3}"),
        ((3, 2), 40, "{never_twice: [deviant], never_first: [deviant], max_run: 4}"),
    ],
)
def test_a_rare_condition_has_the_same_share_in_each_fifth(tmp_path, counts, each, order):
    protocol = oddball(tmp_path, 4, counts, each, order)
    assert np.ptp(shares_by_fifth(protocol, lambda trial: trial.condition == "deviant")) < 0.03


def test_format_3_keeps_the_order_that_drifts(tmp_path):
    protocol = oddball(tmp_path, 3, (7, 3), 20, "{never_twice: [deviant]}")
    assert np.ptp(shares_by_fifth(protocol, lambda trial: trial.condition == "deviant", 50)) > 0.1


@pytest.mark.parametrize(
    ("pool", "limits", "may_start"),
    [
        ("aaaaabb", Limits(never_twice=["b"]), "ab"),
        ("aaaabbb", Limits(max_run=2), "ab"),
        ("aaabbc", Limits(max_run=1), "abc"),
        ("aabbcc", Limits(max_run=1, never_first=["b", "c"]), "a"),
        # A and a are two conditions on one level.
        ("Aabbc", Limits(max_run=1), "Ab"),
    ],
)
def test_each_valid_order_of_a_short_block_comes_equally_often(pool, limits, may_start):
    def is_valid(order):
        runs = ((level, len(list(run))) for level, run in groupby(order, str.lower))
        return order[0] in may_start and all(n <= (limits.longest_run(x) or n) for x, n in runs)

    valid = set(filter(is_valid, permutations(pool)))
    levels, random = {name: name.lower() for name in pool}, Random(1)
    limits = limits._replace(never_first=set(levels.values()) - set(may_start.lower()))
    drawn = Counter(
        tuple(draw_even_order(Counter(pool), levels, limits, list(may_start), random))
        for _ in range(120 * len(valid))
    )
    assert drawn.keys() == valid
    assert chisquare(list(drawn.values())).pvalue > 0.001


@pytest.mark.parametrize("seed", range(10))
def test_limits_apply_to_the_factor_that_is_named(tmp_path, seed):
    blocks = "[{name: main, each: 2, order: {max_run: 1, of: Surface, first: $heat == 6}}]"
    plan = plan_of(tmp_path, seed, format=4, conditions=SURFACES, blocks=blocks)
    values = [trial.values for trial in trials(plan)]
    assert values[0]["heat"] == "6"
    assert all(one["surface"] != other["surface"] for one, other in pairwise(values))
    assert set(Counter(each["condition"] for each in values).values()) == {2}


def test_one_level_of_a_factor_is_kept_apart(tmp_path):
    blocks = "[{name: main, each: 2, order: {never_twice: [6.0], of: heat}}]"
    plan = plan_of(tmp_path, format=4, conditions=SURFACES, blocks=blocks)
    pairs = set(pairwise(trial.values["heat"] for trial in trials(plan)))
    assert ("6", "6") not in pairs and any(one == other for one, other in pairs)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ("{max_run: 1, of: surfaec}", "Did you mean 'surface'"),
        ("{never_twice: [7], of: heat}", "'heat' is never '7'"),
        ("{of: heat}", "what a limit applies to"),
        ("{first: $heat > 6}", "true of no condition"),
        ("{max_run: 1, of: hand}", "cannot come at most 1 in a row"),
    ],
)
def test_a_limit_that_cannot_apply_is_refused(tmp_path, order, words):
    blocks = f"[{{name: main, values: {{hand: left}}, order: {order}}}]"
    with pytest.raises(InputError, match=words):
        plan_of(tmp_path, format=4, conditions=SURFACES, blocks=blocks)
