"""Deliberate faults against the three promises, each applied to a copy of the tree.

The copy has no `../shared`, as a fresh clone has none. A fault is caught if the tests named with it
fail, and those tests must first pass on the copy as it is.
"""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.mutation_list import MUTATIONS

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("analysis", "app", "hardware", "protocols", "resources", "tests", "setup.cfg")
TESTS_FAILED = 1


def measure(folder):
    unchanged = run_tests(copy_tree(folder / "unchanged"), {each.tests for each in MUTATIONS})
    assert not unchanged.returncode, unchanged.stdout

    def attempt(number):
        mutation, tree = MUTATIONS[number], copy_tree(folder / str(number))
        path = tree / mutation.path
        path.write_text(mutation.applied_to(path.read_text(encoding="utf-8")), encoding="utf-8")
        done = run_tests(tree, [mutation.tests])
        shutil.rmtree(tree)
        failed = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("FAILED")]
        is_caught = done.returncode == TESTS_FAILED and bool(failed)
        verdict = f"caught by {failed[0].partition('::')[2]}" if is_caught else "SURVIVED"
        print(f"{mutation.fault}: {verdict}", flush=True)
        return is_caught

    with ThreadPoolExecutor(2) as pool:
        caught = list(pool.map(attempt, range(len(MUTATIONS))))
    print(f"{sum(caught)} of {len(caught)} caught")
    assert all(caught)


def copy_tree(tree):
    (tree := tree / "tactilab").mkdir(parents=True)
    for name in COPIED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tree / name)
    return tree


def run_tests(tree, tests):
    options = ["-x", "-q", "--show-capture=no", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", *options, *sorted(tests)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
