"""The short version of `benchmarks/parsers.py`."""

import pytest
from hypothesis import given, settings

from tests.parsers import PARSERS, cases, parse


@pytest.mark.parametrize("parser", PARSERS)
def test_any_bytes_give_a_result_or_an_input_error(tmp_path, parser):
    samples, read = PARSERS[parser]
    for name, content in (sample(tmp_path) for sample in samples):
        (tmp_path / name).write_bytes(content)
        read(tmp_path / name)

    @settings(max_examples=60)
    @given(cases(parser))
    def check(case):
        parse(parser, tmp_path, case)

    check()
