from collections import Counter
from itertools import groupby, permutations
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.procedures.ordering import Limits, draw_order, why_impossible

names = st.sampled_from("abc")
orders = st.builds(
    Limits,
    max_run=st.none() | st.integers(1, 3),
    never_twice=st.lists(names, max_size=2).map(tuple),
    never_first=st.lists(names, max_size=3).map(tuple),
)


def obeys(drawn, order):
    runs = [(name, len(list(run))) for name, run in groupby(drawn)]
    return drawn[0] not in order.never_first and all(
        length <= (1 if name in order.never_twice else order.max_run or length)
        for name, length in runs
    )


@settings(max_examples=300)
@given(st.lists(names, min_size=1, max_size=7), orders)
def test_constraints_are_refused_exactly_when_no_order_meets_them(pool, order):
    is_possible = any(obeys(each, order) for each in set(permutations(pool)))
    assert (why_impossible(Counter(pool), order) is None) == is_possible


@settings(max_examples=300)
@given(st.dictionaries(names, st.integers(1, 14), min_size=1), orders, st.integers())
def test_a_drawn_order_has_every_trial_and_obeys(counts, order, seed):
    if why_impossible(counts, order) is None:
        drawn = draw_order(counts, order, Random(seed))
        assert Counter(drawn) == counts and obeys(drawn, order)
