import codecs

import pytest

from analysis.registry import check_spec
from protocols import InputError, compile_plan, load_protocol
from protocols.reading.loading import keep_conditions, parse_protocol

PROTOCOL = """\
format: 1
name: essai
conditions:
  - {name: rêche, code: 1}
  - {name: no, code: 2}
  - {name: 007, code: 3}
  - {name: 1e3, code: 4}
trial:
  - event: stimulus
    duration_s: 1.5
    show: cross
    code: $code
blocks:
  - name: main
    each: 2
analysis:
  name: rhythms
"""


def load(tmp_path, content, **settings):
    path = tmp_path / "mon essai é.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    protocol = load_protocol(path, settings)
    check_spec(protocol.outline.analysis, protocol.document)
    return protocol


def test_names_stay_as_typed(tmp_path):
    protocol = load(tmp_path, PROTOCOL, **{"blocks.1.each": 3})
    for each in (protocol, parse_protocol(protocol.text, "as run")):
        assert [c.name for c in each.conditions] == ["rêche", "no", "007", "1e3"]
        assert compile_plan(each, 0).trial_count == 12


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + PROTOCOL.encode(),
        PROTOCOL.encode("utf-16"),
        PROTOCOL.encode("utf-16-be"),
        PROTOCOL.encode("cp1252"),
        PROTOCOL.replace("\n", "\r\n"),
        PROTOCOL.replace("1.5", "1,5"),
        PROTOCOL.replace("show: cross", "Show : CROSS  ").replace("stimulus", "Stimulus"),
        f"---\n\n{PROTOCOL}\n\n",
    ],
    ids=["bom", "utf16", "utf16-no-bom", "cp1252", "crlf", "decimal-comma", "case", "blank-lines"],
)
def test_a_file_reads_alike_however_it_was_saved(tmp_path, content):
    assert compile_plan(load(tmp_path, content), 1) == compile_plan(load(tmp_path, PROTOCOL), 1)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("duration_s", "duraton_s", ["line 10", "duraton_s", "'duration_s'"]),
        ("cross", "cros", ["line 11", "show", "'cross'"]),
        ("1.5", "soon", ["line 10", "must be a number"]),
        ("1.5", "1,500", ["line 10", "must be a number"]),
        ("1.5", "-1", ["line 10", "at least 0"]),
        ("$code", "$cod", ["line 12", "'code'"]),
        ("code: 4", "code: 256", ["line 12", "255"]),
        ("each: 2", "conditions: [reche]", ["line 15", "'rêche'"]),
        ("each: 2", "each: 9999999", ["exceed the limit"]),
        ("each: 2", "order: {max_runs: 1}", ["line 15", "'max_run'"]),
        ("each: 2", "each: 2\n    each: 3", ["line 16", "twice"]),
        (
            "each: 2",
            "each: 3\n    conditions: [no]\n    order: {max_run: 2}",
            ["line 17", "room for 2"],
        ),
        ("name: rhythms", "name: rythms", ["line 17", "'rhythms'"]),
        ("name: rhythms", "name: csp\n  options: {filters: 2}", ["line 18", "'filters_per_end'"]),
        ("event: stimulus", "event: touch", ["name one step 'stimulus'"]),
        ("format: 1", "format: 5", ["line 1", "Update Tactilab"]),
        ("format: 1\n", "", ["'format' is missing"]),
        ("    show", "\tshow", ["line 11", "not valid YAML"]),
        ("name: essai", "name: !!python/object/apply:os.getcwd []", ["line 2", "tags"]),
    ],
)
def test_a_mistake_is_named_with_its_place_and_fix(tmp_path, old, new, expected):
    with pytest.raises(InputError) as caught:
        load(tmp_path, PROTOCOL.replace(old, new))
    for part in ("mon essai é.yaml", *expected):
        assert part in str(caught.value)


def test_an_assumed_encoding_is_among_the_protocols_warnings(tmp_path):
    (warning,) = load(tmp_path, PROTOCOL.replace("rêche", "шерсть").encode("cp1251")).warnings
    assert "is read as Windows-1252" in warning


BOMB = "a0: &a0 [x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (BOMB, "aliases"),
        ("a: " + "[" * 5000, "nested"),
        ("#" * 1_000_001, "larger"),
        ("", "key: value"),
        ("a: &a [*a]", "needs an"),
    ],
    ids=["aliases", "nesting", "size", "empty", "cycle"],
)
def test_limits(tmp_path, content, reason):
    with pytest.raises(InputError, match=reason):
        load(tmp_path, content)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"run": 2}, "Did you mean 'runs'"),
        ({"runs": 0}, "from 1 to 100"),
        ({"runs": 1.5}, "whole"),
        ({"lead": "x"}, "rhythms"),
    ],
)
def test_a_wrong_setting_is_refused(settings, expected):
    with pytest.raises(InputError, match=expected):
        load_protocol("selective-sensation", settings)


def test_a_protocol_can_keep_only_some_conditions():
    pair = keep_conditions(load_protocol("selective-sensation"), ["ss-l", "SS-B"])
    assert {s.condition for s in compile_plan(pair, 0).segments if s.trial} == {"SS-L", "SS-B"}
    assert pair.outline.analysis.classes == ("SS-L", "SS-B")
