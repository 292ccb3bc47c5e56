"""A cohort's sessions share no process, so its memory does not grow with their number."""

import os
from multiprocessing import get_context

import pytest

from analysis.cohort.processes import map_apart


def test_every_item_has_a_process_of_its_own_and_the_order_is_kept():
    items, processes = zip(*map_apart(lambda item: (item, os.getpid()), range(5)), strict=True)
    assert items == (0, 1, 2, 3, 4) and len({os.getpid(), *processes}) == 6


def test_an_error_reaches_the_caller():
    with pytest.raises(ValueError, match="rough"):
        list(map_apart(int, ["1", "rough"]))


def sizes(items):
    return list(map_apart(abs, items))


def test_it_works_inside_a_users_own_pool():
    with get_context("spawn").Pool(1) as pool:
        assert pool.apply(sizes, ([-1, 2],)) == [1, 2]
