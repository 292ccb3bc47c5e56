"""Designs that would be silently unfair: format 4 mends or refuses them, and format 3 warns."""

import re
from collections import Counter
from itertools import product

import numpy as np
import pytest

from analysis import analyze_session
from protocols import InputError, compile_plan, load_protocol
from protocols.design.balance import balance_notes
from protocols.design.upgrading import upgraded
from protocols.reading.loading import BUILT_IN
from tests.commands import events, last_path, simulate, tactilab
from tests.protocols.test_even_orders import shares_by_fifth
from tests.protocols.written import trials, written

TOUCH = "{event: stimulus, duration_s: 0.1, stimulate: [{device: %s, output: left, level: %s}]}"
BY_STAIRCASE = TOUCH % ("vibrators", "$s")
ASK = "{event: felt, duration_s: 2, answer: {%s, ends_step: true}}"
WHICH = ASK % "choices: [%s], right: $condition"
UP_DOWN = "{s: {start: 0.6, max: 1, step: 0.03, down: %d}}"
KEYS = "[{event: stimulus, duration_s: 1, answer: {choices: [%s], counterbalance: true}}]"


def square(prefix, count):
    return ", ".join(f"{{name: {prefix}{n}, block_order: latin-square}}" for n in range(count))


BLANKS = {
    "staircases": UP_DOWN % 2,
    "conditions": "[{name: touch, on: vibrators, there: yes}, {name: blank, on: none, there: no}]",
    "trial": f"[{TOUCH % ('$on', '$s')}, {ASK % 'choices: [yes, no], right: $there'}]",
    "blocks": "[{name: main, each: 60}]",
}
FOUR_CHOICES = {
    "staircases": "{s: {method: quest+, min: 0.02, max: 1, step_db: 0.5}}",
    "conditions": "[a, b, c, d]",
    "trial": f"[{TOUCH % ('vibrators', '$level')}, {WHICH % 'a, b, c, d'}]",
    "blocks": "[{name: find, each: 30, values: {level: $s}},"
    " {name: test, each: 50, values: {level: $s_at_60}}]",
}
ONE_BUTTON = {
    "staircases": UP_DOWN % 1,
    "trial": f"[{BY_STAIRCASE}, {ASK % 'choices: [felt], right: felt'}]",
    "blocks": "[{name: main, each: 40}]",
}
UNUSED_START = {
    "staircases": "{s: {start: $from, max: 1, step: 0.05}}",
    "conditions": "[{name: up, from: 0.1}, {name: down, from: 0.9}]",
    "trial": f"[{BY_STAIRCASE}, {ASK % 'choices: [yes, no], right: yes'}]",
}
CONFOUNDED = {"trial": KEYS % "yes, no", "blocks": f"[{square('b', 2)}]"}
DRIFTING = {
    "conditions": "[{name: standard, count: 7}, {name: deviant, count: 3}]",
    "blocks": "[{name: main, each: 20, order: {never_twice: [deviant]}}]",
}
REFUSED = [
    (UNUSED_START, "add 'from' to its 'per'"),
    ({"conditions": "[{name: a, weight: 4}, {name: b, weight: 1}]"}, "'weight'.*rename it 'count'"),
    ({"conditions": "[{name: a, correct: yes}]"}, "'correct' is Tactilab's name"),
    ({"conditions": "[{name: a, condition: attended}]"}, "'condition' is Tactilab's name"),
    ({"conditions": "{cross: {answer: [a, b]}}"}, "'answer' is Tactilab's name"),
    ({"settings": "{visit: 1}"}, "'visit' is Tactilab's name"),
    ({"values": "{next_side: left}"}, "'next_side' is Tactilab's name"),
    ({"blocks": "[{name: m, values: {block: x}}]"}, "'block' is Tactilab's name"),
    (ONE_BUTTON | {"values": "{felt_answer: x}"}, "'felt_answer' is Tactilab's name"),
    (ONE_BUTTON | {"values": "{s_threshold: x}"}, "'s_threshold' is Tactilab's name"),
    ({"trial": "[{event: stimulus, duration_s: 1, vibrate: [{side: left}]}]"}, "strength"),
    ({"blocks": "[{name: m, masking: {noise: white}}]"}, "strength"),
]
MENDED = [
    (BLANKS, "blank trials of 'blank' move it"),
    (FOUR_CHOICES, "guess rate of 0.5, and with 4 choices"),
    (ONE_BUTTON, "a miss is never counted"),
    (CONFOUNDED, "only 2 of the 4 combinations"),
    (DRIFTING, "pile up at one end"),
]


def session(folder, format, keys, seed=1):
    keys = keys | {"eeg": "false", "virtual_participant": "{threshold: 0.3}"}
    return simulate(folder, written(folder, format, **keys), seed=seed)


@pytest.mark.parametrize(("keys", "words"), REFUSED + MENDED)
def test_format_3_is_warned_of_the_flaw(tmp_path, keys, words):
    warnings = load_protocol(written(tmp_path, 3, **keys)).warnings
    assert any(re.search(words, warning) for warning in warnings)


@pytest.mark.parametrize(("keys", "words"), REFUSED)
def test_format_4_refuses_it(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load_protocol(written(tmp_path, 4, **keys))


@pytest.mark.parametrize(("keys", "_"), MENDED)
def test_the_upgrade_says_what_changes_and_leaves_no_warning(tmp_path, keys, _):
    old = load_protocol(written(tmp_path, 3, **keys))
    _, new, changes = upgraded(old, tmp_path / "new.yaml")
    assert changes and not new.warnings and new.document.format == 4


@pytest.mark.parametrize("name", BUILT_IN)
def test_what_is_built_in_has_format_4_and_no_flaw(name):
    protocol = load_protocol(name)
    assert (protocol.document.format, protocol.warnings, balance_notes(protocol)) == (4, (), [])


def test_catch_trials_are_as_common_in_each_fifth_of_location():
    protocol = load_protocol("location", {"practice_per_condition": 0})
    assert np.ptp(shares_by_fifth(protocol, lambda trial: trial.condition == "catch", 150)) < 0.03


def test_a_weight_in_grams_is_no_count(tmp_path):
    trial = "[{event: stimulus, duration_s: 1, prompt: Lay $weight g on}]"
    conditions = "[{name: a, weight: 40}, {name: b, weight: 80}]"
    assert not load_protocol(written(tmp_path, 4, conditions=conditions, trial=trial)).warnings


@pytest.mark.parametrize(
    ("choices", "blocks", "count"),
    [
        ("y, n", square("a", 2), 4),
        ("y, n", square("a", 3), 12),
        ("x, y, z", f"{square('a', 2)}, {{name: rest}}, {square('b', 4)}", 24),
    ],
)
def test_everything_counterbalanced_is_crossed(tmp_path, choices, blocks, count):
    protocol = load_protocol(written(tmp_path, 4, trial=KEYS % choices, blocks=f"[{blocks}]"))

    def cell(number):
        played = trials(compile_plan(protocol, number, number))
        order = tuple(dict.fromkeys(trial.block for trial in played))
        return order, tuple(played[0].questions["stimulus"].by_key.values())

    cells = Counter(map(cell, range(101, 101 + 2 * count)))
    orders, keys = map(set, zip(*cells, strict=True))
    assert protocol.cells.count == count and cells == dict.fromkeys(product(orders, keys), 2)


@pytest.mark.parametrize("blank", ["left out", "at level 0"])
def test_blank_trials_count_as_false_alarms_alone(tmp_path, blank):
    keys = BLANKS | {"staircases": "{s: {start: 0.6, max: 1, step: 0.05, reversals: 8}}"}
    if blank == "at level 0":
        keys["conditions"] = "[{name: touch, k: 1, there: yes}, {name: blank, k: 0, there: no}]"
        keys["trial"] = keys["trial"].replace("$on", "vibrators").replace("$s}", "$k * $s}")
    folder = session(tmp_path, 4, keys)
    given = events(folder, event="stimulus", status="done")
    touches = [row for row in given if row["condition"] == "touch"]
    results = analyze_session(folder)["behaviour"]
    (track,), (fit,) = results["staircases"], results["thresholds"]
    assert len(touches) - 3 <= len(track["levels"]) <= len(touches) < len(given) < 110
    assert given[-1]["condition"] == "touch" and fit["trials"] > len(touches)
    assert fit["value"] == pytest.approx(fit["true_value"], rel=0.25)


def test_an_empty_interval_is_no_blank_trial(tmp_path):
    second = (TOUCH % ("$two", "$s")).replace("stimulus", "second")
    keys = BLANKS | {
        "conditions": "[{name: a, one: vibrators, two: none},"
        " {name: b, one: none, two: vibrators}]",
        "trial": f"[{TOUCH % ('$one', '$s')}, {second}, {WHICH % 'a, b'}]",
    }
    assert all(
        trial.track
        for trial in trials(compile_plan(load_protocol(written(tmp_path, 4, **keys)), 0))
    )


def test_the_level_for_60_percent_of_four_choices_gives_that(tmp_path):
    rows = [
        row
        for seed in (1, 2, 3)
        for row in events(session(tmp_path, 4, FOUR_CHOICES, seed), block="test")
        if row["response_type"] == "answer"
    ]
    assert np.mean([row["correct"] == "1" for row in rows]) == pytest.approx(0.6, abs=0.1)


def test_yes_or_no_has_a_low_guess_rate(tmp_path):
    keys = BLANKS | {"staircases": "{s: {method: quest+, max: 1, step: 0.05}}"}
    (track,) = compile_plan(load_protocol(written(tmp_path, 4, **keys)), 0).tracks.values()
    assert track.staircase.guess == 0.03


@pytest.mark.parametrize("otherwise", ["", ", otherwise: missed"])
def test_a_staircase_with_one_button_finds_the_threshold(tmp_path, otherwise):
    keys = ONE_BUTTON | {
        "trial": ONE_BUTTON["trial"].replace("right: felt", f"right: felt{otherwise}")
    }
    (fit,) = analyze_session(session(tmp_path, 4, keys))["behaviour"]["thresholds"]
    assert fit["value"] == pytest.approx(fit["true_value"], rel=0.2)


HANDS = "[{event: stimulus, duration_s: 1, vibrate: [{side: $side, carrier_hz: $hz, level: 1}]}]"
BY_BLOCK = (
    "[{name: a, each: 9, values: {side: left}%s}, {name: b, each: 9, values: {side: right}%s}]"
)
PITCHES = {"trial": HANDS, "conditions": "[{name: low, hz: 50}, {name: high, hz: 200}]"}


@pytest.mark.parametrize(
    ("format", "keys", "words"),
    [
        (3, DRIFTING, "'condition' drifts in the block 'main'"),
        (4, DRIFTING, None),
        (4, PITCHES | {"blocks": BY_BLOCK % ("", "")}, "'side' is confounded with time"),
        (4, PITCHES | {"blocks": BY_BLOCK % ((", block_order: latin-square",) * 2)}, None),
        (4, PITCHES | {"blocks": BY_BLOCK % ((", block_order: shuffled",) * 2)}, None),
        (
            4,
            {
                "trial": HANDS,
                "conditions": "[{name: a, side: left, hz: 50}, {name: b, side: right, hz: 99}]",
            },
            "'side' and 'hz' always change together",
        ),
        (
            4,
            {
                "trial": HANDS,
                "conditions": "[{name: a, side: left, hz: 50}, {name: b, side: right, hz: 99},"
                " {name: c, side: right, hz: 50}]",
            },
            "partly confounded",
        ),
    ],
)
def test_the_check_of_a_design_names_drift_and_confounds(tmp_path, format, keys, words):
    notes = balance_notes(load_protocol(written(tmp_path, format, **keys)))
    assert [words in note for note in notes] == ([True] if words else [])


FLAWED_WHENS = """\
# My study.
format: 3
name: old
eeg: false
conditions: [x, "y z"]
trial:
  - {event: stimulus, duration_s: 0.1, vibrate: [{side: left}]}  # the touch
  - {event: painful, duration_s: 2, answer: {choices: [yes, no], right: yes}}
  - {event: wrong, when: {correct: no}, duration_s: 1, text: Wrong}
  - {event: replay, when: {correct: no}, duration_s: 0.6, vibrate: [{side: left}]}
  - {event: gap, duration_s: 0.1}
  - event: pain
    when: {answer: yes, condition: [x, y z]}
    duration_s: 6
    answer: {line: [0, 10]}
  - {event: heat, when: {answer: no}, duration_s: 6, answer: {line: [0, 10]}}
blocks: [{name: main, each: 10}]
virtual_participant: {threshold: 1}
analysis: {name: behaviour}
"""


def test_whens_that_mislead_are_played_named_and_upgraded(tmp_path):
    (old := tmp_path / "old.yaml").write_text(FLAWED_WHENS)
    said = tactilab("plan", old).stderr
    assert "the same moment as 'wrong'" in said and "the one to 'painful' is taken" in said
    done = tactilab("upgrade", old)
    new = last_path(done)
    assert "takes no time" in done.stderr
    assert old.read_text("utf-8") == FLAWED_WHENS and "  # the touch\n" in new.read_text("utf-8")
    assert "exists already" in tactilab("upgrade", old, code=2).stderr
    for path, apart_s in ((old, 0), (new, 1)):
        folder = simulate(tmp_path, path)
        answers = [r["value"] for r in events(folder, question="painful", response_type="answer")]
        asked = [row["event"] for row in events(folder) if row["event"] in ("pain", "heat")]
        assert (
            asked == [{"yes": "pain", "no": "heat"}[each] for each in answers] and "heat" in asked
        )
        wrong, replay = (float(events(folder, event=e)[0]["planned"]) for e in ("wrong", "replay"))
        assert replay - wrong == pytest.approx(apart_s, abs=1e-4)


def test_a_bound_in_a_when_is_played(tmp_path):
    trial = (
        "[{event: stimulus, duration_s: 1}, {event: pain, duration_s: 6, answer: {line: [0, 10]}},"
        " {event: much, when: {answer: '>5'}, duration_s: 1, prompt: Check}]"
    )
    keys = {"trial": trial, "eeg": "false", "virtual_participant": "{rating: $r}"}
    conditions = "[{name: a, r: 1}, {name: b, r: 9}]"
    folder = simulate(tmp_path, written(tmp_path, 3, conditions=conditions, **keys))
    assert [row["condition"] for row in events(folder, event="much")] == ["b"]


@pytest.mark.parametrize(("format", "code"), [(3, 0), (4, 2)])
def test_a_ramp_that_weakens_a_stimulus_is_refused_in_format_4(tmp_path, format, code):
    trial = "[{event: stimulus, duration_s: 0.005, vibrate: [{side: left, level: 1}]}]"
    assert "'ramp_s'" in tactilab("plan", written(tmp_path, format, trial=trial), code=code).stderr


def test_only_the_rig_knows_that_a_labs_own_stimulator_has_a_strength(tmp_path):
    trial = "[{event: stimulus, duration_s: 1, stimulate: [{device: arm, output: left}]}]"
    (rig := tmp_path / "rig.yaml").write_text(
        "format: 3\nstimulators: {arm: {kind: vibrators, simulated: true}}"
    )
    done = tactilab("plan", written(tmp_path, 4, trial=trial), "--rig", rig, code=2)
    assert "does not state its strength" in done.stderr
