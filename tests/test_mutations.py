"""The faults of the `mutations` benchmark must keep up with the code."""

from pathlib import Path

import pytest

from benchmarks.mutation_list import MUTATIONS

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda each: each.fault)
def test_a_fault_still_fits_the_code_and_compiles(mutation):
    source = (ROOT / mutation.path).read_text(encoding="utf-8")
    assert compile(mutation.applied_to(source), mutation.path, "exec")
    assert (ROOT / mutation.tests.partition("::")[0]).is_file()
