"""A cohort's processes do not grow, and none works on once the cohort has ended."""

import os
import subprocess
import sys
import time
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest
from joblib import cpu_count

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


def test_a_process_is_used_again_only_while_it_is_small():
    def keep(megabytes):
        sys.kept = b"x" * (megabytes * 1_000_000)
        return os.getpid()

    assert 1 <= len(set(map_apart(keep, [1] * 2 * cpu_count())) - {os.getpid()}) <= cpu_count()
    assert len(set(map_apart(keep, [460] * 3))) == 3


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
