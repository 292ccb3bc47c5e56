"""The gate, through the commands, judged by the bytes at the ports."""

import json
import os
import shutil
import signal
import time
from pathlib import Path

import pytest

from tests.app.cli.test_currents import arm_when_asked, attended, type_in
from tests.commands import events, session_in, stored, tactilab, wait_for
from tests.protocols.written import written
from tests.serial_peer import SerialPeer

TTL = {"kind": "electrical-ttl", "box": "byte", "width_ms": 0.2, "output_range_ma": 10, "max_ma": 5}
PULSE = "{event: stimulus, code: 1, duration_s: 0.1, stimulate: [{device: electrical%s}]}"


def rig_file(folder, **keys):
    (path := folder / "rig.yaml").write_text(json.dumps({"format": 3} | keys))
    return path


def run_of(folder, rig, keys="", **study):
    trial = f"[{PULSE % keys}, {{event: rest, duration_s: 0.3}}]"
    path = written(folder, trial=trial, **study)
    return "run", path, "--rig", rig, "--participant", "P1", "--out", folder / "out"


def two_boxes(folder, codes, firing):
    return rig_file(
        folder,
        triggers={"kind": "byte", "port": codes.port},
        stimulators={"electrical": TTL | {"port": firing.port}},
    )


def keep_armed_until_it_ends(run, folder):
    """A busy computer stalls, and every stall disarms it."""
    while stored(folder, "session.json")["status"] == "running":
        type_in(run, "arm\n")
        time.sleep(0.5)
    run.wait(120)


def test_with_swapped_ports_and_nobody_to_ask_nothing_is_sent(tmp_path):
    with SerialPeer() as codes, SerialPeer() as firing:
        rig = two_boxes(tmp_path, codes=firing, firing=codes)
        assert "nobody to ask" in tactilab("check", "--rig", rig, code=1).stdout
        plain = "run", written(tmp_path), "--rig", rig, "--participant", "P1", "--out", tmp_path
        assert "told apart" in tactilab(*plain, "--unattended", code=2).stderr
        answer = {"stdin": None, "input": f"\n{firing.port}\n"}
        assert "ports are swapped" in tactilab(*run_of(tmp_path, rig), code=2, **answer).stderr
        assert not codes.received and not firing.received


def test_check_asks_at_a_terminal_and_then_opens_both(tmp_path):
    with SerialPeer() as codes, SerialPeer() as firing:
        keyboard, terminal = os.openpty()
        os.write(keyboard, f"{firing.port}\n".encode())
        done = tactilab("check", "--rig", two_boxes(tmp_path, codes, firing), stdin=terminal)
        assert "Which port leads" in done.stderr and codes.received
        assert set(firing.received) == {0}
    os.close(keyboard), os.close(terminal)


@pytest.mark.parametrize("frozen_s", [6, 22])
def test_a_frozen_terminal_ends_the_pulses_and_the_session_needs_arming_again(tmp_path, frozen_s):
    """The longer freeze outlasts the patience that the command has with its own processes."""
    with SerialPeer() as codes, SerialPeer() as box:
        own = run_of(tmp_path, two_boxes(tmp_path, codes, box), blocks="[{name: a, each: 12}]")
        run = attended(own, f"{box.port}\narm\n0.5\n\n")
        try:
            arm_when_asked(run)
            folder = session_in(tmp_path / "out", 0)
            while not events(folder, event="stimulus"):
                type_in(run, "arm\n")
                time.sleep(0.3)
            time.sleep(0.3)
            run.send_signal(signal.SIGSTOP)
            silent_from_s = time.monotonic()
            time.sleep(frozen_s)
            run.send_signal(signal.SIGCONT)
            time.sleep(2)
            assert max(at_s for at_s, data in box.arrivals if any(data)) < silent_from_s + 4
            assert events(folder)[-1]["event"] == "stimulator_disarmed"
            keep_armed_until_it_ends(run, folder)
        finally:
            if run.poll() is None:
                run.kill()
        assert box.received.count(1) == 1 + len(events(folder, event="stimulus"))
    info = stored(folder, "session.json")
    assert (info["status"], len(info["parts"])) == ("complete", 1)
    assert len(events(folder, event="stimulus", status="done")) == 24


@pytest.mark.parametrize(("keys", "sent"), [("", "2.5"), (", level: 0.8", "0.8")])
def test_a_labs_own_electrical_driver_gets_milliamperes(tmp_path, lab_package, keys, sent):
    with SerialPeer() as box:
        rig = rig_file(tmp_path, stimulators={"electrical": {"kind": "zapper", "port": box.port}})
        run = attended(run_of(tmp_path, rig, keys), "arm\n0.5\n1\n1.5\n2\n2.5\n\n")
        arm_when_asked(run)
        keep_armed_until_it_ends(run, folder := session_in(tmp_path / "out", 0))
        currents = box.received.decode().split()
    assert currents[:5] == ["0.5", "1", "1.5", "2", "2.5"] and set(currents[5:]) == {sent}
    assert "set at 2.5 mA (electrical)" in (folder / "methods.txt").read_text("utf-8")
    # A session of the last release did not store the unit.
    info = stored(folder, "session.json")
    del info["calibration"]["level_units"]
    (folder / "session.json").write_text(json.dumps(info))
    tactilab("analyze", folder)
    assert "set at 2.5 mA (electrical)" in (folder / "methods.txt").read_text("utf-8")


def test_a_session_with_a_blank_level_opens_and_resumes_once_confirmed(tmp_path):
    kept = Path(__file__).parents[2] / "format_3_blank_level"
    folder = shutil.copytree(kept, tmp_path / "session")
    assert "another strength" in tactilab("analyze", folder).stderr
    before = events(folder)
    for options in (["--unattended"], []):
        assert "confirm" in tactilab("resume", folder, *options, code=2).stderr
    assert events(folder) == before
    run = attended(("resume", folder), "yes\n")
    said = arm_when_asked(run)
    assert "100% of the accepted current, in blank and catch" in said
    wait_for(lambda: stored(folder, "session.json")["status"] == "running")
    keep_armed_until_it_ends(run, folder)
    levels = {row["condition"]: row["level"] for row in events(folder, event="stimulus")}
    assert levels == {"weak": "0.5", "strong": "4", "blank": "4", "catch": "4"}
    assert any("confirmed its strengths" in w for w in stored(folder, "session.json")["warnings"])


def test_plan_shows_each_outputs_strongest_stimulus_in_its_unit(tmp_path):
    assert "Electrical stimulator: 4 mA, in pulse." in tactilab("plan", "examples/detection").stderr
    said = tactilab("plan", "examples/oddball", "--set", "blocks.2.values.usual=0.5").stderr
    assert "Vibrators (right): 100% of the rig's cap, in deviant." in said
    study = written(tmp_path, trial=f"[{PULSE % ', level: 2'}]".replace("electrical", "wrist"))
    assert "'wrist': level 2, in a and b." in tactilab("plan", study).stderr
    rig = rig_file(tmp_path, stimulators={"wrist": {"kind": "electrical", "simulated": True}})
    assert "'wrist': 2 mA, in a and b." in tactilab("plan", study, "--rig", rig).stderr
