"""What a format 4 protocol makes of the answers, with no clock and no devices."""

import pytest

from protocols import InputError, compile_plan, load_protocol
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.history import Attempt, History
from tests.protocols.written import written

TOUCH = "{event: stimulus, duration_s: 1}"
ASK = "{event: q, duration_s: 2, answer: {choices: [a, b], right: a}}"
RATE = "{event: pain, duration_s: 2, answer: {line: [0, 10]}}"


def buzz(level, event="buzz"):
    return f"{{event: {event}, duration_s: 1, vibrate: [{{side: left, level: '{level}'}}]}}"


def say(event, text="x"):
    return f"{{event: {event}, duration_s: 1, text: '{text}'}}"


def steps(*items):
    return f"[{', '.join(items)}]"


def loaded(folder, **keys):
    return load_protocol(written(folder, 4, **{"conditions": "[x]"} | keys))


def played(protocol, **answers):
    """The segments as they are played. A question takes its answers in turn, and then its last."""
    plan = compile_plan(protocol, 0)
    procedure, history, segments = Adaptive(plan), History(), []
    left = {name: list(values) for name, values in answers.items()}
    while not history.is_stopping and (segment := procedure.next(history)):
        history.add(attempt := Attempt(segment, has_begun=True))
        history.note_stop(attempt)
        while attempt.awaited:
            # The runner asks what comes next all the time, also while an answer is to come.
            procedure.next(history)
            name = attempt.awaited[0]
            value = left[name].pop(0) if len(left[name]) > 1 else left[name][0]
            given = attempt.segment.questions[name].judged(value.strip("-"))
            history.answer(
                attempt, name, given._replace(response_time_s=0.5 if given.value else None)
            )
        history.end(attempt, "done")
        segments.append(attempt.segment)
    return segments


def timeline(segment):
    return [(event.step.event, event.offset_s) for event in segment.events]


def texts(segments, event):
    return [e.step.text for s in segments for e in s.events if e.step.event == event]


def levels(segments, event="buzz"):
    own = (e.step for s in segments for e in s.events if e.step.event == event)
    return [float(step.stimulate[0].values["level"]) for step in own]


def test_the_branch_not_taken_costs_no_time_and_steps_follow_each_other(tmp_path):
    branch = f"{{if: $q_correct == no, then: {steps(say('wrong'), buzz(0.5))}}}"
    protocol = loaded(
        tmp_path, trial=steps(TOUCH, ASK, branch, say("gap")), blocks="[{name: m, each: 3}]"
    )
    right, wrong, missed = map(timeline, played(protocol, q="ab-"))
    assert right == missed == [("stimulus", 0), ("q", 1), ("gap", 3)]
    assert wrong == [("stimulus", 0), ("q", 1), ("wrong", 3), ("buzz", 4), ("gap", 5)]


def test_a_question_in_the_branch_not_taken_has_no_answer(tmp_path):
    trial = steps(TOUCH, ASK, f"{{if: $q_answer == a, then: [{RATE}]}}", say("own", "$pain_answer"))
    protocol = loaded(
        tmp_path,
        trial=trial,
        blocks=f"[{{name: m, each: 3, between_trials: [{say('gap', '$pain_answer')}]}}]",
    )
    segments = played(protocol, q="aba", pain=["9", "4"])
    assert texts(segments, "own") == ["9", "none", "4"]
    assert texts(segments, "gap") == ["9", "none"]


def test_earlier_trials_answers_have_their_own_names(tmp_path):
    trial = steps(
        say("before", "$q_answer"), TOUCH, ASK, say("after", "$q_answer $previous_q_answer $q_rt")
    )
    segments = played(loaded(tmp_path, trial=trial, blocks="[{name: m, each: 3}]"), q="ba-")
    assert texts(segments, "before") == ["none", "b", "a"]
    assert texts(segments, "after") == ["b none 0.5", "a b 0.5", "none a none"]


def test_a_gap_with_no_step_left_is_not_played(tmp_path):
    gap = f"{{if: $q_correct == no, then: [{say('slow')}]}}"
    protocol = loaded(
        tmp_path, trial=steps(TOUCH, ASK), blocks=f"[{{name: m, each: 3, between_trials: [{gap}]}}]"
    )
    assert [s.kind for s in played(protocol, q="aba")] == ["trial", "trial", "gap", "trial"]


@pytest.mark.parametrize("name", ["learn", "practice"])
@pytest.mark.parametrize(("answers", "runs"), [("aaab", 1), ("abbaaaa-", 2), ("a---b", 5)])
def test_a_block_repeats_until_its_criterion_holds(tmp_path, name, answers, runs):
    blocks = (
        f"[{{name: {name}, each: 4, repeat: 5, until: $accuracy >= 0.75,"
        f" before: [{say('start')}], after: [{say('score', '$accuracy')}]}}, {{name: test}}]"
    )
    protocol = loaded(tmp_path, trial=steps(TOUCH, ASK), blocks=blocks, ending=steps(say("end")))
    segments = played(protocol, q=answers)
    kinds = [segment.kind for segment in segments]
    assert kinds == ["opening", *["trial"] * 4, "closing"] * runs + ["trial", "ending"]
    assert texts(segments, "score")[-1] == ("0.75" if runs < 5 else "0")


def test_until_can_ask_a_question_after_the_trials(tmp_path):
    more = "{event: more, duration_s: 2, answer: {choices: [y, n]}}"
    blocks = f"[{{name: m, repeat: 9, until: $more_answer == n, after: [{more}]}}]"
    segments = played(
        loaded(tmp_path, blocks=blocks, between_blocks=steps(say("rest"))), more="yyn"
    )
    assert [s.kind[0] for s in segments] == list("tcbtcbtc")


@pytest.mark.parametrize(
    ("answers", "blocks"), [("a", ["m", "z"]), ("ba", ["m", "e-1", "e-2", "z"])]
)
def test_a_block_can_depend_on_the_one_before(tmp_path, answers, blocks):
    listed = "[{name: m}, {name: e, repeat: 2, if: $accuracy < 1}, {name: z}]"
    segments = played(loaded(tmp_path, trial=steps(TOUCH, ASK), blocks=listed), q=answers)
    assert [segment.block for segment in segments] == blocks


@pytest.mark.parametrize(("answers", "blocks"), [("aa", "mmz"), ("ab", "mmez"), ("ba", "mmez")])
def test_a_blocks_if_counts_the_last_answer_before_it_live_and_afterwards(
    tmp_path, answers, blocks
):
    listed = "[{name: m, each: 2}, {name: e, if: $accuracy < 1}, {name: z}]"
    protocol = loaded(tmp_path, trial=steps(TOUCH, ASK), blocks=listed)
    assert "".join(segment.block for segment in played(protocol, q=answers)) == blocks
    plan, history = compile_plan(protocol, 0), History()
    for trial, answer in zip(plan.segments, answers, strict=False):
        history.add(attempt := Attempt(trial, has_begun=True))
        history.answer(attempt, "q", trial.questions["q"].judged(answer))
        history.end(attempt, "done")
    assert Adaptive(plan).next(history).block == blocks[2]


def test_a_run_whose_question_was_skipped_does_not_keep_an_earlier_runs_answer(tmp_path):
    protocol = loaded(
        tmp_path,
        kept="{stage: {start: 1, min: 1, max: 9}}",
        trial=steps(buzz("$stage / 10", "stimulus")),
        blocks=f"[{{name: m, repeat: 3, after: [{ASK}],"
        " keep: {if: $q_correct, stage: $stage + 1}}]",
    )
    procedure, history = Adaptive(compile_plan(protocol, 0)), History()
    while segment := procedure.next(history):
        history.add(attempt := Attempt(segment, has_begun=True))
        if segment.questions and not segment.run:
            history.answer(attempt, "q", segment.questions["q"].judged("a"))
        history.end(attempt, "skipped" if attempt.awaited else "done")
    assert procedure.state(history).kept == {"stage": 2}


@pytest.mark.parametrize(
    ("level", "strongest"),
    [
        ("0.9 - min(abs($pain_answer - 3.217) * 0.5, 0.8)", 0.9),
        ("$up * $down / 30", 25 / 30),
        ("${pain_answer} * (9.1 - 0.9 * ${pain_answer}) / 30", 9.1**2 / 3.6 / 30),
        ("min($up / 3.3, $down / 6.7) * 0.7", 0.7),
        ("0.8 - abs($pain_answer - 3.3) / 40 - abs($pain_rt - 0.7) / 4", 0.8),
    ],
)
def test_the_strongest_level_is_found_inside_an_answers_range(tmp_path, level, strongest):
    values = "values: {up: $pain_answer + 0, down: 10 - $pain_answer}"
    protocol = loaded(
        tmp_path,
        trial=steps(TOUCH, RATE, f"{{if: $pain_answer != none, then: [{buzz(level)}]}}"),
        blocks=f"[{{name: m{f', {values}' if '$up' in level else ''}}}]",
    )
    possible = compile_plan(protocol, 0).steps()
    found = max(each.strength.value for step in possible for each in step.stimuli)
    assert found == pytest.approx(strongest, abs=1e-5)


def test_a_drawn_level_is_the_one_that_was_checked_however_long_the_train_before_it(tmp_path):
    train = "{repeat: round($pain_answer), steps: [{event: t, duration_s: 'random(0.1, 0.2)'}]}"
    branch = f"{{if: $pain_answer != none, then: [{train}, {buzz('random(0.1, 0.9)')}]}}"
    protocol = loaded(tmp_path, trial=steps(TOUCH, RATE, branch))
    drawn = {level for pain in "0137" for level in levels(played(protocol, pain=pain))}
    possible = compile_plan(protocol, 0).steps()
    assert drawn == {each.strength.value for step in possible for each in step.stimuli}
    assert len(drawn) == 1


def test_a_catch_trial_may_be_the_other_branch(tmp_path):
    branch = f"{{if: $condition == touch, then: [{buzz('$s', 'stimulus')}], else: [{TOUCH}]}}"
    fixed = branch.replace(TOUCH, buzz(0.8, "stimulus"))
    for trial, blanks in ((branch, [("catch", "s")]), (fixed, [])):
        protocol = loaded(
            tmp_path,
            staircases="{s: {start: 0.5, max: 0.8, step: 0.1}}",
            conditions="[touch, catch]",
            trial=steps(buzz(0.2, "cue"), trial, ASK),
        )
        segments = compile_plan(protocol, 0).segments
        assert [(s.condition, s.blank_of) for s in segments if s.is_blank] == blanks


@pytest.mark.parametrize("test", ["$pain_answer < 80", "$pain_rt < 500", "$pain_answer > -1"])
def test_a_bound_that_no_value_reaches_is_named(tmp_path, test):
    trial = steps(TOUCH, RATE, f"{{if: {test}, then: [{say('x')}]}}")
    assert "is true of every value" in " ".join(loaded(tmp_path, trial=trial).warnings)


def test_a_score_counts_the_trials_own_answer_and_is_shown_at_the_break(tmp_path):
    protocol = loaded(
        tmp_path,
        trial=steps(TOUCH, ASK, say("running", "$accuracy")),
        blocks="[{name: m, each: 6, split: 2}]",
        between_blocks=steps(say("rest", "${round(100 * $accuracy)}% right")),
    )
    segments = played(protocol, q="ab-baa")
    assert texts(segments, "running") == ["1", "0.5", "0.3333", "0", "0.5", "0.6667"]
    assert texts(segments, "rest") == ["33% right"]


def test_a_kept_value_changes_after_each_run_and_stays_in_its_range(tmp_path):
    keep = "[{if: $accuracy == 1, stage: $stage + 1}, {if: $accuracy == 0, stage: $stage - 1}]"
    protocol = loaded(
        tmp_path,
        kept="{stage: {start: 1, min: 1, max: 3, whole: true}}",
        trial=steps(buzz("$stage / 10", "stimulus"), ASK),
        blocks=f"[{{name: m, repeat: 7, keep: {keep}}}]",
    )
    assert levels(played(protocol, q="baaaaba"), "stimulus") == [0.1, 0.1, 0.2, 0.3, 0.3, 0.3, 0.2]


def test_nothing_follows_a_step_that_stops_the_session(tmp_path):
    stop = "{if: $pain_answer > 8, event: enough, duration_s: 1, stops_session: true}"
    protocol = loaded(
        tmp_path, trial=steps(TOUCH, RATE, stop, buzz(1)), blocks="[{name: m, each: 9}]"
    )
    segments = played(protocol, pain=["8", "-", "8.1", "0"])
    assert [segment.events[-1].step.event for segment in segments] == ["buzz", "buzz", "enough"]


FINGERS = {
    "staircases": "{s: {start: 0.5, max: 0.8, step: 0.1, down: 1, per: finger}}",
    "conditions": "[{name: i, finger: Index, other: ring}, {name: r, finger: ring, other: index}]",
}


def test_a_level_can_name_another_tracks_threshold(tmp_path):
    search = steps(buzz("$s", "stimulus"), ASK)
    test = steps(buzz("$s_threshold", "stimulus"), buzz("1.2 * ${s_threshold of $other}"))
    blocks = (
        f"[{{name: a, each: 2, order: {{shuffle: false}}, trial: {search}}},"
        f" {{name: b, order: {{shuffle: false}}, trial: {test}}}]"
    )
    segments = played(loaded(tmp_path, **FINGERS, blocks=blocks), q="abab")[4:]
    assert levels(segments, "stimulus") == [0.3, 0.7]
    assert levels(segments) == pytest.approx([1.2 * 0.7, 1.2 * 0.3])


@pytest.mark.parametrize(
    ("level", "words"),
    [
        ("1.3 * ${s_threshold of ring}", "at most 1.* is 0.8"),
        ("${s_threshold of rnig}", "Did you mean 'ring'"),
        ("${s_threshold of ring, left}", "for each in its 'per'"),
    ],
)
def test_another_tracks_threshold_is_checked_before_the_start(tmp_path, level, words):
    search = steps(buzz("$s", "stimulus"), ASK)
    blocks = f"[{{name: a, trial: {search}}}, {{name: b, trial: [{buzz(level, 'stimulus')}]}}]"
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, **FINGERS, blocks=blocks)


@pytest.mark.parametrize(
    ("test", "level", "is_refused"),
    [
        ("$pain_answer < 5", "$pain_answer / 5", False),
        ("$pain_answer < 5.01", "$pain_answer / 5", True),
        ("$pain_answer * 2 < 10", "$pain_answer / 5", False),
        ("$pain_answer * 2 < 10.1", "$pain_answer / 5", True),
        ("$pain_answer > 3.3 and $pain_answer < 3.31", "2", True),
        ("$pain_answer == 7.3", "2", True),
        ("abs($pain_answer - 3.3) < 0.01", "2", True),
        ("$pain_answer != none", "1.1 - abs($pain_answer - 5) / 5", True),
        ("$previous_pain_answer > $pain_answer", "2", True),
        ("$pain_rt < 0.1", "2", True),
        ("$pain_answer != none", "$pain_rt / 2", False),
        ("$pain_answer == none or $pain_answer < 5", "$pain_answer / 5", True),
    ],
)
def test_a_strength_is_checked_in_every_branch(tmp_path, test, level, is_refused):
    keys = {"trial": steps(TOUCH, RATE, f"{{if: '{test}', then: [{buzz(level)}]}}")}
    if is_refused:
        with pytest.raises(InputError, match="That would happen when"):
            loaded(tmp_path, **keys, blocks="[{name: m, each: 2}]")
    else:
        possible = compile_plan(loaded(tmp_path, **keys), 0).steps()
        strongest = max(each.strength.value for step in possible for each in step.stimuli)
        assert strongest == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("test", "words"),
    [
        ("$pain_answer > 10", "never true, since .pain_answer is a number from 0 to 10"),
        ("$pain_answer == yes", "never true"),
        ("$pain_answer > 8 and $pain_answer < 2", "never true"),
        ("$pain_answer * 2 > 20", "never true"),
        ("$pain_correct == yes", "never true"),
        ("$pain_rt > 500", "never true"),
        ("$q_answer == c or $q_answer == a", "'.q_answer == c' is never true"),
        ("$q_answer != aa", "Did you mean 'a'"),
        ("$q_answer == a and $q_correct == no", "never true"),
        ("$q_answer > 1", "only a number"),
        ("$accuracy >= 80", "never true"),
        ("$accuracy >= 80 or $q_answer == a", "'.accuracy >= 80' is never true"),
        ("not $pain_answer > 80", "never true"),
        ("$accuracy == 2/3", "as a decimal: 0.6667"),
        ("$accuracy >= 80%", "as a fraction"),
        ("$hand == lfet", "Did you mean 'left'"),
        ("$hand == left and $condition == r", "never true"),
        ("$mode == slwo", "Did you mean 'slow'"),
        ("$block == main", "never true"),
        ("$pian_answer > 8", "Did you mean 'pain_answer'"),
        ("$answer == a", "has no value here"),
        ("pain_answer > 8", "Put a . before"),
        ("$later_answer == a", "before its question is asked"),
    ],
)
def test_an_expression_that_can_never_be_true_is_refused(tmp_path, test, words):
    with pytest.raises(InputError, match=words):
        loaded(
            tmp_path,
            settings="{mode: {value: fast, choices: [fast, slow]}}",
            conditions="[{name: l, hand: left}, {name: r, hand: right}]",
            trial=steps(TOUCH, ASK, RATE, f"{{if: '{test}', then: [{say('x')}]}}"),
            blocks="[{name: main, repeat: 2}]",
            ending="[{event: later, duration_s: 1, answer: {choices: [a, b]}}]",
        )


@pytest.mark.parametrize(
    "test",
    [
        "$mode == slow",
        "$pain_answer >= 10",
        "$q_answer == none",
        "$block == main-2 and $trial > 3",
        "$q_answer == a and $previous_q_answer == b",
        "$q_rt > 1 and $previous_q_rt < 1",
        "$hand = RIGHT and not $q_correct",
    ],
)
def test_an_expression_that_may_be_true_is_taken(tmp_path, test):
    protocol = loaded(
        tmp_path,
        settings="{mode: {value: fast, choices: [fast, slow]}}",
        conditions="[{name: l, hand: left}, {name: r, hand: right}]",
        trial=steps(TOUCH, ASK, RATE, f"{{if: '{test}', then: [{say('x', '$mode')}]}}"),
        blocks="[{name: main, repeat: 2}]",
    )
    assert not [warning for warning in protocol.warnings if "never" in warning]


STOP = "{if: $pain_answer > 8, event: enough, duration_s: 1, stops_session: true}"
INNER = f"{{if: $pain_answer < 2, then: [{say('x')}]}}"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"trial": steps(TOUCH, RATE, f"{{if: $pain_answer > 8, then: [{INNER}]}}")},
            "never true in the branch where it stands",
        ),
        (
            {"trial": steps(ASK, f"{{if: $q_answer == a, then: [{TOUCH}]}}")},
            "Whichever way the trial goes",
        ),
        (
            {"trial": steps(TOUCH, ASK, "{if: $q_correct, event: x, duration_s: 1, at_s: 2}")},
            "starts before 'q' has ended",
        ),
        ({"trial": steps(TOUCH, f"{{then: [{ASK}]}}")}, "need an 'if'"),
        ({"trial": steps(TOUCH, ASK, f"{{if: $q_correct, than: [{ASK}]}}")}, "Did you mean 'then'"),
        ({"trial": steps(TOUCH, "{if: , event: x, duration_s: 1}")}, "it is empty"),
        ({"trial": steps(TOUCH, "{when: {condition: x}, event: x, duration_s: 1}")}, "'if' in its"),
        ({"blocks": "[{name: m, until: $trial > 1}]"}, "Add 'repeat'"),
        ({"blocks": "[{name: m, repeat: 2, until: $accuracy > 0.5}]"}, "has a 'right' one"),
        (
            {
                "trial": steps(TOUCH),
                "blocks": f"[{{name: practice, trial: [{ASK}]}}, {{name: m, if: $accuracy < 1}}]",
            },
            "only practice gives",
        ),
        ({"kept": "{n: {start: 1, min: 1, max: 2}}"}, "nothing changes it"),
        (
            {"kept": "{n: {start: 1, min: 1, max: 2}}", "blocks": "[{name: m, keep: {n: +1}}]"},
            "To add to it",
        ),
        (
            {
                "trial": steps(STOP.replace("$pain", "$previous_pain"), TOUCH, RATE),
                "blocks": "[{name: m, each: 2}]",
            },
            "before it has asked or given anything",
        ),
        ({"trial": steps(TOUCH, ASK, say("x", "${100 * accuracy}"))}, "before each name"),
        ({"trial": steps(TOUCH, ASK, say("x", "${2 * $q_answer}"))}, r"line \d+: trial.3.text"),
        ({"blocks": "[{name: m, keep: {n: 1}}]"}, "no such value under 'kept'"),
        ({"trial": "[{event: stimulus, duration_s: 1, wait_for: {stream: a}}]"}, "just one of"),
    ],
)
def test_what_cannot_be_played_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, **keys)


def test_a_stimulus_between_an_answer_and_its_stop_rule_is_named(tmp_path):
    late = loaded(tmp_path, trial=steps(TOUCH, RATE, buzz(1), STOP))
    assert "'buzz' would still be given" in " ".join(late.warnings)
    assert not loaded(tmp_path, trial=steps(TOUCH, RATE, STOP, buzz(1))).warnings


def test_format_3_is_told_what_the_new_keys_need(tmp_path):
    with pytest.raises(InputError, match="needs 'format: 4'"):
        load_protocol(written(tmp_path, 3, blocks="[{name: m, repeat: 2, until: $accuracy > 0}]"))
