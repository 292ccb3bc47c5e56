"""What people type and spreadsheets save: the value as meant, or a refusal that names the cause."""

import datetime
import shutil

import openpyxl
import pytest

from analysis import analyze_session
from hardware import load_rig
from protocols import InputError, compile_plan, load_protocol
from protocols.formats.events import HEADER, EventRow, read_events
from protocols.reading.text import naming_assumed_encodings, read_text
from tests.commands import QUICK, simulate

PROTOCOL = """\
format: 1
name: t
conditions: [a, b]
trial:
  - {event: stimulus, duration_s: 1}
blocks: [{name: run, order: {shuffle: false}}]
analysis: {name: evoked}
"""
STEP = "duration_s: 1}"


def load(folder, old="", new="", text=PROTOCOL):
    (path := folder / "p.yaml").write_text(text.replace(old, new), encoding="utf-8")
    return load_protocol(path)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (STEP, "duration_s: 1, code:7}", "line 5.*space after the colon"),
        (STEP, "duration_s: 1, vibrate: [{side: left, level:0.2}]}", "space after the colon"),
        (STEP, "duration_s: 1, vibrate: [{side: left, level 0.2}]}", "no 'key: value'"),
        (STEP, "duration_s: 1, vibrate: [{side: left, level: }]}", "level: it has no value"),
        (STEP, "duration_s: 1,5, vibrate: [{side: left, level: 0,5}]}", "decimal comma"),
        (STEP, "duration_s: 1, text: Ready, steady}", "steady.*quotes"),
        (STEP, "duration_s: 1 s}", "must be a number.*Leave the unit out"),
        (STEP, "duration_s: 1, code: 2.5}", "whole number, at least 1 and at most 255"),
        ("name: t", "name: t\ntitle: Study #2", "comment"),
        ("name: t", "name:t", "space after the colon"),
        ("format: 1", "My study\nformat: 1", "title, put a #"),
        ("[a, b]", "[0,5, 1,2]", "decimal comma"),
        ("[a, b]", r'{table: "C:\Users\lab\c.csv"}', "backslashes"),
        ("[a, b]", r'{table: "data\new\table.csv"}', "backslashes"),
        ("evoked}", "evoked, window_s: [0,1,0,5]}", "at most 2 items"),
        ("order: {shuffle: false}", "each: 2.5", "each: '2.5' must be a whole number"),
        ("order: {shuffle: false}", "each: ten", "each: 'ten' must be a whole number"),
        (
            "order: {shuffle: false}",
            "repeat: -1",
            "repeat: '-1' must be a whole number, at least 0",
        ),
        ("order: {shuffle: false}", "repeat: 10000000", "at most 20,000"),
        ("{shuffle: false}", "random", "order: 'random' must be lines.*shuffle, max_run"),
    ],
)
def test_a_slip_in_a_protocol_is_named(tmp_path, old, new, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("evoked}", "evoked, band_hz: [8,26]}"),
        (STEP, "duration_s: 1, text: 'Ready, steady #1', prompt: at 8:30, show: }"),
        ("name: t", "name: t  # a remark\nsimulated_effect: 2 #3 before"),
    ],
)
def test_what_only_looks_like_a_slip_is_read(tmp_path, old, new):
    assert compile_plan(load(tmp_path, old, new), 0).trial_count == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vibrators: {device: USB, max_level:0.3}", "space after the colon"),
        ("vibrators:\n  max_level:0.3", "space after the colon"),
        ("vibrators: {max_level: 0,3}", "decimal comma"),
        ("vibrators:\n  device: USB\n  max_level:", "max_level: it has no value"),
        ("vibrators:\n  max_level: 30%", r"max_level: '30%' must be a number.*fraction: 0\.3"),
        ("vibrators:\n  max_level: 30", "max_level: '30' must be a number, above 0 and at most 1"),
        ("triggers:\n  port: COM3", "'kind' is missing"),
        ("triggers:\n  kind: byte\n  baud: 115,200", "baud: '115,200' must be a whole number"),
        ("force:\n  stream: a\n  channels: Fx, Fy", r"channels.*a list, such as \[a, b\]"),
        ("force: my-sensor", "'simulated', or lines of 'key: value', with keys such as stream"),
    ],
)
def test_a_slip_in_a_rig_is_named(tmp_path, text, expected):
    (path := tmp_path / "rig.yaml").write_text(f"eeg: simulated\n{text}\n")
    with pytest.raises(InputError, match=expected):
        load_rig(path)


def test_a_session_that_ran_with_a_slip_still_opens_and_says_so(tmp_path):
    folder = shutil.copytree(simulate(tmp_path, QUICK, max_trials=2), tmp_path / "old")
    path = folder / "protocol.yaml"
    path.write_text(path.read_text("utf-8").replace("{side: left}", "{side: left, level:0.2}"))
    assert any("typing slip" in warning for warning in analyze_session(folder)["warnings"])


BUZZ = PROTOCOL.replace(STEP, "duration_s: 1, vibrate: [{side: left}]}")
SET_BUZZ = "settings: {level: 1}\n" + BUZZ.replace("left", "left, level: $level")
OWN_LEVELS = "[{name: a, level: 0.8}, {name: b, level: 0.9}]"


@pytest.mark.parametrize(
    ("text", "old", "new", "expected"),
    [
        (BUZZ, "[a, b]", OWN_LEVELS, "nothing uses 'level'"),
        (BUZZ, "name: t", "name: t\nsettings: {intensity: 0.2}", "nothing uses 'intensity'"),
        (SET_BUZZ, "[a, b]", "[{name: a, levle: 0.3}, b]", r"nothing uses 'levle'.*\$level"),
        (SET_BUZZ, "name: run", "name: run, values: {levl: 0.1}", "nothing uses 'levl'"),
        (SET_BUZZ.replace("[a, b]", OWN_LEVELS), "run", "run, values: {level: 0.1}", "no effect"),
        (BUZZ, "side: left", "side: left level:0.2", "'level' is read as a part"),
    ],
    ids=range(6),
)
def test_a_level_that_would_have_no_effect_is_refused(tmp_path, text, old, new, expected):
    with pytest.raises(InputError, match=expected):
        load(tmp_path, old, new, text)


def test_a_setting_that_every_condition_overrules_cannot_be_changed_in_vain(tmp_path):
    load(tmp_path, "[a, b]", OWN_LEVELS, SET_BUZZ)
    with pytest.raises(InputError, match="no effect"):
        load_protocol(tmp_path / "p.yaml", {"level": 0.1})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("eeg: simulated\nvibrators: {device: USB max_level:0.3}", "'max_level' is read as a part"),
        ("eeg: simulated\nvibrators:\n  device: USB\n    max_level:0.3", "read as a part"),
        ("format: 2\neeg: simulated\nvibrators: {device: USB}", "'max_level' is missing"),
        ("eeg: {stream: a, trigger_mask: 00001111}", "0b00001111, or 15"),
    ],
    ids=range(4),
)
def test_a_rig_that_would_be_read_as_another_is_refused(tmp_path, text, expected):
    (path := tmp_path / "rig.yaml").write_text(text)
    with pytest.raises(InputError, match=expected):
        load_rig(path)


@pytest.mark.parametrize("mask", ["15", "0x0F", "0b1111"])
def test_a_rigs_mask_in_any_base(tmp_path, mask):
    (path := tmp_path / "rig.yaml").write_text(f"eeg: {{stream: a, trigger_mask: {mask}}}")
    assert load_rig(path).eeg.trigger_mask == 15


def test_a_decimal_comma_that_spills_into_a_spare_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: 0,2 is read as two cells"):
        conditions(tmp_path, "name,level,\na,0,2\nb,0,3\n")


def conditions(folder, table, step=STEP):
    """A list of rows is saved as a workbook, and a function is given the workbook to change."""
    if isinstance(table, str):
        (folder / (name := "c.csv")).write_text(table, encoding="utf-8")
    else:
        book = openpyxl.Workbook()
        for row in table:
            row(book) if callable(row) else book.worksheets[-1].append(row)
        book.save(folder / (name := "c.xlsx"))
    protocol = load(folder, "[a, b]", f"{{table: {name}}}", PROTOCOL.replace(STEP, step))
    return {s.condition: s.events[0].step for s in compile_plan(protocol, 0).segments}


def hide_and_add(book):
    book.active.sheet_state = "hidden"
    book.active = book.create_sheet()


@pytest.mark.parametrize(
    "table",
    [
        ",name,hz\n0,silk,110\n1,wool,220\n",
        '"","name"\n"1","silk"\n"2","wool"\n',
        "Fabrics for study 2\n\nname\nsilk\nwool\n",
        "Fabrics\nname\nsilk\nwool\n",
        "Study,Pilot\nname,hz\nsilk,1\nwool,2\n",
        "Fabrics, study 2\n\nname,hz\nsilk,1\nwool,2\n",
        "Condition\nname,hz,code\nsilk,1,1\nwool,2,2\n",
        "NAME;Count\n\nsilk;1\n\nwool;\n",
        'name,text\nsilk,"two\nlines"\nwool,5" pad\n',
        [["Edited", datetime.date(2026, 3, 1)], [], ["name", "hz"], ["silk", 1], ["wool", 2]],
        [["Typed in March"], lambda b: b.create_sheet(), ["name"], ["silk"], ["wool"]],
        [["name"], ["old"], hide_and_add, ["name"], ["silk"], ["wool"]],
        [
            ["Fabrics"],
            ["name", "hz"],
            ["silk", 1],
            ["wool", 2],
            lambda b: b.active.merge_cells("A1:B1"),
        ],
    ],
    ids=range(13),
)
def test_the_header_is_found(tmp_path, table):
    assert list(conditions(tmp_path, table)) == ["silk", "wool"]


def test_a_table_with_no_names_is_found_under_a_title(tmp_path):
    steps = conditions(
        tmp_path, "Version,new\n\nhz,code\n1,7\n2,8\n", "duration_s: 1, code: $code}"
    )
    assert [step.code for step in steps.values()] == [7, 8]


def test_a_table_with_no_names_is_not_passed_over_for_a_later_sheet(tmp_path):
    rows = [["code"], [7], [8], lambda book: book.create_sheet(), ["name", "code"], ["old", 1]]
    steps = conditions(tmp_path, rows, "duration_s: 1, code: $code}")
    assert [step.code for step in steps.values()] == [7, 8]


def test_numbers_in_full_width_digits(tmp_path):
    steps = conditions(tmp_path, "name,code\na,１２\n", "duration_s: ０．５, code: $code}")
    assert steps["a"].code == 12


def test_a_merged_cell_is_in_each_of_its_rows(tmp_path):
    rows = [["name", "coil"], ["a", 1], ["b"], ["c", 3], ["d"]]
    rows += [
        lambda book, cells=cells: book.active.merge_cells(cells) for cells in ("B2:B3", "B4:B5")
    ]
    steps = conditions(tmp_path, rows, "duration_s: 1, solenoid: $coil}")
    assert [step.stimuli[0].output for step in steps.values()] == ["1", "1", "3", "3"]


@pytest.mark.parametrize(
    "table", ['name,v\n"2,3","2,3"\n', "name;v\n2,3;2,3\n", [["name", "v"], ["2,3", "2,3"]]]
)
def test_a_comma_stays_in_a_name_or_a_text_and_is_decimal_in_a_number(tmp_path, table):
    step = conditions(tmp_path, table, "duration_s: $v, text: $v}")["2,3"]
    assert (step.text, step.duration_s) == ("2,3", 2.3)


def test_other_cells_settle_a_comma_before_three_digits(tmp_path):
    steps = conditions(tmp_path, "name;v\na;0,5\nb;1,250\n", "duration_s: $v}")
    assert [step.duration_s for step in steps.values()] == [0.5, 1.25]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name;v;w\na;250;0,5\nb;1.000;0,5\n", "line 3, column 'v'"),
        ("name;v\na;250\nb;1.000\n", "line 3, column 'v'"),
        ("name;v\na;1,500\n", "separate thousands.*line 2"),
        ("name,v\n", "no row below its header"),
        ("name\n" + "".join(f"c{n}\n" for n in range(3000)), "limit of 2,000"),
        ([["name", "v"], ["a", 1], ["b", "=B2+1"]], "cell B3.*spreadsheet"),
        ([["name", "v"], ["a", "#REF!"]], "cell B2.*#REF!"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_cell_that_cannot_be_trusted_is_named(tmp_path, table, expected):
    with pytest.raises(InputError, match=expected):
        conditions(tmp_path, table, "duration_s: $v}")


def test_a_no_break_space_in_a_cell_is_a_space(tmp_path):
    assert list(conditions(tmp_path, [["name"], ["left\xa0hand"]])) == ["left hand"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("左", "gbk"), ("右手", "big5"), ("手", "shift_jis"), ("손", "euc_kr"), ("да", "cp1251")),
        *(("wskazujący", "cp1250"), ("mały", "cp1250"), ("měkký", "cp1250"), ("yumuşak", "cp1254")),
    ],
)
def test_an_encoding_that_is_assumed_is_named(tmp_path, text, encoding):
    (path := tmp_path / "c.csv").write_text(f"name,hz\n{text},110\n", encoding=encoding)
    with naming_assumed_encodings((warnings := []).append):
        assert read_text(path, 1000).endswith(",110\n")
    assert len(warnings) == 1 and "c.csv is not UTF-8, and is read as Windows-1252" in warnings[0]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("start", ["name,hz\n", "BMI,MZ\n", "1.5,2.25\n" * 50_000], ids=range(3))
def test_a_text_is_never_guessed_from_how_it_looks(tmp_path, encoding, start):
    """Libraries that guess take the first for Chinese, and the second for a picture."""
    (path := tmp_path / "c.csv").write_bytes((text := f"{start}ü,110\n").encode(encoding))
    with naming_assumed_encodings((warnings := []).append):
        assert read_text(path, 10**7) == text
    assert len(warnings) == (encoding == "cp1252")


def test_western_text_is_read(tmp_path):
    text = "Größe; créée à 5 µV, ±2 °C, 3×4 cm², ¿señor? l’œil – “São João” £5 Åse…\n"
    (path := tmp_path / "c.csv").write_text(text, encoding="cp1252")
    assert read_text(path, 1000) == text


def test_a_plan_past_the_limit_is_refused_before_any_event_is_laid_out(tmp_path, monkeypatch):
    monkeypatch.delattr("protocols.procedures.timeline.Timeline.lay_out")
    text = PROTOCOL.replace("order: {shuffle: false}", "each: 5000")
    with pytest.raises(InputError, match="limit of 500,000 events"):
        load(tmp_path, STEP, STEP + "\n  - {event: x, duration_s: 1}" * 200, text)


ROWS = [
    EventRow(1.5, 0.25, "stimulus", "2,3", "run", 1, 1.5, 7),
    EventRow(2, 0, "note", note='a "b", é'),
]


def as_excel(cell):
    return '"' + cell.replace('"', '""') + '"' if '"' in cell or "," in cell else cell


@pytest.mark.parametrize(
    ("encoding", "between", "point"),
    [("cp1252", "\t", "."), ("utf-16", "\t", ","), ("utf-8-sig", ";", ","), ("utf-8", ",", ".")],
)
def test_events_that_a_spreadsheet_saved_again_are_the_same(tmp_path, encoding, between, point):
    lines = [line[:-1].split("\t") for line in (HEADER, *(row.line() for row in ROWS))]
    saved = [between.join(as_excel(cell).replace(".", point) for cell in cells) for cells in lines]
    (path := tmp_path / "events.tsv").write_bytes("\r\n".join(saved).encode(encoding))
    assert read_events(path) == ROWS
