"""A study's table of participants, its IDs and its visits."""

import pytest

from protocols import InputError
from protocols.study.ids import alike_among, look_alike
from protocols.study.participants import read_participants, set_cells

CLEAN = "participant\tgroup\tage\nP01\tKontrolle ä\t23\nP02\tpatient\t\n"


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("tsv", CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        ("tsv", CLEAN, "utf-16"),
        ("tsv", CLEAN.replace("\t", ";") + ";;\n;;\n", "utf-8"),
        (
            "csv",
            '"Participant ID","Group ",Age,\n" P01 ",Kontrolle ä,23,\nP02,patient,NA,\n',
            "utf-8",
        ),
        ("tsv", "Our study\t\t\n\n" + CLEAN.replace("participant", "participant_id"), "utf-8"),
    ],
)
def test_the_table_as_spreadsheets_save_it(tmp_path, name, text, encoding):
    (tmp_path / f"participants.{name}").write_bytes(text.encode(encoding))
    assert read_participants(tmp_path).rows == {
        "P01": {"group": "Kontrolle ä", "age": "23"},
        "P02": {"group": "patient", "age": ""},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "P01\tpatient\t23\n", "line 4: P01 has two rows"),
        (CLEAN + "\tpatient\t23\n", "line 4: the ID is missing"),
        ("who\tgroup\nP01\ta\n", "needs a column 'participant'"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, message):
    (tmp_path / "participants.tsv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_participants(tmp_path)


def test_an_id_that_a_spreadsheet_made_a_number_is_still_found(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant\tgroup\n7\ta\n70\tb\n")
    table = read_participants(tmp_path)
    assert [table.of(name).get("group") for name in ("007", "sub-70", "17")] == ["a", "b", None]


def test_a_changed_cell_leaves_the_others_and_stays_text(tmp_path):
    (tmp_path / "participants.tsv").write_text(CLEAN, encoding="utf-16")
    set_cells(tmp_path, "p02", {"exclude": "=cmd()"})
    table = read_participants(tmp_path)
    assert table.why_excluded("P02") == "=cmd()" and table.of("P01")["group"] == "Kontrolle ä"
    assert "\t=" not in (tmp_path / "participants.tsv").read_text(encoding="utf-8-sig")


def test_ids_that_may_be_one_person():
    assert all(look_alike(typed, "P03") for typed in ("PO3", "p03", "P3", "P-03", "sub-P03"))
    assert not any(look_alike(other, "P03") for other in ("P03", "P04", "P30", "C03", "P03b"))
    assert alike_among(["P01_day1", "P02", "P01_day2"]) == [["P01_day1", "P01_day2"]]
