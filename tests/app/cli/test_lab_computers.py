"""What a lab's computer does to a program: it holds files open, and has its own shell and paths."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import analysis
from app.cli.main import main
from app.session.home import kept_file
from hardware import platforms
from protocols.formats import saving
from tests.analysis import writers
from tests.commands import (
    QUICK,
    SHORT,
    is_alive,
    session_in,
    simulate,
    start,
    stored,
    wait_for,
)

STUDY = "selective-sensation"


@contextmanager
def held_open(path, monkeypatch):
    """Only Windows refuses to move an open file, so elsewhere that refusal is imitated."""
    move_over = saving.move_over

    def refusing(source, target):
        if path in (source, target):
            raise PermissionError(13, "Permission denied", str(path))
        move_over(source, target)

    with path.open("rb"), monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(saving, "move_over", refusing)
        yield


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["tables/confusion.tsv", "figures/figure-1.pdf", "results.json"])
def test_a_new_report_stays_beside_one_that_is_held_open(tmp_path, monkeypatch, capsys, name):
    session = simulate(tmp_path / "实验 Müller", STUDY, SHORT[STUDY])
    analysis.analyze_session(session, changes={"name": "csp"})
    before = contents(session)
    again = ["analyze", str(session), "--analysis", "csp", "--classes", "SS-L,SS-R"]
    with held_open(session / name, monkeypatch):
        assert main(again) == 0
    said = capsys.readouterr()
    beside = Path(said.out.splitlines()[-1])
    assert beside.parent == session and f"{Path(name).name} open" in said.err
    assert str(beside) in said.err and stored(beside)["headline"]["classes"] == ["SS-L", "SS-R"]
    assert (beside / "report.html").exists() and (beside / name).exists()
    assert contents(session) == before | contents(beside)
    assert main(again) == 0 and stored(session)["headline"] == stored(beside)["headline"]


def test_a_file_that_does_not_change_may_stay_open_and_a_cohort_never_takes_the_old_result(
    tmp_path, monkeypatch
):
    first, _ = (simulate(tmp_path, STUDY, SHORT[STUDY], participant=n, seed=ord(n)) for n in "AB")
    before = analysis.analyze_session(first)
    with held_open(first / "trials.tsv", monkeypatch):
        assert "saved_in" not in analysis.analyze_session(first)
    assert main(["correct", str(first), "--trial", "2", "--exclude", "a sneeze"]) == 0
    monkeypatch.setattr("analysis.group.results.map_apart", lambda f, works, _: map(f, works))
    with held_open(first / "results.json", monkeypatch):
        analysis.analyze_cohort(tmp_path, study=STUDY, out=tmp_path / "cohort")
    rows = (tmp_path / "cohort" / "tables" / "participants.tsv").read_text("utf-8").splitlines()
    assert int(rows[1].split("\t")[2]) == before["headline"]["n_trials"] - 1


def test_a_pattern_that_the_shell_left_is_expanded(tmp_path, monkeypatch, capsys):
    (folder := tmp_path / "pilot [old]").mkdir()
    for seed, name in enumerate("ba"):
        data, onsets, codes = writers.eeg(seed, trials=12, step=4.5)
        notes = [(at / 256, f"T{code}") for at, code in zip(onsets, codes, strict=True)]
        writers.write_edf(folder / f"{name}.edf", 256, writers.electrodes(data), notes)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    options = ["--analysis", "csp", "--classes", "T1,T2", "--out", "~/out"]
    assert main(["analyze", str(folder / "*.edf"), *options]) == 0
    assert "a.edf and b.edf" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert main(["inspect", str(folder / "a.*")]) == 0
    assert main(["inspect", str(folder / "?.edf")]) == 2
    assert main(["analyze", str(folder / "*.bdf"), *options]) == 2
    said = capsys.readouterr().err
    assert "matches 2 paths" in said and "*.bdf does not exist" in said


TYPING_INTO_A_CONSOLE = """
import ctypes, msvcrt, struct, sys
for letter in "Müller 触\\r":
    press = struct.pack("HHiHHHHI", 1, 0, 1, 1, 13 * (letter == "\\r"), 0, ord(letter), 0)
    console = ctypes.c_void_p(msvcrt.get_osfhandle(0))
    ctypes.windll.kernel32.WriteConsoleInputW(console, press, 1, ctypes.byref(ctypes.c_ulong()))
"""
READING = """
import pathlib, sys
from app.cli.typed import is_at_a_terminal, read_line
pathlib.Path(sys.argv[1]).write_text(f"{is_at_a_terminal()} {read_line()}", "utf-8")
"""


def test_what_is_typed_at_a_terminal_keeps_its_letters(tmp_path):
    read = tmp_path / "read"
    if os.name == "nt":
        command = [sys.executable, "-c", TYPING_INTO_A_CONSOLE + READING, read]
        subprocess.run(command, creationflags=subprocess.CREATE_NO_WINDOW, check=True, timeout=60)
    else:
        keyboard, terminal = os.openpty()
        os.write(keyboard, "Müller 触\n".encode())
        subprocess.run([sys.executable, "-c", READING, read], stdin=terminal, check=True)
    assert read.read_text("utf-8") == "True Müller 触"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"input": "Müller\r\n".encode()}, "False Müller"),
        ({"input": "Müller\r\n".encode("cp1252")}, "False Müller"),
        ({"stdin": subprocess.DEVNULL}, "False None"),
    ],
)
def test_so_does_what_is_piped_in_and_no_input_is_no_terminal(tmp_path, given, expected):
    subprocess.run([sys.executable, "-c", READING, tmp_path / "read"], check=True, **given)
    assert (tmp_path / "read").read_text("utf-8") == expected


def test_a_path_that_leaves_no_room_for_the_report_is_refused_before_the_session(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(platforms.current, "longest_path", lambda: 259)
    root = tmp_path / ("OneDrive - University " * 6).strip()
    assert main(["simulate", str(QUICK), "--participant", "P01", "--out", str(root)]) == 2
    assert "characters too long" in capsys.readouterr().err and not root.exists()


def test_a_rig_has_one_file_whatever_its_case_and_none_is_a_port(home):
    (home / "rigs").mkdir()
    kept_file("rigs", "Booth").write_text("first")
    assert kept_file("rigs", "BOOTH").read_text("utf-8") == "first"
    kept_file("rigs", "com3").write_text("a rig")
    assert sorted(path.name for path in (home / "rigs").iterdir()) == ["Booth.yaml", "com3_.yaml"]


def test_nothing_outlives_a_terminal_that_is_closed_and_the_session_ends_in_order(tmp_path):
    options = "--participant", "P01", "--out", tmp_path, "--set", "each=9", "--unattended"
    command = start("run", QUICK, *options, start_new_session=True)
    folder = session_in(tmp_path)
    family = [command, *command.children(recursive=True)]
    if os.name == "nt":
        # Windows ends all that share the terminal, which the session's own processes do not.
        for process in reversed(family):
            with suppress(psutil.Error, OSError):
                if "--unattended" in process.cmdline():
                    process.kill()
    else:
        os.killpg(command.pid, signal.SIGHUP)
    command.wait()
    wait_for(lambda: not any(map(is_alive, family)), 40)
    assert stored(folder, "session.json")["status"] == "interrupted"
