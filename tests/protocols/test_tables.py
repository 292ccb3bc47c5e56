import datetime

import openpyxl
import pytest

from protocols import InputError, compile_plan, load_protocol
from protocols.reading.loading import parse_protocol
from protocols.reading.tables import open_table

CLEAN = "name,level,note\nrêche,0.5,soft\nlisse,1.25,8:12\n"
ROWS = [["rêche", "0.5", "soft"], ["lisse", "1.25", "8:12"]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    (path := tmp_path / "table.csv").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    table = open_table(path, 10_000, ("name",))
    return table.columns, [[c.replace(",", ".") for c in cells] for _, cells in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
        f"sep=;\n{SEMICOLONS}",
        f"My conditions,,\n,,\n{CLEAN},,\n\n",
        f"Conditions, version 2\n{SEMICOLONS}",
        "".join(f",{line.replace(',', ', ,', 1)} ,\n" for line in CLEAN.splitlines()),
        CLEAN.replace("0.5", '"0,5"'),
    ],
    ids=[
        "bom",
        "utf16-tabs",
        "semicolons",
        "declared",
        "title",
        "comma-in-title",
        "blank-columns",
        "quoted",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == (("name", "level", "note"), ROWS)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('name,b\na,1\nb,"2\nc,3\n', "line 3: a quote"),
        ('name,b\na,"1\nb,2\nc,"3\n', "line 2: a quote"),
        ('name,b\na,1\nb,"2', "line 3: a quote"),
        ("name,level\na,0.5\nb,0,5\nc,1\n", "line 3"),
        ("a,A\n1,2\n", "two columns"),
    ],
)
def test_an_ambiguous_table_names_the_place(tmp_path, content, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, content)


def test_a_blank_cell_leaves_out_only_what_is_optional(tmp_path):
    (table := tmp_path / "t.csv").write_text("name,solenoid,level\ncatch,,0.2\ntouch,1,0.3\n")
    (path := tmp_path / "p.yaml").write_text(
        "format: 1\nname: p\nconditions: {table: t.csv}\nblocks: [{name: b}]\nanalysis: "
        "{name: csp}\ntrial: "
        "[{event: stimulus, duration_s: 1, solenoid: $solenoid,"
        " vibrate: [{side: left, level: $level}]}]"
    )
    steps = compile_plan(load_protocol(path), 0).steps()
    outputs = {tuple(each.output for each in step.stimuli) for step in steps}
    assert outputs == {("left",), ("left", "1")}
    table.write_text(table.read_text("utf-8").replace("0.3", ""))
    with pytest.raises(InputError, match=r"level.*'touch', on line 3 of t.csv"):
        load_protocol(path)


def test_a_cell_that_a_spreadsheet_made_a_time_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "band"])
    book.active.append(["alpha", datetime.time(8, 12)])
    book.save(path := tmp_path / "table.xlsx")
    with pytest.raises(InputError, match="cell B2"):
        list(open_table(path, 100_000).rows)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("MentalRot.csv", 32, {"leftori": "0"}),
        ("trialTypes_eu.csv", 6, {"text": "red", "float": "1,1"}),
        ("trialsBlankCols.xlsx", 6, {"text": "red"}),
    ],
)
def test_real_condition_tables(shared_data, tmp_path, name, count, first):
    (path := tmp_path / "p.yaml").write_text(
        "format: 1\nname: p\nconditions: "
        f"{{table: '{shared_data / 'conditions' / name}'}}\ntrial: "
        f"[{{event: stimulus, duration_s: 1}}]\nblocks: [{{name: main}}]\nanalysis: "
        f"{{name: evoked}}\n"
    )
    protocol = load_protocol(path)
    assert len(protocol.conditions) == count
    assert protocol.conditions[0].values.items() >= first.items()
    assert "table" not in protocol.text
    assert compile_plan(parse_protocol(protocol.text, "as run"), 3) == compile_plan(protocol, 3)
