import pytest

from protocols import InputError
from tests.protocols.written import plan_of, trials

VALUES = "[{name: one, a: 3, b: -2, half: '0,5', side: left, made: $a + 1}]"


def first_step(folder, step, **more):
    trial = f"\n  - event: stimulus\n    {step}"
    return trials(plan_of(folder, conditions=VALUES, trial=trial, **more))[0].events[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("$a + $b", 1),
        ("$a - $b * 2", 7),
        ("($a - $b) / 2", 2.5),
        ("$made * 2", 8),
        ("$half*$a", 1.5),
        ("10 + -$b ^ 2", 6),
        ("2 ^ $b ^ 2", 16),
        ("$a - 1 - 1", 1),
        ("${a} × 2", 6),
        ("max($a, 5) + abs($b) + round($half)", 8),
        ("db(-20) + log(100)", 2.1),
    ],
)
def test_it_is_worked_out_as_on_paper(tmp_path, text, value):
    assert first_step(tmp_path, f"duration_s: {text}").duration_s == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$a / ($b + 2)", "divides by zero"),
        ("9 ^ 9 ^ 9 ^ $a", "too large"),
        ("$b ^ 0.5", "no result"),
        ("$a + $side", r"\$side is 'left'"),
        ("$a +", "missing at its end"),
        ("($a + 1", "not closed"),
        ("sqr($a)", "no function 'sqr'"),
        ("$a + $c", r"\$c has no value"),
        ("__import__('os').getpid() + $a", "must be a number"),
        ("(" * 190 + "$a+1", "over 40 brackets"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"line 6: .*{message}"):
        first_step(tmp_path, f"duration_s: {text}")


def test_text_stays_text_and_so_does_an_older_formats(tmp_path):
    step = "duration_s: 1\n    text: $a - $b\n    condition: $a/$b"
    event = first_step(tmp_path, step)
    assert (event.step.text, event.step.condition) == ("3 - -2", "3/-2")
    with pytest.raises(InputError, match="format: 3"):
        plan_of(tmp_path, format=2, trial="[{event: stimulus, duration_s: $number + 1}]")


def test_a_random_value_is_drawn_once_for_a_trial_and_a_blocks_once_for_the_block(tmp_path):
    plan = plan_of(
        tmp_path,
        values="\n  wait: random(1, 2)",
        trial="[{event: stimulus, duration_s: $wait}, {event: b, duration_s: $wait, text: $hand}]",
        blocks="\n  - name: run\n    repeat: 12\n    each: 3\n    values:\n      hand: pick(l, r)",
    )
    lengths = [{event.duration_s for event in each.events} for each in trials(plan)]
    assert {len(each) for each in lengths} == {1} and len(set.union(*lengths)) > 60
    hands = {(each.block, each.events[1].step.text) for each in trials(plan)}
    assert len(hands) == 12 and {hand for _, hand in hands} == {"l", "r"}


def test_a_value_cannot_be_made_from_itself(tmp_path):
    with pytest.raises(InputError, match="made from itself"):
        plan_of(tmp_path, values="{x: $y + 1, y: $x}", trial="[{event: stimulus, duration_s: $x}]")
