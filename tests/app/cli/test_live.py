"""`tactilab run`, in real time."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from uuid import uuid4

import mne
import numpy as np
import pytest
import pyxdf

import resources
from app.session.supervisor import _RUNNER_SILENCE_S
from tests.commands import (
    PATIENCE_S,
    QUICK,
    TACTILAB,
    events,
    last_path,
    session_in,
    start,
    stored,
    tactilab,
    wait_for,
)

PLAYER = """
import sys
from mne_lsl.player import PlayerLSL
with PlayerLSL(sys.argv[1], chunk_size=8, name=sys.argv[2], annotations=False):
    print(flush=True)
    input()
"""


def test_real_eeg_goes_through_the_live_path(shared_data, tmp_path):
    source, name = shared_data / "motor-imagery" / "S001R06.edf", f"player-{uuid4().hex}"
    (rig := tmp_path / "rig.yaml").write_text(f"eeg: {{stream: {name}}}\nvibrators: simulated\n")
    with subprocess.Popen(
        [sys.executable, "-c", PLAYER, source, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as player:
        player.stdout.readline()
        options = "--rig", rig, "--unattended", "--max-trials", 1
        folder = last_path(
            tactilab(
                "run",
                "selective-sensation",
                "--participant",
                "Ann Lee",
                "--out",
                tmp_path,
                *options,
            )
        )
        player.kill()
    streams = {
        s["info"]["type"][0]: s
        for s in pyxdf.load_xdf(folder / "recording-01.xdf", dejitter_timestamps=False)[0]
    }
    recorded, original = (
        streams["eeg"]["time_series"],
        mne.io.read_raw_edf(source, verbose="error").get_data().T,
    )
    first = int(np.abs(original - recorded[0]).sum(axis=1).argmin())
    assert np.array_equal(
        recorded, original[np.arange(first, first + len(recorded)) % len(original)]
    )
    rows, markers = events(folder), streams["Markers"]
    assert [text.split("/")[0] for (text,) in markers["time_series"]] == [
        row["event"] for row in rows
    ]
    assert markers["time_stamps"] == pytest.approx([float(row["onset"]) for row in rows], abs=1e-3)
    stamps_s = streams["eeg"]["time_stamps"]
    assert stamps_s[0] < float(rows[0]["onset"]) and stamps_s[-1] > float(
        rows[-1]["onset"]
    ) + float(rows[-1]["duration"])
    assert b"Ann" not in (folder / "recording-01.xdf").read_bytes()
    info, results = stored(folder, "session.json"), stored(folder)
    assert (info["status"], info["simulated"], results["headline"]) == ("stopped", False, None)
    assert any("160 Hz" in warning for warning in results["warnings"])


def test_the_manuals_oddball_runs_beside_a_users_own_modules_with_no_display(tmp_path):
    guide = (resources.ROOT.parent / "docs" / "protocols.md").read_text(encoding="utf-8")
    (work := tmp_path / "mon dossier é").mkdir()
    (work / "protocols").mkdir()
    (work / "protocols" / "oddball.yaml").write_text(
        guide.split("```yaml\n")[1].split("```")[0], encoding="utf-8"
    )
    for name in ("analysis.py", "protocols/__init__.py", "numpy.py"):
        (work / name).write_text("raise SystemExit('a user file was imported')")
    common = "protocols/oddball.yaml", "--participant", "../x", "--out", "mes séances", "--seed", 1
    no_display = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
    live = last_path(
        tactilab("run", *common, "--unattended", "--max-trials", 3, cwd=work, env=no_display)
    )
    assert (
        live.parent == work / "mes séances"
        and len(events(live, event="stimulus", status="done")) == 3
    )
    headline = stored(
        last_path(
            tactilab("simulate", *common, "--set", "analysis.options.permutations=39", cwd=work)
        )
    )["headline"]
    assert headline["auc"] > 0.7 and headline["p_value"] < 0.05


@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_escape_in_the_participants_window_pauses_and_only_the_experimenter_stops(tmp_path):
    console = start(
        "run", QUICK, "--participant", "P01", "--out", tmp_path, "--unattended", "--set", "each=50"
    )
    folder = session_in(tmp_path)
    press = ["xdotool", "search", "--name", "Participant", "windowfocus", "--sync", "key"]
    for key, event in (("Escape", "pause"), ("space", "continue")):
        subprocess.run([*press, key], check=True)
        wait_for(lambda event=event: events(folder, event=event))
    assert not events(folder, event="stop")
    console.terminate()
    assert console.wait(PATIENCE_S) == 0
    assert stored(folder, "session.json")["status"] == "stopped" and events(folder, event="stop")


def test_the_terminal_takes_the_experimenters_commands(tmp_path):
    command = [TACTILAB, "run", "texture", "--participant", "P01", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        bufsize=1,
    ) as console:
        folder = session_in(tmp_path, 0)
        for typed, when in (
            ("", "mount"),
            ("k", "instruction"),
            ("n a cough", "beat"),
            ("s", "note"),
        ):
            wait_for(lambda when=when: events(folder, event=when))
            console.stdin.write(f"{typed}\n")
        assert "Traceback" not in console.communicate()[1]
    assert [row["note"] for row in events(folder, event="note")] == ["a cough"]
    assert {row["block"] for row in events(folder)} == {"n/a", "practice"}


def test_a_missing_device_is_a_sentence_and_leaves_no_folder(tmp_path):
    (rig := tmp_path / "rig.yaml").write_text(
        f"eeg: {{stream: absent}}\nsolenoids: {{port: '{tmp_path / 'COM9'}'}}\nvibrators: "
        f"{{device: absent}}\nscreen: {{monitor: 9}}\n"
    )
    answers = [
        line.split(":")[0] for line in tactilab("check", "--rig", rig, code=1).stdout.splitlines()
    ]
    assert answers[:4] == [
        "fail  Amplifier",
        "fail  Solenoid box",
        "fail  Vibrators",
        "fail  Cue screen",
    ]
    rig.write_text(f"eeg: simulated\nsolenoids: {{port: '{tmp_path / 'COM9'}'}}\n")
    done = tactilab(
        "run",
        "location",
        "--participant",
        "P01",
        "--out",
        tmp_path / "out",
        "--rig",
        rig,
        "--unattended",
        code=1,
    )
    assert "Plug it in" in done.stderr and not list((tmp_path / "out").iterdir())


def test_a_model_that_does_not_fit_is_refused_before_the_session(tmp_path):
    calibration = last_path(
        tactilab("simulate", "demo", "--participant", "P01", "--out", tmp_path / "first")
    )
    changed = "--set", "amplifier.channels=[C3, C4]", "--set", "amplifier.rate_hz=500"
    done = tactilab(
        "run",
        "demo",
        "--participant",
        "P01",
        "--out",
        tmp_path / "out",
        "--model",
        calibration,
        "--unattended",
        *changed,
        code=2,
    )
    assert (
        "Fp1" in done.stderr and "500 Hz" in done.stderr and not list((tmp_path / "out").iterdir())
    )


def test_the_decoded_texture_sets_the_next_vibration(tmp_path):
    model = Path(__file__).parents[2] / "format_3" / "model"
    options = "--model", model, "--set", "touch_s=4", "--seed", 2, "--effect", 2, "--unattended"
    run = ("run", "texture-loop", "--participant", "P01", "--out", tmp_path, "--max-trials", 2)
    folder = last_path(tactilab(*run, *options))
    said = events(folder, event="response", status="done")[0]["value"]
    assert said == events(folder, event="prediction", status="done")[0]["note"]
    (echo,) = events(folder, event="echo", status="done")
    assert echo["level"] == {"flat": "0.2", "medium": "0.5", "rough": "1"}[said]


def test_a_long_pause_is_not_taken_for_a_hang(tmp_path):
    command = [TACTILAB, "run", QUICK, "--participant", "P01", "--out", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True, bufsize=1) as console:
        folder = session_in(tmp_path)
        console.stdin.write("p\n")
        wait_for(lambda: events(folder, event="pause"))
        time.sleep(_RUNNER_SILENCE_S + 2)
        assert stored(folder, "session.json")["status"] == "running"
        console.stdin.write("c\n")
        assert console.wait(PATIENCE_S) == 0
    assert len(events(folder, event="stimulus", status="done")) == 8
