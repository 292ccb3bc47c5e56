"""A new session's visit, and how far its study has come."""

from app.session.correcting import correct_session
from app.session.enrolment import enrol
from app.session.study_overview import studies_in
from tests.commands import QUICK, SHORT_EXAMPLES, simulate, stored


def test_a_visit_is_the_participants_next_in_that_study(tmp_path):
    folders = [
        simulate(tmp_path, protocol, participant=participant)
        for protocol, participant in (
            (QUICK, "P01"),
            (QUICK, "P02"),
            ("demo", "P01"),
            (QUICK, "P01"),
        )
    ]
    assert [stored(folder, "session.json")["visit"] for folder in folders] == ["1", "1", "1", "2"]
    study = stored(folders[0], "session.json")["protocol"]
    assert enrol("P01", "", study, tmp_path, True, False).visit == "3"
    assert enrol("P01", "", study, tmp_path, False, False).visit == "1"
    assert "has done visit 2 already" in enrol("P01", "2", study, tmp_path, True, False).warnings[0]
    assert enrol("PO2", "", study, tmp_path, True, False).meant == "P02"
    correct_session(folders[3], {"exclude": "cap slipped"})
    assert enrol("P01", "", study, tmp_path, True, False).visit == "2"


def test_the_next_id_fills_the_cell_that_an_exclusion_has_emptied(tmp_path):
    settings = SHORT_EXAMPLES["detection"]
    folders = [
        simulate(tmp_path, "examples/detection", settings, participant=f"P0{n}", max_trials=2)
        for n in (1, 2)
    ]
    ((study,), _) = studies_in(tmp_path)
    assert (study.cells, study.next_up) == ({1: 1, 2: 1, 3: 0, 4: 0}, {"P03": "1"})
    for number in (3, 4):
        simulate(tmp_path, "examples/detection", settings, participant=f"P0{number}", max_trials=2)
    correct_session(folders[1], {"exclude": "felt nothing"})
    ((study,), _) = studies_in(tmp_path)
    assert (study.cells, study.next_up) == ({1: 1, 2: 0, 3: 1, 4: 1}, {"P02": "1", "P06": "1"})
