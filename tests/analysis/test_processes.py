"""A cohort's sessions share no process, and none is analysed on once the cohort has ended."""

import os
import subprocess
import sys
import time
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest

from analysis.group.processes import map_apart
from tests.commands import is_alive, wait_for

CALLER = """
import os, pathlib, sys, time
from analysis.group.processes import map_apart
def work_on(folder):
    pathlib.Path(folder, str(os.getpid())).touch()
    time.sleep(60)
list(map_apart(work_on, sys.argv[1:]))
"""


def work_on(folder):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(60)


def worker_in(folder):
    return psutil.Process(int(wait_for(lambda: next(folder.iterdir(), None)).name))


def test_every_item_has_a_process_of_its_own():
    items, processes = zip(*map_apart(lambda item: (item, os.getpid()), range(5)), strict=True)
    assert sorted(items) == [0, 1, 2, 3, 4] and len({os.getpid(), *processes}) == 6


def test_an_error_reaches_the_caller():
    with pytest.raises(ValueError, match="rough"):
        list(map_apart(int, ["1", "rough"]))


def test_an_interrupted_caller_leaves_no_worker(tmp_path):
    workers = []

    def items():
        yield tmp_path
        workers.append(worker_in(tmp_path))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(map_apart(work_on, items()))
    assert not is_alive(workers[0])


def test_a_killed_caller_leaves_no_worker(tmp_path):
    with subprocess.Popen([sys.executable, "-c", CALLER, tmp_path]) as caller:
        worker = worker_in(tmp_path)
        caller.kill()
    assert wait_for(lambda: not is_alive(worker), timeout_s=30)


def sizes(items):
    return sorted(map_apart(abs, items))


def test_it_works_inside_a_users_own_pool():
    with get_context("spawn").Pool(1) as pool:
        assert pool.apply(sizes, ([-1, 2],)) == [1, 2]
