import json
import sys
from pathlib import Path

import pytest

from app.cli.main import main
from hardware.lsl.network import library
from protocols import InputError
from tests.commands import QUICK, events, last_path, stored, tactilab


def call(*arguments):
    try:
        return main([str(each) for each in arguments])
    except SystemExit as exit_:
        return exit_.code


def test_plan(capsys):
    def plan(*more):
        assert call("plan", "selective-sensation", *more) == 0
        return capsys.readouterr().out

    assert plan("--seed", 1) == plan("--seed", 1) != plan("--seed", 2)
    assert plan().startswith("onset\tduration\tevent\tcondition\tblock\ttrial\n0\t8\tfixation\t")
    assert plan("--set", "runs=2").count("\tstimulus\t") == 80


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["plan", "textur"], "'texture'"),
        (["plan", "demo", "--set", "runs"], "KEY=VALUE"),
        (["plan", "demo", "--seed", "-1"], "0 or more"),
        (["simulate", "demo", "--participant", " ", "--out", "."], "participant ID"),
        (["simulate", "demo", "--participant", "P", "--out", ".", "--effect", "nan"], "number"),
        (
            [
                "simulate",
                QUICK,
                "--participant",
                "P",
                "--out",
                ".",
                "--set",
                "trial.2.duration_s=2",
            ],
            "Shorten",
        ),
        (
            ["run", "demo", "--participant", "P", "--out", ".", "--rig", "absent.yaml"],
            "no rig file",
        ),
        (["run", "demo", "--participant", "P", "--out", ".", "--level", "left=0.1"], "50%"),
        (["run", "demo", "--participant", "P", "--out", ".", "--model", "."], "no model"),
        (["resume", "."], "not a session"),
        (["analyze", "."], "not a session"),
        (["analyze", "absent.edf"], "does not exist"),
        (["analyze", QUICK], "--analysis"),
        (["inspect", QUICK], "not a kind of recording"),
        (["export", ".", "--bids", "b"], "not a session"),
        (["cohort", ".", "--study", "fabrik", "--out", "o"], "'fabric'"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_makes_nothing(
    arguments, expected, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert call(*arguments) == 2
    out, message = capsys.readouterr()
    assert expected in message.splitlines()[-1] and not out and not list(tmp_path.iterdir())


def test_a_mistyped_class_is_answered_with_the_files_events(shared_data, tmp_path, capsys):
    path = shared_data / "motor-imagery" / "S001R06.edf"
    assert (
        call("analyze", path, "--analysis", "csp", "--classes", "T1,T3", "--out", tmp_path / "o")
        == 2
    )
    assert "T0 (15)" in capsys.readouterr().err


def test_users_text_stays_text_and_sessions_can_be_moved(tmp_path, capsys):
    name, participant = "<b>=1+1 $$x$$ & \t", "../<i>é=1"
    (protocol := tmp_path / "p.yaml").write_text(
        QUICK.read_text("utf-8").replace("near", f'"={name}"'), encoding="utf-8"
    )
    folders = []
    for _ in range(2):
        assert (
            call(
                "simulate",
                protocol,
                "--participant",
                participant,
                "--out",
                tmp_path / "root",
                "--set",
                "each=7",
            )
            == 0
        )
        folders.append(Path(capsys.readouterr().out.splitlines()[-1]))
    assert folders[0] != folders[1] and {folder.parent for folder in folders} == {tmp_path / "root"}
    folder = folders[0].rename(tmp_path / "ailleurs é")
    assert (
        call("analyze", folder) == 0
        and stored(folder, "session.json")["participant"] == participant
    )
    html = (folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;" in html and "<i>" not in html and "<b>=1" not in html
    assert {row["condition"] for row in events(folder)} == {"far", "'=<b>=1+1 $x$ &"}
    assert "\n=" not in (folder / "tables" / "confusion.tsv").read_text(encoding="utf-8")
    capsys.readouterr()
    assert call("inspect", folder, "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["rate"], summary["eeg_channels"], summary["events"]["stimulus"]) == (
        250,
        ["C3", "Cz", "C4", "Pz"],
        14,
    )
    assert call("resume", folder) == 2


def test_surface_writes_three_plates_and_replaces_none(tmp_path):
    folder = last_path(tactilab("surface", cwd=tmp_path))
    assert sorted(path.name for path in folder.iterdir()) == ["flat.stl", "medium.stl", "rough.stl"]
    assert "another plate" in tactilab("surface", "--seed", 1, cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize("text", [None, "# mine\n", "[lab]\nKnownPeers =\n", "[a]\nb = 1\nb = 1\n"])
def test_a_flawed_lsl_configuration_is_refused_before_lsl_is_loaded(tmp_path, monkeypatch, text):
    if text:
        (tmp_path / "lsl.cfg").write_text(text)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match="broadcast"):
        library.__wrapped__()
