"""Electrical stimulators in live sessions, worked from the terminal."""

import subprocess
import time

import psutil
import pytest

from tests.commands import TACTILAB, children, events, session_in, stored, tactilab, wait_for
from tests.ni_card import NiCard
from tests.protocols.written import written
from tests.serial_peer import SerialPeer


def arguments(folder, entry, step):
    trial = f"[{{event: stimulus, {step}}}, {{event: rest, duration_s: 0.3}}]"
    (rig := folder / "rig.txt").write_text(f"stimulators: {{electrical: {entry}}}")
    options = "--rig", rig, "--participant", "P1", "--out", folder / "out"
    return "run", written(folder, trial=trial), *options


def attended(own, typed):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    run = psutil.Popen([TACTILAB, *map(str, own)], stdin=subprocess.PIPE, **quiet)
    type_in(run, typed)
    return run


def type_in(run, text):
    run.stdin.write(text)
    run.stdin.flush()


def arm_when_asked(run):
    said = ""
    while "disarmed" not in said:
        said += (line := run.stderr.readline())
        assert line, said
    type_in(run, "arm\n")
    return said


def test_a_hand_set_current_is_found_from_below_and_recorded(tmp_path):
    with SerialPeer() as box:
        entry = {"kind": "electrical-ttl", "box": "byte", "port": box.port, "width_ms": 0.2}
        entry |= {"output_range_ma": 10, "max_ma": 5}
        own = arguments(tmp_path, entry, "duration_s: 0.1, stimulate: [{device: electrical}]")
        assert "Leave out --unattended" in tactilab(*own, "--unattended", code=2).stderr
        assert "from below" in tactilab(*own, "--level", "electrical=3", code=2).stderr
        assert not box.received
        run = attended(own, "0.5\narm\n3\n0,5\n1 mA\n\n")
        try:
            assert "at most 0.5 mA" in arm_when_asked(run)
            folder = session_in(tmp_path / "out", 0)
            # A busy computer stalls, and every stall disarms it.
            while stored(folder, "session.json")["status"] == "running":
                time.sleep(0.5)
                type_in(run, "arm\n")
        finally:
            run.terminate()
            run.wait(120)
    rows = events(folder, event="stimulus")
    assert [row["level"] for row in rows if row["status"] == "done"] == ["1", "1"]
    assert box.received.count(1) == 2 + len(rows)
    assert stored(folder, "session.json")["calibration"]["levels"] == {"electrical": 1}


@pytest.mark.parametrize("victim", ["runner", "preflight"])
def test_a_train_is_ended_at_zero_when_its_process_is_killed(tmp_path, victim):
    step = "duration_s: 5, stimulate: [{device: electrical, rate_hz: 50, width_ms: 2}]"
    with NiCard() as card:
        card.pace = 0.1 if victim == "preflight" else 100
        run = attended(arguments(tmp_path, card.entry(), step), "arm\n0.5\n\n")
        try:
            if victim == "runner":
                arm_when_asked(run)
                card.pace = 0.1
            wait_for(lambda: len(card.buffers) == 1 + (victim == "runner"))
            children(run)[victim].kill()
            assert run.wait(120) == 1
        finally:
            if run.poll() is None:
                run.terminate()
        assert not card.is_playing and not card.volts
