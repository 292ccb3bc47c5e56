"""One model of sample times, on stamps as real programs give them."""

from types import SimpleNamespace

import numpy as np
import pytest

from analysis.decoding.csp import Csp
from analysis.io.sample_times import regularise
from analysis.io.trigger_lines import Edge
from analysis.io.triggers import retime
from analysis.io.xdf_file import read_xdf
from analysis.live.model import Decision
from analysis.live.stream import StreamDecoder
from app.session.preflight.checks import LISTEN_S, check_rate
from protocols.formats.events import EventRow

RATE_HZ, COUNT = 300, 33_002


@pytest.fixture(params=["real", "2 ms", "2 ms, always late"])
def stamps_s(request):
    """Of 110 s in which no sample was lost."""
    if request.param == "real":
        streams, _ = read_xdf(request.getfixturevalue("shared_data") / "xdf" / "dsi7_ssvep.xdf")
        return next(stream.stamps_s for stream in streams if stream.rate_hz == RATE_HZ)
    random = np.random.default_rng(0)
    errors_s = (
        random.exponential(0.002, COUNT)
        if "late" in request.param
        else random.normal(0, 0.002, COUNT)
    )
    return 500 + np.arange(COUNT) / RATE_HZ * (1 + 1e-4) + errors_s.repeat(8)[:COUNT]


def stretches(stamps_s, count=300):
    length = round(LISTEN_S * RATE_HZ)
    return [stamps_s[at : at + length] for at in np.linspace(0, COUNT - length, count).astype(int)]


def test_no_check_reports_a_false_loss_or_a_wrong_rate(stamps_s):
    found = [regularise(each, RATE_HZ) for each in stretches(stamps_s)]
    assert {check_rate(times, RATE_HZ).verdict for times in found} == {"pass"}
    assert np.median([abs(times.rate_hz - RATE_HZ) for times in found]) < 0.1
    assert not regularise(stamps_s, RATE_HZ).gaps_s


def test_a_check_still_finds_a_wrong_rate_and_a_loss_of_50_ms(stamps_s):
    assert all(
        "claims 256" in check_rate(regularise(each, 256), 256).text
        for each in stretches(stamps_s, 20)
    )
    for index, each in enumerate(stretches(stamps_s, 100)):
        at = 250 + 2 * index
        times = regularise(np.concatenate([each[:at], each[at:] + 0.05]), RATE_HZ)
        assert "lost" in check_rate(times, RATE_HZ).text, index


def test_a_recordings_losses_are_each_found_in_their_place(stamps_s):
    lost_at = np.arange(1000, COUNT - 1000, 1511)
    times = regularise(stamps_s + 0.05 * lost_at.searchsorted(np.arange(COUNT), "right"), RATE_HZ)
    found_at = times.times_s.searchsorted([stop_s for _, stop_s in times.gaps_s])
    assert found_at == pytest.approx(lost_at, abs=15)


@pytest.mark.parametrize(("first", "modulus"), [(0, 256), (1, 1_000_000), (999_000, 1_000_000)])
def test_a_counter_shows_the_loss_of_one_sample(stamps_s, first, modulus):
    counter = ((first + np.arange(COUNT)) % modulus).astype(np.float32)
    assert not regularise(stamps_s, RATE_HZ, counter).gaps_s
    times = regularise(np.delete(stamps_s, 5000), RATE_HZ, np.delete(counter, 5000))
    assert times.gaps_s == ((times.times_s[4999], times.times_s[5000]),)
    assert np.diff(times.gaps_s[0]) == pytest.approx(2 / RATE_HZ, rel=0.01)


def test_a_channel_that_is_only_called_a_counter_is_ignored(stamps_s):
    noise = np.random.default_rng(0).integers(0, 256, COUNT)
    assert not regularise(stamps_s, RATE_HZ, noise).gaps_s


def decided(stamps_s, onsets_s, counter=None):
    """Each trial's first sample, or None for no decision. Chunks come at their stamps."""
    model = SimpleNamespace(
        decoder=Csp(RATE_HZ, (0, 0.8), ((8, 26),)),
        follows_drift=False,
        refusal=lambda raw: Decision(int(raw[0, 0]), {}),
    )
    stream, numbers, outcomes = StreamDecoder(model), np.arange(len(stamps_s), dtype=np.float32), []
    for onset_s in onsets_s:
        stream.expect(onset_s, "a")
    for at in range(0, len(stamps_s), 9):
        span = slice(at, at + 9)
        stream.push(stamps_s[span], numbers[span, None], None if counter is None else counter[span])
        outcomes += stream.outcomes(stamps_s[span][-1])
    return [outcome.decision.label for outcome in outcomes]


def test_live_every_trial_gets_its_decision_from_the_right_samples(stamps_s):
    wanted = np.arange(1500, COUNT - 1500, 53)
    firsts = decided(stamps_s, regularise(stamps_s, RATE_HZ).times_s[wanted])
    assert firsts.count(None) < 0.005 * len(wanted)
    errors = [first - (at - RATE_HZ) for first, at in zip(firsts, wanted, strict=True) if first]
    assert np.percentile(np.abs(errors), 95) <= 2


def test_live_a_loss_in_the_window_gives_no_decision(stamps_s):
    onsets_s = regularise(stamps_s[:6000], RATE_HZ).times_s[[2000, 4000]]
    for lost_at in range(1900, 2221, 20):
        late_s = stamps_s[:6000] + 0.05 * (np.arange(6000) >= lost_at)
        assert [first is None for first in decided(late_s, onsets_s)] == [True, False]
    counter = np.delete(np.arange(6001.0), 4100)
    assert [first is None for first in decided(stamps_s[:6000], onsets_s, counter)] == [False, True]


@pytest.mark.parametrize(
    ("sample_s", "trigger_error_s", "is_one_by_one"),
    [(None, 0.02, False), (0.004, 0.004, False), (0.001, 0.001, True)],
    ids=["chunk's stamp", "slow channel", "fast channel"],
)
def test_events_move_onto_triggers_only_where_that_is_more_exact(
    sample_s, trigger_error_s, is_one_by_one
):
    random, true_s = np.random.default_rng(0), np.arange(200) + 0.03
    marked_s = true_s - 0.03 + random.normal(0, 0.0006 if sample_s != 0.004 else 0.00005, 200)
    rows = [EventRow(at_s, 0, "stimulus", code=5, trigger_delay=0) for at_s in marked_s]
    edges = [Edge(at_s + random.uniform(0, trigger_error_s), 5) for at_s in true_s]
    moved, timing = retime(rows, edges, sample_s=sample_s)
    errors_s = [row.onset for row in moved] - true_s
    assert timing.is_one_by_one == is_one_by_one
    assert errors_s.std() <= min((marked_s - true_s).std() + 1e-9, trigger_error_s / 3)
    assert abs(errors_s.mean()) < 0.0025


def test_a_late_last_chunk_among_prompt_ones_is_no_loss():
    late_s = np.random.default_rng(0).exponential(1e-4, 150)
    late_s[-2:] += 0.015
    assert not regularise(np.arange(1500) / 500 + late_s.repeat(10), 500).gaps_s


@pytest.mark.parametrize("lost_s", [0.002, 0.3])
def test_frequent_losses_do_not_bend_the_rate(lost_s):
    numbers = np.arange(2600)
    times = regularise(numbers / 500 + lost_s * ((numbers + 300) // 850), 500)
    assert [b - a for a, b in times.gaps_s] == pytest.approx([lost_s + 0.002] * 3)


def test_long_chunks_with_much_jitter_are_no_loss():
    errors_s = np.random.default_rng(0).normal(0, 0.006, 1100).repeat(30)
    assert not regularise(np.arange(33_000) / RATE_HZ + errors_s, RATE_HZ).gaps_s
