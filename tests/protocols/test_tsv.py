from hypothesis import example, given
from hypothesis import strategies as st

from protocols.formats.tsv import format_cell, parse_text


@given(st.text())
@example("=1+1")
@example(" @cmd")
@example('"=1"')
@example("a\tb\nc\\t")
@example("n/a")
@example("'")
def test_text_stays_one_harmless_cell_and_reads_back(text):
    cell = format_cell(text)
    assert not set(cell) & set("\t\r\n") and not cell.lstrip().startswith(("=", "+", "-", "@", '"'))
    assert parse_text(cell) == text


def test_numbers_stay_numbers():
    assert [format_cell(v) for v in (-1.5, 100.0, 3, None, 0.0)] == ["-1.5", "100", "3", "n/a", "0"]
