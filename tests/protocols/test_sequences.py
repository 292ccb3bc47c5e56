from collections import Counter
from itertools import groupby, pairwise

import numpy as np
import pytest
from scipy import stats

from protocols import InputError, compile_plan, load_protocol
from protocols.reading.loading import parse_protocol
from tests.protocols.written import plan_of, trials, written


def order(folder, block, **more):
    return [
        each.condition for each in trials(plan_of(folder, blocks=f"[{{name: m, {block}}}]", **more))
    ]


def test_a_table_gives_the_order_and_values_and_the_protocol_then_stands_alone(tmp_path):
    (tmp_path / "order.csv").write_text("Condition;wait\r\nB;0,5\r\na;2\r\nb;1\r\n")
    keys = {"trial": "[{event: stimulus, duration_s: $wait}]"}
    protocol = load_protocol(
        written(tmp_path, blocks="[{name: m, each: 2, order: {table: order.csv}}]", **keys)
    )
    plan = compile_plan(parse_protocol(protocol.text, "as run"), 5)
    assert [(t.condition, t.duration_s) for t in trials(plan)] == [
        ("b", 0.5),
        ("a", 2),
        ("b", 1),
    ] * 2


def test_a_markov_order_has_each_regimes_chances(tmp_path):
    tables = "[{a: {a: 9, b: 1}, b: {b: 9, a: 1}}, {a: {a: 3, b: 7}, b: {b: 3, a: 7}}]"
    blocks = f"[{{name: m, order: {{trials: 4000, switch: 0.02, markov: {tables}}}}}]"
    values = [each.values for each in trials(plan_of(tmp_path, blocks=blocks))]
    for regime, chance in (("1", 0.1), ("2", 0.7)):
        changes = [each["change"] == "deviant" for each in values if each["regime"] == regime]
        assert np.mean(changes) == pytest.approx(chance, abs=0.035)
    assert sum(a["regime"] != b["regime"] for a, b in pairwise(values)) == pytest.approx(80, abs=25)


def test_roving_trains_have_every_length_in_their_range(tmp_path):
    names = order(tmp_path, "order: {trials: 600, roving: [2, 5]}", conditions="[a, b, c]")
    assert len(names) == 600 and {len(list(run)) for _, run in groupby(names[:-5])} >= {2, 3, 4, 5}
    assert all(2 <= len(run) <= 5 for run in [list(run) for _, run in groupby(names)][:-1])


@pytest.mark.parametrize("rounds", ["true", "false"])
def test_targets_keep_their_distance_and_every_round_has_its_own(tmp_path, rounds):
    block = f"each: 150, order: {{rounds: {rounds}, targets: [a, b], min_between: 2}}"
    names = order(tmp_path, block, conditions="[a, b, {name: c, count: 6}]")
    gaps = np.diff([index for index, name in enumerate(names) if name != "c"])
    assert gaps.min() == 3 and gaps.max() > 6 and Counter(names) == {"a": 150, "b": 150, "c": 900}
    has_rounds = all(sorted(names[n : n + 8])[:3] == ["a", "b", "c"] for n in range(0, 1200, 8))
    assert has_rounds == (rounds == "true")


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("each: 3, order: {targets: [a], min_between: 2}", "need 4 others, and there are 3"),
        ("order: {trials: 9, markov: {a: {b: 1}}}", "what can follow 'b'"),
        ("order: {sequence: [a, c]}", "no condition 'c'"),
        ("order: {sequence: [a], max_run: 2}", "does not go with sequence"),
        ("order: {roving: [2, 3]}", "'trials' is missing"),
        ("split: 3", "only 2 trials"),
    ],
)
def test_an_order_that_cannot_be_is_refused(tmp_path, block, message):
    with pytest.raises(InputError, match=message):
        order(tmp_path, block)


def test_one_shuffle_is_cut_into_blocks(tmp_path):
    split = trials(plan_of(tmp_path, blocks="[{name: m, each: 11, split: 4}]"))
    assert [each.condition for each in split] == order(tmp_path, "each: 11")
    assert Counter(each.block for each in split) == {"m-1": 5, "m-2": 6, "m-3": 5, "m-4": 6}


@pytest.mark.parametrize("count", [3, 4])
def test_in_a_latin_square_each_block_has_each_place_and_each_predecessor(tmp_path, count):
    mixed = ", ".join(f"{{name: b{n}, block_order: latin-square}}" for n in range(count))
    protocol = load_protocol(written(tmp_path, blocks=f"[{{name: first}}, {mixed}]"))
    rows = [
        list(dict.fromkeys(each.block for each in compile_plan(protocol, number, number).segments))
        for number in range(1, 2 * count + 1)
    ]
    assert {row[0] for row in rows} == {"first"}
    places = Counter(entry for row in rows for entry in enumerate(row[1:]))
    pairs = Counter(pair for row in rows for pair in pairwise(row[1:]))
    assert list(places.values()) == [2] * count**2 and list(pairs.values()) == [2] * (
        count**2 - count
    )


def test_shuffled_blocks_follow_the_seed(tmp_path):
    protocol = load_protocol("examples/oddball", {"tens": 1})
    firsts = {compile_plan(protocol, seed).segments[0].block for seed in range(8)}
    assert firsts == {"rare-strong-1", "rare-weak-1"}


def test_trains_have_random_lengths_and_exponential_gaps():
    plan = compile_plan(load_protocol("examples/temporal-order", {"each": 20}), 0)
    assert {sum(e.step.event == "tap" for e in t.events) for t in trials(plan)} == {1, 2, 3, 4}
    gaps_s = [event.duration_s for event in plan.events() if event.step.event == "gap"]
    assert stats.kstest(gaps_s, stats.truncexpon(1 / 0.3, 0.8, 0.3).cdf).pvalue > 0.01
    for trial in trials(plan):
        first, last = (e.offset_s for e in trial.events if e.step.event in ("stimulus", "last"))
        assert last - first == pytest.approx(float(trial.values["gap_ms"]) / 1000)
