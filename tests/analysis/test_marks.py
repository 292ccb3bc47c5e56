"""What is marked bad beside a recording is left out of its analysis."""

import shutil

import pytest

from analysis import analyze_files, analyze_session, summarise
from analysis.datasets import session_digest
from analysis.io.marks import Marks, marks_file, write_marks
from protocols import InputError
from tests.made_eeg import RATE_HZ, SECONDS, made_run

QUICKLY = {"options": {"permutations": 19}}


def analysed(path):
    return analyze_files(
        [path], analysis="average", classes=["T1", "T2"], out=path.parent / "out", changes=QUICKLY
    )


def test_marked_channels_and_stretches_are_left_out_and_the_report_says_so(tmp_path):
    before = (path := made_run(tmp_path, 1, 0.5)).read_bytes()
    stretches_s = ((12.5, 12.6), (20, 29.5), (124, 500))
    write_marks(
        path, Marks(samples=RATE_HZ * SECONDS, bad_channels=("Cz",), stretches_s=stretches_s)
    )
    results = analysed(path)
    assert results["bad_channels"] == {"Cz": "marked bad"} and path.read_bytes() == before
    assert results["dropped"] == {"in a stretch that was marked bad": 3}
    assert "11 s of EEG were marked bad" in results["warnings"][0]
    assert not any("gap" in each for each in results["warnings"])
    assert "Cz (marked bad)" in results["methods"] and summarise(path)["seconds"] == SECONDS


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"samples": 5, "bad_channels": ["Cz"]}', "was made for 5 samples"),
        ('{"format": 2}', "Update Tactilab"),
        ('{"samples": 20000, "stretches_s": [[3, 1]]}', "is damaged"),
        ('{"samples": 20000, "stretches_s": [[0, 125]]}', "is marked bad"),
        ("[", "is damaged"),
    ],
)
def test_marks_that_do_not_fit_are_refused(tmp_path, text, complaint):
    marks_file(path := made_run(tmp_path, 1, 0)).write_text(text)
    with pytest.raises(InputError, match=complaint):
        analysed(path)


def test_a_sessions_marks_count_and_make_its_stored_results_stale(short_session, tmp_path):
    folder = shutil.copytree(short_session("location"), tmp_path / "session")
    digest, marks = (
        session_digest(folder),
        Marks(samples=summarise(folder)["samples"], bad_channels=("Pz",)),
    )
    write_marks(folder / "recording-01.xdf", marks)
    results = analyze_session(folder, changes={"name": "average", **QUICKLY})
    assert results["bad_channels"] == {"Pz": "marked bad"} and results["session_digest"] != digest
