"""A change to a protocol's text touches nothing else that was typed."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from app.session.draft import Draft
from protocols import InputError, load_protocol
from protocols.editing.in_place import value_at, with_copy, with_swap, with_value
from protocols.reading.document import parse_document
from protocols.reading.loading import BUILT_IN, find_protocol

BY_HAND = """\
# Ana's pilot
format: 3
Name:    pilot   # short
description: >
    Two lines
    of text.

conditions:
- a   # weak
- 'b'
trial:
    # first the cue
    -   event: cue
        duration_s: 1     # was 2
        show:
    # then the touch
    - &touch {event: stimulus,
       duration_s: 0.5}
blocks:
    - name: main
      before: [{<<: *touch, event: sample}]
analysis: {name: behaviour}"""
TEXTS = [BY_HAND, *(find_protocol(name).read_text("utf-8") for name in BUILT_IN)]


def tree_of(text):
    return parse_document(text, "it").tree


@pytest.mark.parametrize(
    ("at", "value", "old", "new"),
    [
        (("name",), "yes: no", "pilot   #", '"yes: no"   #'),
        (("description",), "One", ">\n    Two lines\n    of text.", "One"),
        (("trial", 0, "duration_s"), "0,5", "1     #", '"0,5"     #'),
        (("trial", 0, "show"), "dot", "show:", "show: dot"),
        (("trial", 0, "code"), "4", "show:", "show:\n        code: 4"),
        (("trial", 0, "event"), None, "event: cue\n        ", ""),
        (("trial", 1, "duration_s"), None, ",\n       duration_s: 0.5", ""),
        (("conditions", 2), "c", "- 'b'", "- 'b'\n- c"),
        (("conditions", 0), None, "- a   # weak\n", ""),
        (("blocks", 0, "before", 0, "duration_s"), None, "sample}", "sample, duration_s: ~}"),
        (("analysis", "options", "by"), ["a"], "behaviour}", "behaviour, options: {by: [a]}}"),
    ],
)
def test_one_change_keeps_every_other_character(at, value, old, new):
    assert with_value(BY_HAND, at, value) == BY_HAND.replace(old, new)


def test_a_step_moves_with_its_comment_and_a_copy_takes_no_anchor():
    swapped = with_swap(BY_HAND, ("trial", 0))
    assert sorted(swapped.splitlines()) == sorted(BY_HAND.splitlines())
    assert "trial:\n    # then the touch\n    - &touch" in swapped
    copied = with_value(with_copy(BY_HAND, ("trial", 1)), ("trial", 2, "duration_s"), "9")
    assert value_at(tree_of(copied), ("blocks", 0, "before", 0, "duration_s")) == "0.5"


def places(node, at=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node):
        yield (*at, key)
        if isinstance(item, dict | list):
            yield from places(item, (*at, key))


@settings(max_examples=120)
@given(st.sampled_from(TEXTS), st.data())
def test_any_text_set_anywhere_is_what_another_reader_finds_there(text, data):
    at = data.draw(st.sampled_from([*places(tree := tree_of(text))]))
    typed = data.draw(
        st.text("ab 0.,:#-[]{}'\"$*&!%é\n\\?|>@", min_size=1).map(str.strip).filter(bool)
    )
    if isinstance(at[-1], int) and data.draw(st.booleans()):
        assert value_at(tree_of(with_copy(text, at)), (*at[:-1], at[-1] + 1)) == value_at(tree, at)
    try:
        edited = with_value(text, at, typed)
    except InputError as error:
        assert "*" in text and ("needs an &" in str(error) or "give one *alias" in str(error))
        return
    assert value_at(tree_of(edited), at) == typed
    if "<<" not in text:
        assert value_at(YAML(typ="base").load(edited), at) == typed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_saved_as_it_was_encoded_and_never_over_anothers_change(tmp_path, encoding):
    (path := tmp_path / "pilot.yaml").write_text(BY_HAND, encoding, newline="\r\n")
    draft = Draft.open(str(path))
    saved = replace(draft, text=with_value(draft.text, ("name",), "é")).saved()
    assert path.read_bytes() == BY_HAND.replace("pilot  ", "é  ").replace("\n", "\r\n").encode(
        encoding
    )
    path.write_text("theirs")
    with pytest.raises(InputError, match="changed by another program"):
        saved.saved()


def test_a_new_study_takes_its_sound_files_along_and_replaces_no_other(home):
    name = next(each for each in BUILT_IN if ".flac" in find_protocol(each).read_text("utf-8"))
    saved = Draft.open(name).saved()
    assert (
        load_protocol(saved.path).name.startswith("my-") and saved.path.parent == home / "protocols"
    )
    with pytest.raises(InputError, match="already a study"):
        Draft.open(name).saved()


def test_an_item_of_a_list_that_an_alias_brings_is_copied_there_alone():
    text = "first: &both [a, b]\nsecond: *both\n"
    assert with_copy(text, ("second", 0)) == "first: &both [a, b]\nsecond: [a, a, b]\n"
