"""Against published reference values, and against PsychoPy's and questplus's own."""

import json
import math
import subprocess
import sys
from random import Random

import numpy as np
import pytest

from protocols import InputError, load_protocol
from protocols.model.staircase import Staircase
from protocols.procedures.staircases import Outcome, Standing
from tests.protocols.written import written

WATSON = Staircase(method="quest+", min=0.01, max=1, step_db=1, guess=0.5, lapse=0.02)


def levels(staircase, start, answers):
    trials = ()
    for is_right in answers:
        trials += (Outcome(Standing(staircase, trials).level(start), is_right),)
    return [each.level for each in trials], trials


def test_up_down_gives_the_reference_track():
    staircase = Staircase(start="0.8", max=1, step=(0.1, 0.01, 0.001), down=3, quick_start=True)
    assert levels(staircase, 0.8, (([True] * 4 + [False] * 4) * 3)[:20])[0] == [
        *(0.8, 0.7, 0.6, 0.5, 0.4, 0.41, 0.42, 0.43, 0.44, 0.44),
        *(0.44, 0.439, 0.439, 0.44, 0.441, 0.442, 0.443, 0.443, 0.443, 0.442),
    ]


PSYCHOPY = """
import ast, sys
from psychopy.data import StairHandler
for keys, answers in ast.literal_eval(sys.stdin.read()):
    stairs = StairHandler(nTrials=99, nReversals=99, autoLog=False, **keys)
    for answer in answers:
        next(stairs)
        stairs.addResponse(answer)
    print([[*map(float, stairs.intensities)], stairs.reversalPoints])
"""


def test_up_down_agrees_with_psychopy_under_any_rule():
    random, cases = Random(0), []
    for number in range(40):
        keys = {"nUp": random.randint(1, 2), "nDown": random.randint(1, 4), "startVal": 0.5}
        keys |= {"stepType": ["lin", "db"][number % 2], "applyInitialRule": number % 4 < 2}
        keys |= {
            "stepSizes": [[0.1, 0.05, 0.02], [4, 2]][number % 2],
            "minVal": 0.05,
            "maxVal": 0.9,
        }
        cases.append((keys, [int(random.random() < 0.7) for _ in range(60)]))
    done = subprocess.run(
        [sys.executable, "-c", PSYCHOPY], input=repr(cases), capture_output=True, text=True
    )
    printed = [line for line in done.stdout.splitlines() if line.startswith("[[")]
    for (keys, answers), line in zip(cases, printed, strict=True):
        theirs, reversals = json.loads(line)
        steps = {{"lin": "step", "db": "step_db"}[keys["stepType"]]: keys["stepSizes"]}
        rule = {"up": keys["nUp"], "down": keys["nDown"], "quick_start": keys["applyInitialRule"]}
        own, trials = levels(
            staircase := Staircase(start="0.5", min=0.05, max=0.9, **steps, **rule), 0.5, answers
        )
        assert own == pytest.approx(theirs, rel=1e-4)
        assert Standing(staircase, trials).reversals == reversals


def test_quest_gives_watsons_first_example():
    own, trials = levels(WATSON, None, [n not in (4, 5, 14, 17, 20) for n in range(32)])
    assert [round(20 * math.log10(each)) for each in own] == [
        *(-18, -22, -25, -28, -30, -22, -13, -15, -16, -18, -19, -20, -21, -22, -23, -19),
        *(-20, -20, -18, -18, -19, -17, -17, -18, -18, -18, -19, -19, -19, -19, -19, -19),
    ]
    assert Standing(WATSON, trials).mode(None) == 0.1


@pytest.mark.filterwarnings("ignore")
def test_quest_agrees_with_questplus_when_the_slope_is_unknown_too():
    import questplus

    staircase = WATSON.model_copy(update={"slopes": (2, 3.5, 6), "guess": 0.03, "lapse": 0.03})
    grid, random, trials = np.arange(-40.0, 1), Random(1), ()
    theirs = questplus.QuestPlusWeibull(
        intensities=grid,
        thresholds=grid,
        slopes=[2, 3.5, 6],
        lower_asymptotes=[0.03],
        lapse_rates=[0.03],
        stim_scale="dB",
    )
    for _ in range(25):
        level = Standing(staircase, trials).level(None)
        assert round(20 * math.log10(level)) == theirs.next_intensity
        trials += (Outcome(level, is_right := level > random.gauss(0.2, 0.05)),)
        theirs.update(intensity=round(20 * math.log10(level)), response="Yes" if is_right else "No")


def test_a_three_down_staircase_settles_near_79_percent():
    staircase, random, trials = Staircase(start="0.9", max=1, step=(0.01,), down=3), Random(0), ()
    for _ in range(900):
        level = Standing(staircase, trials).level(0.9)
        trials += (Outcome(level, random.random() < level),)
    assert Standing(staircase, trials).threshold(0.9) == pytest.approx(0.794, abs=0.03)


ASKING = (
    "[{event: stimulus, duration_s: 1, vibrate: [{side: left, level: %s}]}, "
    "{event: ask, duration_s: 1, answer: {choices: [yes, no]%s}}]"
)


@pytest.mark.parametrize(
    ("staircase", "level", "right", "message"),
    [
        ("start: 0.2, step: 0.1", "$x", True, "the key 'max' is missing"),
        ("start: 0.2, max: 1.2, step: 0.1", "$x", True, r"at most 1.*when \$x is 1.2"),
        ("start: 0.2, max: 0.7, step: 0.1", "0.4 + $x", True, r"at most 1.*when \$x is 0.7"),
        ("start: 0.2, max: 0.7, step: 0.1", "0.1 / $x", True, r"divides by zero.*when \$x is 0"),
        ("start: 0.9, max: 0.7, step: 0.1", "$x", True, "between min and max"),
        ("start: 0.2, max: 1, step_db: 2", "$x", True, "never reach 0"),
        ("start: 0.2, max: 1, step: 0.1", "$x", False, "has a 'right' one"),
        ("start: 0.2, max: 1, step: 0.1", "0.5", True, r"no step uses \$x"),
        ("start: 0.2, max: 1, step: 0.1, per: hand", "$x", True, "per 'hand'"),
    ],
)
def test_a_staircase_that_could_go_wrong_is_refused_beforehand(
    tmp_path, staircase, level, right, message
):
    trial = ASKING % (level, ", right: yes" * right)
    with pytest.raises(InputError, match=message):
        load_protocol(written(tmp_path, staircases=f"{{x: {{{staircase}}}}}", trial=trial))


def test_a_threshold_cannot_be_used_before_it_is_found(tmp_path):
    keys = {
        "staircases": "{x: {start: 0.2, max: 1, step: 0.1}}",
        "trial": ASKING % ("$l", ", right: yes"),
    }
    blocks = "[{name: one, values: {l: $x_threshold}}, {name: two, values: {l: $x}}]"
    with pytest.raises(InputError, match="before any trial has followed 'x'"):
        load_protocol(written(tmp_path, blocks=blocks, **keys))
