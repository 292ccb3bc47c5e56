"""A strength that nobody wrote is refused. What is merely unused gets a warning, or is a label."""

import pytest

from protocols import InputError, load_protocol
from protocols.reading.loading import change_settings, keep_conditions
from tests.protocols.written import written


def pulse(keys=""):
    return f"[{{event: stimulus, duration_s: 0.1, stimulate: [{{device: electrical{keys}}}]}}]"


UNSET, BY_LEVEL = pulse(), pulse(", level: $level")
BUZZ = "[{event: stimulus, duration_s: 0.2, vibrate: [{side: left, level: $level}]}]"


def besides_defaults(protocol):
    return [warning for warning in protocol.warnings if "states no strength" not in warning]


def load(folder, sheet="", trial=BY_LEVEL, **keys):
    if sheet:
        (folder / "sheet.csv").write_text(sheet, encoding="utf-8")
        keys["conditions"] = "{table: sheet.csv}"
    return load_protocol(written(folder, trial=trial, **keys))


@pytest.mark.parametrize("format", [1, 2, 3])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"sheet": "name,level\nweak,0.5\nstrong,4\nblank,\ncatch,none\n"},
            "blank trial.*device none.*'blank', on line 4 of sheet.csv.*'catch', on line 5",
        ),
        ({"sheet": "name,level\na,0.5\nb\n", "trial": BUZZ}, "level of 0.*'b', on line 3"),
        ({"sheet": "name,w\na,0.05\nb,\n", "trial": pulse(", width_ms: $w")}, "width_ms.*blank"),
        ({"conditions": "[{name: a, level: 1}]", "trial": UNSET}, "nothing uses 'level'"),
        ({"sheet": "name,Current (mA)\na,1\n", "trial": UNSET}, r"nothing uses 'current \(ma\)'"),
        ({"sheet": "name,Stärke\na,1\n", "trial": UNSET}, "nothing uses 'stärke'"),
        ({"sheet": "name,x\na,1 mA\n", "trial": UNSET}, "nothing uses 'x'"),
        ({"conditions": "{cross: {level: [1, 2]}}", "trial": UNSET}, "nothing uses 'level'"),
        ({"values": "{level: 0.2}", "trial": UNSET}, "values.level: nothing uses"),
        *(
            ({"sheet": f"name,{name}\na,{value}\n", "trial": UNSET}, "nothing uses")
            for name, value in [
                *(("level", each) for each in ("db(-20)", "1/4", "20 µm", "−20 dBFS")),
                *((each, 1) for each in ("stimAmp", "trial_level", "amp_200hz", "currentmA")),
            ]
        ),
        ({"settings": "{level: {value: 1, participant: true}}", "trial": UNSET}, "nothing uses"),
        ({"settings": "{level: 1}", "title": "At $level", "trial": UNSET}, "nothing uses"),
        (
            {"conditions": "{cross: {a: [{name: x, level: 1}], b: [{name: y, level: 4}]}}"},
            "its 'level' replaces the one that 'a' gives",
        ),
        (
            {"sheet": "name,level\na,1\n", "trial": UNSET}
            | {"blocks": f"[{{name: practice, trial: {BY_LEVEL}}}, {{name: main}}]"},
            "the block 'main' does not use 'level'",
        ),
        ({"values": "{level: 0.2}", "trial": pulse(", level: 4")}, "looks like a strength"),
        (
            {"settings": "{level: 4}", "conditions": "[{name: a, level: 1}, {name: b, levle: 2}]"},
            r"nothing uses 'levle'. If it is \$level.*'b'",
        ),
        (
            {"settings": "{level: 4}", "conditions": "[{name: a, level: 1}, {name: b, q: 2}]"},
            "nothing uses 'q'",
        ),
        (
            {"settings": "{x: 4}", "conditions": "[{name: a, x: 1}, {name: b, x: }]"}
            | {"trial": pulse(", level: $x")},
            "conditions.2.x: it is blank",
        ),
        (
            {"settings": "{device: electrical}", "conditions": "[a, {name: b, devcie: none}]"}
            | {"trial": UNSET.replace("electrical", "$device")},
            r"If it is \$device",
        ),
        ({"settings": "{level: 4}", "sheet": "name,,code\na,1,11\nb,2,12\n"}, "column 2.*heading"),
        ({"sheet": "name,level,code\na,1,7\nb,8,\nc,2,9\n"}, "'b' is one cell short"),
        (
            {"sheet": "name,level\na,1\nb,2\n", "trial": UNSET}
            | {"analysis": "{name: behaviour, options: {by: level}}"},
            "nothing uses 'level'",
        ),
        (
            {
                "blocks": "[&a {name: a, values: {level: 1}}, {<<: *a, name: b, trial: "
                + UNSET
                + "}]"
            },
            "blocks.2.values.level: nothing uses",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_a_strength_that_nobody_wrote_is_refused_in_every_format(tmp_path, format, keys, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, format=format, **keys)


def test_a_blank_file_is_no_sine_and_a_blank_that_is_drawn_is_no_default(tmp_path):
    by_file = "[{event: stimulus, duration_s: 1, stimulate: [{device: a, output: b, file: $f}]}]"
    with pytest.raises(InputError, match="file: it is blank"):
        load(tmp_path, "name,f\ncatch,none\n", by_file)
    with pytest.raises(InputError, match="level: it is blank"):
        load(tmp_path, trial=pulse(', level: "pick(1, none)"'), blocks="[{name: a, each: 20}]")


@pytest.mark.parametrize(
    "word",
    [
        *("Total", "TOTAL:", "Grand Total", "Sum", "Summe", "Gesamtergebnis", "Total général"),
        *("Totale", "Totaal", "Suma", "Razem", "Celkem", "Összesen", "Yhteensä", "I alt", "Toplam"),
        *("Итого", "Общий итог", "Σύνολο", "合計", "总计", "합계", "المجموع", 'סה"כ', "Tổng cộng"),
    ],
)
def test_a_total_is_refused_in_any_language(tmp_path, word):
    word = word.replace('"', '""')
    with pytest.raises(InputError, match=r"holds the sum.*line 5 of sheet\.csv"):
        load(tmp_path, f'name;level;code\na;0,5;1\nb;1,25;2\nc;3,5;3\n"{word}";5,25;\n')


@pytest.mark.parametrize(
    "sheet",
    [
        "name,level\nTotal,3\na,1\nb,2\n",
        "name,level\na,0.33\nb,0.33\nc,0.33\nSum,1.00\n",
        "name,level\na,1\nb,2\nleft total,3\nc,1\n",
        "hand,level\nleft,1\nright,2\nTotal,3\n",
        "name,label,level\n1,a,1\n2,b,2\n3,Total,3\n",
        "name,count,level\na,2,1\nb,2,2\nTotal,4,6\n",
        "name,level\na,1\nb,2\n" + "Итого".encode("cp1251").decode("cp1252") + ",3\n",
    ],
    ids=["on top", "rounded", "subtotal", "no names", "numbered", "counts", "code page"],
)
def test_other_totals_are_refused_too(tmp_path, sheet):
    with pytest.raises(InputError, match="holds the sum"):
        load(tmp_path, sheet)


@pytest.mark.parametrize(
    "keys",
    [
        {"sheet": "name,level\nweak,1\nmedium,2\nstrong,3\n"},
        {"sheet": "name,level\nstandard,1\nstandard_alt,1\n"},
        {"sheet": "name,level\nsingle,1\ntemporal_sum,1\n"},
        {"sheet": "name,level\na,1\nb,2\nTotal,3\n", "blocks": "[{name: m, conditions: [a, b]}]"},
        {"sheet": "name,level,texture,intensity,label\na,1,silk,high,1\nb,2,wool,low,2\n"},
        {"sheet": ",name,level\n0,a,1\n1,b,2\n"},
        {"sheet": "name,level,remark\na,1,x\nb,2,x\nc,9,\n"},
        {"sheet": "name,level,d\na,1,electrical\ncatch,,none\n"}
        | {"trial": BY_LEVEL.replace("electrical", "$d")},
        {"settings": "{level: 4}", "conditions": "[a, {name: b, level: 1}]"},
        {"settings": "{top: 4}", "conditions": "[{name: a, level: $top / 2}]"},
        {"settings": "{pain_level: {value: 3, participant: true}}", "trial": UNSET},
        {"sheet": "name,level,intensity\na,1,1\nb,3,2\n"}
        | {"analysis": "{name: behaviour, options: {by: intensity}}"},
    ],
    ids=range(12),
)
def test_what_is_meant_as_it_stands_is_left_alone(tmp_path, keys):
    assert not besides_defaults(load(tmp_path, **keys))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"sheet": "name,level\npartial,1\nhalf,2\ntotal,2.5\n"}, "is named as a total"),
        ({"sheet": "name,level\na,1\nb,2\nc,3.5\nd,6.5\n"}, "If it is a total"),
        ({"sheet": "name,level,load_level\na,1,2\n"}, "nothing uses 'load_level'"),
        ({"sheet": "name,level,grit\na,1,40\nb,2,80\n"}, "nothing uses 'grit'"),
        ({"sheet": "name,shape,length,current_block\na,1,,\n", "trial": UNSET}, "uses 'shape'"),
        ({"settings": "{hand: left}", "trial": UNSET}, "settings.hand: nothing uses"),
        ({"sheet": "name,level,\na,1.5,40\nb,2.5,80\n"}, "column 3 of sheet.csv"),
        ({"sheet": "name,level\na,1\n", "trial": "[{event: stimulus, duration_s: 1}]"}, "'level'"),
        ({"sheet": "name,level\na,1\n", "settings": "{level: 2}"}, "every condition has its own"),
        (
            {"sheet": "name,level\na,1\n"}
            | {"trial": UNSET.replace("duration_s", "prompt: Turn to $level, duration_s")},
            "sets no stimulus's strength",
        ),
        ({"trial": "[{event: stimulus, duration_s: 1, solenoid_hz: 9}]"}, "without 'solenoid'"),
    ],
    ids=range(11),
)
def test_anything_else_that_is_unused_gets_one_warning(tmp_path, keys, expected):
    protocol = load(tmp_path, **keys)
    (warning,) = besides_defaults(protocol)
    assert expected in warning and len(besides_defaults(change_settings(protocol, {}))) == 1


def test_keeping_some_conditions_makes_no_value_look_unused(tmp_path):
    keys = {"settings": "{level: 2}", "conditions": "[{name: a, level: 1}, {name: b, level: 3}, c]"}
    assert keep_conditions(load(tmp_path, **keys), ["a", "b"]).warnings == ()
