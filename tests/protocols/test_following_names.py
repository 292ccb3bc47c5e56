"""After a change of names, the same trials get the same steps, and the same ones are analysed."""

import pytest

import resources
from analysis.epochs.grouping import holds
from app.session.draft import Draft
from protocols import InputError, compile_plan
from protocols.editing.additions import ADDITIONS
from protocols.editing.conditions import with_factor, with_part_copied
from protocols.editing.in_place import with_swap, with_value
from protocols.editing.names import tree_of
from protocols.editing.successors import with_names_followed
from protocols.reading.loading import BUILT_IN
from protocols.trial_table.table import planned_table
from tests.protocols.test_changing_a_study import changed, loaded

CROSS = ("conditions", "cross")
ASKED = "{event: q, duration_s: 1, answer: {choices: [sure, unsure], right: sure}}"


def study(conditions, when="", blocks="{name: main, each: 4}", options="", format=4, step=""):
    extra = f"{{event: extra, duration_s: 1, {when}}}," if when else ""
    return f"""format: {format}
name: study
conditions: {conditions}
trial: [{extra} {{event: stimulus, duration_s: 1, text: $condition}}, {step}]
blocks: [{blocks}]
analysis: {{name: average, options: {{{options}}}}}
"""


def with_extra(text, name="condition"):
    trials = compile_plan(loaded(text), 0).trials.values()
    return {getattr(t, name) for t in trials if t.events[0].step.event == "extra"}


def analysed(text):
    protocol = loaded(text)
    rows = planned_table(protocol, compile_plan(protocol, 0)).rows.values()
    only = protocol.outline.analysis.options["only"]
    return {row.words["condition"] for row in rows if holds(only, row.words)}


def said_of(text):
    return " ".join(Draft(text, resources.ROOT / "study.yaml", None).checked([]).warnings)


def test_several_levels_are_renamed_at_once():
    markov = "{a: {b: 1}, b: {c: 1}, c: {a: 1}}"
    text = study(
        "{cross: {site: [a, b, c]}}",
        when="if: $site == a",
        blocks=f"{{name: main, order: {{trials: 9, markov: {markov}}}}}",
        options="only: $condition != b, difference: [c, a], side: {a: left, c: right}",
    )
    renamed = changed(text, (*CROSS, "site"), ["x", "y", "c"])
    assert with_extra(renamed) == {"x"}
    assert analysed(renamed) == {"x", "c"}
    tree = tree_of(renamed)
    assert tree["analysis"]["options"]["difference"] == ["c", "x"]
    assert tree["analysis"]["options"]["side"] == {"x": "left", "c": "right"}
    followed = {"x": {"y": "1"}, "y": {"c": "1"}, "c": {"x": "1"}}
    assert tree["blocks"][0]["order"]["markov"] == followed


def test_a_name_that_still_exists_keeps_its_mentions():
    text = study("{cross: {hand: [left, right], size: [low, high]}}", when="if: $hand == left")
    exchanged = {"hand": ["right", "left"], "size": ["faint", "high"]}
    assert with_extra(changed(text, CROSS, exchanged)) == {"left/faint", "left/high"}

    blocks = "{name: main, conditions: [low, high]}"
    text = study("{cross: {size: [low, high]}}", when="if: $size == high", blocks=blocks)
    longer = changed(text, (*CROSS, "size", 2), "size-1")
    inserted = changed(longer, (*CROSS, "size"), ["low", "mid", "high"])
    assert with_extra(inserted) == {"high"}
    assert set(loaded(inserted).outline.blocks[0].conditions) == {"low", "mid", "high"}

    text = study("[a]", "if: $block == train", "{name: train}, {name: test}")
    doubled = changed(text, ("blocks", 1, "name"), "train")
    assert changed(doubled, ("blocks", 1, "name"), "test") == text


def test_a_list_that_is_the_levels_themselves_stays_so():
    text = study("{cross: {site: &all [a, b]}}", blocks="{name: main, conditions: *all}")
    for levels in (["b", "c"], ["x", "b"], ["a", "b", "c"]):
        edited = changed(text, (*CROSS, "site"), levels)
        assert list(loaded(edited).outline.blocks[0].conditions) == levels


def test_the_user_decides_about_another_amount_and_about_merged_conditions():
    text = study("{cross: {gap: [20, 40, 80]}}", "if: $gap == 20")
    for levels in (["10", "40", "80"], ["40", "80", "160"]):
        with pytest.raises(InputError, match="never true"):
            loaded(changed(text, (*CROSS, "gap"), levels))
    text = study("{cross: {kind: [a, b], size: [low, high]}}", "if: $condition == 'a/low'")
    with pytest.raises(InputError, match="never true"):
        loaded(changed(text, (*CROSS, "size"), None))


@pytest.mark.parametrize(
    ("when", "format"),
    [
        ("if: $condition == b", 4),
        ("if: $number == 2", 4),
        ("if: $number > 1 and $number <= 2", 4),
        ("when: {condition: b}", 3),
        ("when: {number: [2]}", 3),
    ],
)
def test_a_step_stays_with_its_condition_whatever_is_done_to_the_list(when, format):
    text = study("[a, b, c]", when, format=format)
    assert with_extra(changed(text, ("conditions", 1), "x")) == {"x"}
    assert with_extra(changed(text, ("conditions", 0), None)) == {"b"}
    assert with_extra(with_part_copied(text, ("conditions", 0))) == {"b"}
    assert with_extra(with_part_copied(text, ("conditions", 1))) == {"b", "b-2"}
    assert with_extra(with_names_followed(text, with_swap(text, ("conditions", 0)))) == {"b"}
    crossed = with_names_followed(text, with_factor(text, "hand"))
    assert with_extra(crossed) == {"b/left", "b/right"}
    if "number: " not in when:
        longer = changed(crossed, (*CROSS, "hand", 2), "both")
        assert with_extra(longer) == {"b/left", "b/right", "b/both"}
    without = changed(text, ("conditions", 1), None)
    if format == 4:
        with pytest.raises(InputError, match="never true"):
            loaded(without)
    else:
        assert not with_extra(without)


def test_what_is_left_out_of_the_analysis_stays_out_of_it_on_any_hand():
    text = study("[touch, catch]", options="only: $condition != catch")
    crossed = with_names_followed(text, with_factor(text, "hand"))
    longer = changed(crossed, (*CROSS, "hand", 2), "both")
    assert analysed(longer) == {"touch/left", "touch/right", "touch/both"}


def test_a_blocks_steps_follow_its_new_name_and_its_copy():
    text = study("[a]", "if: $block == train", "{name: train}, {name: test}")
    assert with_extra(changed(text, ("blocks", 0, "name"), "learn"), "block") == {"learn"}
    assert with_extra(with_part_copied(text, ("blocks", 0)), "block") == {"train", "train_2"}


def test_limits_follow_the_factor_that_they_are_of():
    order = "{name: main, each: 4, order: {of: %s, never_first: [a]}}"
    text = study("{cross: {kind: [a, b], other: [a, b]}}", blocks=order % "kind")
    for factor, limited in (("kind", "x"), ("other", "a")):
        block = loaded(changed(text, (*CROSS, factor, 0), "x")).outline.blocks[0]
        assert block.order.never_first == (limited,)
    copied = with_part_copied(study("[a, b]", blocks=order % "condition"), ("conditions", 0))
    assert loaded(copied).outline.blocks[0].order.never_first == ("a", "a-2")


@pytest.mark.parametrize(
    ("by", "before", "after"),
    [
        ("kind", ["deviant", "standard"], ["rare", "standard"]),
        ("[hand, kind]", ["left/deviant", "left/standard"], ["left/rare", "left/standard"]),
        ("condition", ["deviant/left", "standard/left"], ["rare/left", "standard/left"]),
        ("change", ["deviant", "standard"], ["deviant", "standard"]),
    ],
)
def test_a_difference_follows_what_its_groups_are_made_by(by, before, after):
    factors = "{cross: {kind: [standard, deviant], hand: [left, right]}}"
    text = study(factors, options=f"by: {by}, difference: {before}")
    renamed = changed(text, (*CROSS, "kind", 1), "rare")
    assert tree_of(renamed)["analysis"]["options"]["difference"] == after
    assert "Difference" not in said_of(renamed)


def test_a_built_in_study_follows_a_new_name_or_says_where_it_cannot():
    loop = changed(Draft.open("texture-loop").text, ("conditions", 2, "name"), "coarse")
    assert tree_of(loop)["trial"][3]["if"] == "$previous_answer == coarse"
    assert "leaves out coarse" in said_of(loop)
    loop = Draft.open("texture-loop").text
    crossed = tree_of(with_names_followed(loop, with_factor(loop, "hand")))
    assert crossed["trial"][3]["if"] == "$previous_answer in [rough, 'rough/left', 'rough/right']"
    assert "leaves out rough-2" in said_of(with_part_copied(loop, ("conditions", 2)))
    location = changed(Draft.open("location").text, ("conditions", 4, "name"), "blank")
    assert loaded(location).outline.analysis.options["catch"] == "blank"


@pytest.mark.parametrize(
    ("text", "at", "value", "words"),
    [
        (
            study("[a, b]", options="only: $q_answer != unsure", step=ASKED),
            ("trial", 1, "answer", "choices", 1),
            "guess",
            "'$q_answer == unsure' is never true",
        ),
        (
            study("[{name: a, pace: slow}, {name: b, pace: fast}]", options="only: $pace != slow"),
            ("conditions", 0, "pace"),
            "lazy",
            "'$pace == slow' is never true",
        ),
        (
            study(
                "{cross: {hand: [left, right]}}",
                when="if: $hand == $attend",
                blocks=", ".join(
                    f"{{name: {side}, values: {{attend: {side}}}}}"
                    for side in ("left", "right", "none")
                ),
            ),
            (*CROSS, "hand", 0),
            "left-hand",
            "never true where $hand is left-hand, nor where $attend is left",
        ),
        (
            study("[a, b, c]", options="difference: [a, b]"),
            ("conditions", 0),
            None,
            "Difference names 'a'",
        ),
        (
            study("[{name: a, count: 4}, b, c]", blocks="{name: m, order: {never_twice: [b]}}"),
            ("blocks", 0, "order", "never_twice", 1),
            "c",
            "b and c can still follow one another",
        ),
        (
            study(
                "[{name: a, at: left}, {name: b, at: right}]",
                options="only: $tap_output != left",
                step="{event: tap, duration_s: 1, vibrate: [{side: $at, level: 0.5}]}",
            ),
            ("conditions", 0, "at"),
            "right",
            "'$tap_output == left' is true of no planned trial",
        ),
    ],
    ids=["a choice", "a value", "a block's value", "a difference", "two deviants", "an output"],
)
def test_what_cannot_be_followed_is_named(text, at, value, words):
    assert words not in said_of(text) and "never true" not in said_of(text)
    assert words in said_of(changed(text, at, value))


def test_groups_and_trials_that_the_answers_decide_raise_no_doubt():
    options = "by: correct, difference: [yes, no], only: '$q_correct == no or $block == main'"
    assert not said_of(study("[a, b]", options=options, step=ASKED))


def test_factors_of_numbers_need_not_have_the_same_levels():
    assert not said_of(study("{cross: {one: [20, 24], two: [24, 28]}}", "if: $one != $two"))


@pytest.mark.parametrize("name", BUILT_IN)
def test_no_built_in_study_has_a_stale_name(name):
    said = " ".join(Draft.open(name).checked([]).warnings)
    assert not any(words in said for words in ("never true", "Difference", "looks for"))


@pytest.mark.parametrize("name", ["name", "count"])
def test_a_factor_cannot_have_the_name_of_a_conditions_own_key(name):
    with pytest.raises(InputError, match="of its own"):
        with_factor(study("[a, b]"), name)
    typed = study(f"{{cross: {{{name}: [2, 4]}}}}")
    edited = with_value(typed, (*CROSS, name, 0), "3")
    assert with_names_followed(typed, edited) == edited


def test_a_value_named_kind_is_not_hidden_by_crossing():
    with pytest.raises(InputError, match="a value of that name"):
        with_factor(study("[a, {name: b, kind: rare}]"), "hand")


def test_a_copied_question_can_be_named_in_an_expression():
    text = with_part_copied(study("[a]", step=ASKED), ("trial", 1))
    feedback = ADDITIONS["Feedback after an error"](text, ("trial", 2)).text
    assert "$q_2_correct == no" in loaded(feedback).text
