"""What the study editor does to a study as a whole."""

from itertools import pairwise

import pytest

import resources
from app.console.study import vocabulary
from hardware.stimulators.kinds import kind_names
from protocols import InputError, compile_plan
from protocols.editing.additions import ADDITIONS
from protocols.editing.conditions import with_factor, with_part_copied
from protocols.editing.in_place import with_value
from protocols.editing.loose_ends import loose_ends
from protocols.editing.names import tree_of
from protocols.editing.successors import with_names_followed
from protocols.model.protocol import Block
from protocols.reading.loading import BUILT_IN, find_protocol, load_draft

STUDY = """
format: 4
name: two
conditions:
  - {name: weak, level: 0.2, code: 1}
  - {name: strong, level: 0.8, code: 2}
  - {name: catch, level: 0, code: 9}
trial:
  - {event: cue, duration_s: 1, code: 3}
  - {event: stimulus, duration_s: 0.1, code: $code, vibrate: [{side: right, level: $level}]}
blocks:
  - {name: main, each: 4, conditions: [weak, strong, catch], order: {never_first: [strong]}}
analysis: {name: average, classes: [weak, strong]}
"""
BLANK = (resources.ROOT / "blank.yaml").read_text("utf-8")


def loaded(text):
    return load_draft(text, resources.ROOT / "study.yaml")


def said_of(text):
    protocol = loaded(text)
    return " ".join(loose_ends(protocol, compile_plan(protocol, 0)))


def changed(text, at, value):
    return with_names_followed(text, with_value(text, at, value))


def test_a_copied_condition_is_run_and_analysed_with_a_code_of_its_own():
    protocol = loaded(
        with_part_copied(with_part_copied(STUDY, ("conditions", 1)), ("conditions", 1))
    )
    assert protocol.outline.analysis.classes == ("weak", "strong", "strong-3", "strong-2")
    assert set(protocol.outline.blocks[0].order.never_first) == {"strong", "strong-2", "strong-3"}
    trials = compile_plan(protocol, 0).trials.values()
    codes = {trial.condition: trial.stimulus.step.code for trial in trials}
    assert codes == {"weak": 1, "strong": 2, "strong-2": 4, "strong-3": 5, "catch": 9}


def test_classes_and_blocks_follow_a_new_factor_and_its_levels():
    text = with_names_followed(STUDY, with_factor(STUDY, "hand"))
    text = changed(text, ("conditions", "cross", "hand", 0), "links")
    text = changed(text, ("conditions", "cross", "kind", 0), None)
    assert loaded(text).outline.analysis.classes == ("strong/links", "strong/right")
    text = changed(text, ("conditions", "cross", "hand", 2), "both")
    assert len(loaded(text).outline.blocks[0].conditions) == 6
    assert loaded(text).outline.analysis.classes[-1] == "strong/both"
    assert "leaves out catch/links" in said_of(text)


def test_a_factor_that_comes_and_goes_keeps_the_limits_and_the_order_of_the_classes():
    first = STUDY.replace("never_first", "never_twice").replace(
        "[weak, strong]}", "[strong, weak]}"
    )
    crossed = with_names_followed(first, with_factor(first, "hand"))
    kinds = [
        t.condition.partition("/")[0] for t in compile_plan(loaded(crossed), 0).trials.values()
    ]
    assert ("strong", "strong") not in pairwise(kinds)
    outline = loaded(changed(crossed, ("conditions", "cross", "hand"), None)).outline
    assert outline.analysis.classes == ("strong", "weak")
    assert outline.blocks[0].order.never_twice == ("strong",)
    three = first.replace("[strong, weak]}", "[catch, strong, weak]}")
    assert loaded(changed(three, ("conditions", 1), None)).outline.analysis.classes == (
        "catch",
        "weak",
    )
    for text, name in ((first, "kind"), (crossed, "hand")):
        with pytest.raises(InputError, match="already"):
            with_factor(text, name)


def test_a_branch_on_a_condition_follows_its_copy_and_its_new_name():
    text = STUDY.replace("code: 3}", "code: 3, if: $condition == strong}")
    renamed = changed(text, ("conditions", 1, "name"), "hard")
    for study, cued in (
        (with_part_copied(text, ("conditions", 1)), {"strong", "strong-2"}),
        (renamed, {"hard"}),
    ):
        trials = compile_plan(loaded(study), 0).trials.values()
        assert {trial.condition for trial in trials if len(trial.events) == 2} == cued


def test_a_markov_order_follows_a_new_name():
    table = {"weak": {"strong": "1"}, "strong": {"catch": "1"}, "catch": {"weak": "1"}}
    block = {"name": "main", "order": {"trials": "6", "markov": [table, table], "switch": "0.1"}}
    text = changed(with_value(STUDY, ("blocks", 0), block), ("conditions", 1, "name"), "Hard")
    order = [trial.condition for trial in compile_plan(loaded(text), 0).trials.values()]
    assert set(pairwise(order)) == {("weak", "Hard"), ("Hard", "catch"), ("catch", "weak")}


@pytest.mark.parametrize("spelling", ["true", "Yes", "y", "1", "on", "no", "0", "False"])
def test_a_new_step_does_not_part_two_that_start_together(spelling):
    text = with_value(STUDY, ("trial", 1, "with_previous"), spelling)
    cue, stimulus = compile_plan(loaded(text), 0).trials[1].events
    place = 2 if cue.offset_s == stimulus.offset_s else 1
    assert ADDITIONS["A rating"](text, ("trial", 0)).at == ("trial", place)


def test_a_copy_of_the_practice_and_a_condition_that_no_sequence_has_are_named():
    text = STUDY.replace("name: main", "name: practice-2")
    assert "practice-2 is analysed" in said_of(text)
    text = with_value(STUDY, ("blocks", 0, "order"), {"sequence": ["weak", "strong", "catch"]})
    assert "No block runs weak-2" in said_of(with_part_copied(text, ("conditions", 0)))
    assert "as the step cue" in said_of(STUDY.replace("code: 3", "code: 2"))


def test_removing_a_blocks_only_condition_does_not_make_it_run_all_the_others():
    text = with_value(STUDY, ("blocks", 0), {"name": "main", "conditions": ["catch"]})
    with pytest.raises(InputError, match="no condition 'catch'"):
        loaded(changed(text, ("conditions", 2), None))


def test_a_hand_that_nothing_uses_and_a_shared_code_are_named():
    text = with_names_followed(STUDY, with_factor(STUDY, "hand"))
    assert "No step uses $hand" in said_of(text) and "$kind" not in said_of(text)
    assert "same trigger code" in said_of(text)
    assert "$hand" not in said_of(text.replace("side: right", "side: $hand"))
    assert "No block runs catch" in said_of(STUDY.replace(", catch]", "]"))


@pytest.mark.parametrize("number", [3, 4])
def test_every_addition_gives_a_study_that_runs(number):
    text = STUDY.replace("format: 4", f"format: {number}")
    with pytest.raises(InputError, match="follows a question"):
        ADDITIONS["Feedback after an error"](text, ())
    for name, addition in ADDITIONS.items():
        # Formats 1 to 3 have no branches, and their feedback is on the last question above it.
        if number == 4 or name not in ("A branch", "A rating"):
            text = addition(text, ()).text
    text = text.replace("level: 0.5}]}", "level: $staircase}]}")
    outline = loaded(text).outline
    assert (
        len(outline.trial) == {3: 6, 4: 8}[number] and outline.staircases and outline.between_blocks
    )


def mappings_in(node, at=()):
    if isinstance(node, dict):
        yield at, node
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from mappings_in(item, (*at, key))


def test_the_forms_know_every_key_of_every_built_in_study():
    own_names = set()
    for name in BUILT_IN:
        tree = tree_of(find_protocol(name).read_text("utf-8"))
        for at, node in mappings_in(tree):
            fields = vocabulary.fields_at(tree, at)
            assert fields is None or node.keys() <= fields.keys(), (name, at)
            is_of_a_lab = "device" in node and node["device"] not in kind_names(False)
            if fields is None and not is_of_a_lab and {"conditions", "markov"}.isdisjoint(at):
                own_names.add(next(part for part in reversed(at) if isinstance(part, str)))
    assert own_names <= {
        *(
            "settings",
            "values",
            "staircases",
            "kept",
            "keep",
            "asked_when",
        ),
    }


def test_a_new_key_of_the_typed_tree_gets_its_form_with_no_more_work(monkeypatch):
    fields = Block.model_fields | {"second_order": Block.model_fields["order"]}
    monkeypatch.setattr(Block, "__pydantic_fields__", fields)
    tree = tree_of(BLANK)
    assert vocabulary.starter_at(tree, ("blocks", 0, "second_order")) == {}
    assert "true" in vocabulary.choices_at(tree, ("blocks", 0, "second_order", "rounds"))


@pytest.mark.parametrize(
    ("test", "others"),
    [
        ("$condition == strong", set()),
        ("'STRONG' = $condition", set()),
        ("$condition in [strong, catch]", {"catch"}),
        ("not ($condition != strong)", set()),
        ("($condition == strong or $condition == catch) and $level > 0.1", set()),
    ],
)
def test_a_comparison_follows_through_any_number_of_copies_and_names(test, others):
    text = with_value(STUDY, ("trial", 0, "if"), test)
    for _ in range(2):
        text = with_part_copied(text, ("conditions", 1))
    for place, name in ((1, "hard"), (1, "it's in"), (2, "or")):
        text = changed(text, ("conditions", place, "name"), name)
    trials = compile_plan(loaded(text), 0).trials.values()
    cued = {trial.condition for trial in trials if len(trial.events) == 2}
    assert cued == {"it's in", "or", "strong-2"} | others


def test_what_may_come_first_follows_a_new_name_and_a_stale_one_is_refused():
    block = {"name": "main", "repeat": "20", "order": {"first": "$condition != catch"}}
    text = with_value(STUDY, ("blocks", 0), block)
    with pytest.raises(InputError, match="never true"):
        loaded(with_value(text, ("conditions", 2, "name"), "blank"))
    crossed = with_value(text, ("blocks", 0, "order", "first"), "$kind != catch")
    crossed = with_names_followed(crossed, with_factor(crossed, "hand"))
    for study, at in ((text, ("conditions", 2)), (crossed, ("conditions", "cross", "kind", 2))):
        trials = compile_plan(loaded(changed(study, (*at, "name"), "blank")), 0).trials.values()
        firsts = {trial.block: trial.condition for trial in reversed(trials)}
        assert {name.partition("/")[0] for name in firsts.values()} == {"weak", "strong"}


def test_an_answer_that_is_compared_with_a_value_which_is_no_choice_is_named():
    answer = {"choices": ["weak", "strong", "catch"]}
    text = with_value(STUDY, ("trial", 2), {"event": "q", "duration_s": "1", "answer": answer})
    wrong = {"event": "wrong", "duration_s": "1", "if": "$q_answer != $condition"}
    text = with_value(text, ("trial", 3), wrong)
    assert "never true" not in str(loaded(text).warnings)
    renamed = loaded(changed(text, ("conditions", 1, "name"), "hard"))
    assert "never true where $condition is" in str(renamed.warnings)
