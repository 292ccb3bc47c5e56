"""Each built-in plan against its specification, over many seeds."""

from collections import Counter
from functools import cache
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols import compile_plan, load_protocol
from protocols.errors import InputError
from protocols.reading.loading import BUILT_IN

seeds = st.integers(0, 2**32)


@cache
def protocol(name, **settings):
    return load_protocol(name, settings)


def rows(name, seed, **settings):
    return list(compile_plan(protocol(name, **settings), seed).without_practice().rows())


def trials(listed):
    return [{row.event: row for row in own} for n, own in groupby(listed, lambda r: r.trial) if n]


def timeline(trial):
    start = min(row.onset for row in trial.values())
    return {event: (round(row.onset - start, 6), row.duration) for event, row in trial.items()}


@given(seeds)
def test_selective_sensation(seed):
    listed = rows("selective-sensation", seed)
    stimuli = [row for row in listed if row.event == "stimulus"]
    assert [row.trial for row in stimuli] == list(range(1, 241))
    counts = Counter((row.block, row.condition) for row in stimuli)
    assert len(counts) == 24 and set(counts.values()) == {10}
    for trial in map(timeline, trials(listed)):
        onset, relaxation = trial.pop("relax")
        assert onset == 8 and 1.5 <= relaxation <= 3.5
        assert trial == {"fixation": (0, 8), "burst": (2, 0.2), "cue": (3, 1.5), "stimulus": (3, 5)}
    assert [120 <= row.duration <= 240 for row in listed if row.event == "break"] == [True] * 5


def test_selective_sensation_vibrates_alike_whatever_the_cue():
    steps = list(compile_plan(protocol("selective-sensation"), 0).steps())
    felt, *others = (step.stimuli for step in steps if step.stimuli)
    assert all(each == felt for each in others)
    assert [(v.output, v.carrier_hz, v.modulation_hz) for v in felt] == [
        ("left", 175, 23),
        ("right", 175, 27),
    ]
    cues = {(step.show, step.colour) for step in steps if step.event == "cue"}
    assert cues == {(shape, "red") for shape in ("left", "right", "both", "circle")}


@given(seeds)
def test_location(seed):
    listed = rows("location", seed)
    stimuli = [row for row in listed if row.event == "stimulus"]
    order = [row.condition for row in stimuli]
    assert Counter(order) == dict.fromkeys(("L2", "L1", "R1", "R2", "catch"), 40)
    assert {later.onset - earlier.onset for earlier, later in pairwise(stimuli)} == {4}
    assert order[0] != "catch"
    assert all(len(list(run)) <= (1 if name == "catch" else 3) for name, run in groupby(order))
    for trial in trials(listed):
        assert timeline(trial) == {"fixation": (0, 2), "stimulus": (1, 0.75), "look": (2, 2)}


@given(seeds)
def test_texture(seed):
    listed = trials(rows("texture", seed))
    expected = [
        f"{s}/{m}/{r}"
        for s in ("flat", "medium", "rough")
        for m in ("rub", "tap")
        for r in ("slow", "medium", "fast")
    ]
    assert sorted(trial["stimulus"].condition for trial in listed) == sorted(expected)
    for trial in listed:
        assert timeline(trial) == {
            "instruction": (0, 5),
            "stimulus": (5, 60),
            "rest": (65, 60),
            "zero_force": (125, 0),
        }


@given(seeds)
def test_texture_asks_for_the_surface_that_comes_next(seed):
    mounted = None
    for segment in compile_plan(protocol("texture"), seed).without_practice().segments:
        if segment.trial:
            assert mounted == segment.condition.split("/")[0]
            assert mounted in segment.preparation[0].step.prompt
        prompts = [event.step.prompt for event in segment.events if event.step.waits]
        mounted = prompts[0].split()[2] if prompts else None
    assert mounted is None


def test_texture_practice_has_both_movements_on_each_surface_with_a_metronome():
    beats = [row for row in compile_plan(protocol("texture"), 0).rows() if row.event == "beat"]
    periods = {
        name: {b.onset - a.onset for a, b in pairwise(own)}
        for name, own in groupby(beats, lambda r: r.condition)
    }
    assert len({name.rpartition("/")[0] for name in periods}) == 6
    paces = {(name.split("/", 1)[1], *period) for name, period in periods.items()}
    expected = {"slow": 2, "medium": 1, "fast": 0.5}
    assert paces == {(f"{m}/{rate}", s) for m in ("rub", "tap") for rate, s in expected.items()}


@pytest.mark.parametrize(("group", "arms"), [("control", ["UD"]), ("stroke", ["SA", "SU"])])
@given(seed=seeds)
def test_fabric(group, arms, seed):
    listed = [r for r in rows("fabric", seed, group=group) if r.event in ("baseline", "stimulus")]
    blocks = {name: list(own) for name, own in groupby(listed, lambda row: row.block)}
    assert list(blocks) == [f"{arm}-{n}" for arm in arms for n in (1, 2, 3)]
    for index, (baseline, *fabrics) in enumerate(blocks.values()):
        assert (baseline.onset, baseline.duration) == (index * 249, 30)
        assert sorted(row.condition for row in fabrics) == ["cotton", "nylon", "wool"]
        assert [(row.onset - baseline.onset, row.duration) for row in fabrics] == [
            (30, 13),
            (103, 13),
            (176, 13),
        ]


@pytest.mark.parametrize("name", [each for each in BUILT_IN if each != "examples/sep"])
def test_the_seed_alone_decides_the_order(name):
    assert rows(name, 1) == list(compile_plan(load_protocol(name), 1).without_practice().rows())
    assert rows(name, 1) != rows(name, 2)


@pytest.mark.parametrize(
    ("settings", "number", "arms"),
    [
        ({"group": "stroke", "affected_side": "left"}, 1, [("SA", "left"), ("SU", "right")]),
        ({"group": "stroke", "affected_side": "left"}, 2, [("SU", "right"), ("SA", "left")]),
        ({"group": "stroke", "affected_side": "right"}, 3, [("SA", "right"), ("SU", "left")]),
        ({"group": "stroke"}, 1, [("SA", "affected"), ("SU", "unaffected")]),
        ({"handedness": "left"}, 2, [("UD", "left")]),
    ],
)
def test_fabric_names_the_side_and_counterbalances_whole_arms(settings, number, arms):
    trials = compile_plan(protocol("fabric", **settings), 0, number).trials.values()
    placed = [(trial.block[:2], trial.stimulus.step.prompt.split()[-2]) for trial in trials]
    assert placed == [arm for arm in arms for _ in range(9)]


@pytest.mark.parametrize(
    ("name", "path", "event", "count"),
    [
        ("fabric", "trial.1.duration_s", "stimulus", 9),
        ("fabric", "blocks.1.before.1.duration_s", "baseline", 3),
        ("fabric", "blocks.1.between_trials.1.duration_s", "gap", 6),
        ("fabric", "between_blocks.1.duration_s", "gap", 2),
        ("fabric", "ending.1.duration_s", "lift", 1),
        ("texture", "trial.2.duration_s", "stimulus", 18),
        ("texture", "blocks.1.trial.2.duration_s", "metronome", 6),
        ("texture", "blocks.2.before.1.duration_s", "mount", 1),
    ],
)
def test_a_released_path_still_leads_to_its_step(name, path, event, count):
    changed = [r for r in compile_plan(load_protocol(name, {path: 7}), 0).rows() if r.duration == 7]
    assert [row.event for row in changed] == [event] * count


def test_a_released_path_still_decides_who_has_a_block():
    plan = compile_plan(load_protocol("fabric", {"blocks.3.when.group": "control"}), 0)
    assert {trial.block[:2] for trial in plan.trials.values()} == {"UD", "SU"}


@pytest.mark.parametrize(
    ("value", "complaint"),
    [
        ("lookup($handedness, left=a)", "nothing is listed for 'right'"),
        ("lookup($group, a)", "list each"),
    ],
)
def test_a_lookup_that_gives_nothing_is_refused(value, complaint):
    with pytest.raises(InputError, match=complaint):
        load_protocol("fabric", {"blocks.1.values.side": value})


def test_practice_does_not_change_the_rest():
    assert rows("location", 5) == rows("location", 5, practice_per_condition=0)
