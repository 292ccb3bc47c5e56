"""One event per code sent, under its own name, however the line carried it."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from analysis.io.trigger_lines import edges_in
from tests.analysis.writers import pulses

ONSETS = 400 + 1000 * np.arange(24) + np.arange(24) ** 2 % 37
LENGTH = 25_000


def line(codes, width=16):
    return pulses(LENGTH, ONSETS, codes, width)


def settling(codes):
    values = line(codes)
    values[ONSETS[::2]] &= 1
    values[ONSETS[::3] + 15] &= 2
    return values


def held(codes):
    return np.repeat([0, *codes], np.diff([0, *ONSETS, LENGTH]))


def button(value):
    return pulses(LENGTH, ONSETS[::2] + 500, [value] * 12, 900)


WAYS = {
    "plain": line,
    "one sample": lambda codes: line(codes, 1),
    "idle at -1": lambda codes: np.where(line(codes), line(codes), -1),
    "idle at 255": lambda codes: np.where(line(codes), line(codes), 255),
    "inverted": lambda codes: 255 - line(codes),
    "inverted and signed": lambda codes: -1 - line(codes),
    "inverted and long": lambda codes: 255 - line(codes, 570),
    "NaN between pulses": lambda codes: np.where(line(codes), line(codes), np.nan),
    "unwired lines high": lambda codes: line(codes) + 0xFF00,
    "a resting offset": lambda codes: line(codes) + 100,
    "a negative offset": lambda codes: line(codes) - 32768,
    "BioSemi over LSL": lambda codes: line(codes) - 8191999,
    "BioSemi's flags change": lambda codes: (
        line(codes) - 2**23 + (np.arange(LENGTH) > 9000) * 2**20
    ),
    "settling": settling,
    "held": held,
    "held on unwired lines": lambda codes: held(codes) + 0xFF00,
    "a button": lambda codes: line(codes) + button(256),
    "a button in the low byte": lambda codes: line(codes) + button(128),
    "in volts": lambda codes: line(codes) * 1e-6,
    "scaled by a gain": lambda codes: line(codes) * 0.02,
    "off by a gain's rounding": lambda codes: line(codes) * 1.001 + 0.008,
    "noisy": lambda codes: line(codes) + np.random.default_rng(0).normal(0, 0.02, LENGTH),
    "with NaN": lambda codes: np.where(np.arange(LENGTH) % 997 == 3, np.nan, line(codes)),
}
CODES = [(1, 2), (1, 3), (11, 12, 13), (1, 64, 100)]


@pytest.mark.parametrize("codes", CODES, ids=str)
@pytest.mark.parametrize("way", WAYS)
def test_each_code_is_one_edge(way, codes):
    sent = np.resize(codes, len(ONSETS))
    edges, _ = edges_in(WAYS[way](sent), np.arange(LENGTH) / 2048)
    assert [edge.code for edge in edges] == sent.tolist()
    assert [2048 * edge.time_s for edge in edges] == pytest.approx(ONSETS, abs=way == "settling")


@pytest.mark.parametrize("codes", CODES, ids=str)
@pytest.mark.parametrize(("width", "offset"), [(16, 0), (16, -8191999), (80, 0)])
def test_a_line_that_was_resampled_with_the_eeg(codes, width, offset):
    sent = np.resize(codes, len(ONSETS))
    slow = (resample_poly(line(sent, width).astype(float), 1, 4) + offset).astype(np.float32)
    edges, _ = edges_in(slow, np.arange(len(slow)) / 512)
    assert [edge.code for edge in edges] == sent.tolist()
    assert [512 * edge.time_s for edge in edges] == pytest.approx(ONSETS / 4, abs=1.01)


def test_a_code_that_is_held_around_others_is_no_switch():
    sent = np.resize([2, 3], len(ONSETS))
    values = np.where(line(sent), line(sent), pulses(LENGTH, ONSETS - 200, [1] * 24, 400))
    edges, _ = edges_in(values, np.arange(LENGTH) / 500)
    assert [edge.code for edge in edges[1::3]] == sent.tolist()


def test_codes_above_255_keep_their_names_unless_a_mask_says_otherwise():
    values, times_s = line(np.resize([257, 300, 2], 24)), np.arange(LENGTH) / 500
    edges, notes = edges_in(values, times_s)
    assert {edge.code for edge in edges} == {257, 300, 2} and not notes
    edges, notes = edges_in(values, times_s, 255)
    assert {edge.code for edge in edges} == {1, 44, 2} and "257 into 1, 300 into 44" in notes[0]


@pytest.mark.parametrize("level", [0, -1, 7.5])
def test_a_line_with_nothing_on_it(level):
    noise = np.random.default_rng(0).normal(0, 1, 5000)
    for values in (np.full(5000, level), level + noise):
        assert edges_in(values, np.arange(5000) / 500) == ([], [])


def test_a_noisy_line_in_a_huge_unit_still_gives_its_onsets():
    line = np.random.default_rng(0).normal(0, 1, 1000)
    for start in (100, 400, 700):
        line[start : start + 10] += 1e12
    edges, _ = edges_in(line, np.arange(1000) / 100)
    assert [edge.time_s for edge in edges] == [1, 4, 7]
