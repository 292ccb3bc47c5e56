"""Live sessions, and who has the rig's devices before, during and after them."""

import pytest

from tests.commands import (
    PATIENCE_S,
    QUICK,
    children,
    session_in,
    start,
    stored,
    tactilab,
    wait_for,
)
from tests.serial_peer import SerialPeer


def rig_file(path, vibrators="simulated", triggers="simulated"):
    path.write_text(
        f"eeg: simulated\nsolenoids: simulated\nvibrators: {vibrators}\ntriggers: {triggers}\n"
    )
    return path


def run(rig, protocol=QUICK):
    return (
        "run",
        protocol,
        "--participant",
        "P01",
        "--out",
        rig.parent,
        "--rig",
        rig,
        "--unattended",
    )


@pytest.mark.usefixtures("lab_package")
def test_a_second_console_gets_no_device_of_a_running_sessions_rig(tmp_path):
    calls = tmp_path / "calls"
    rig = rig_file(tmp_path / "rig.yaml", f"{{kind: mine, options: {{log: '{calls}'}}}}")
    console = start(*run(rig, "location"), "--set", "amplifier.channels=[C3, C4]")
    session_in(tmp_path, 0)
    wait_for(lambda: stored(session_in(tmp_path, 0), "session.json")["parts"])
    assert "Another copy" in tactilab("check", "--rig", rig, code=1).stdout
    assert "Another copy" in tactilab(*run(rig), code=1).stderr
    console.kill()
    assert not calls.exists() and len(list(tmp_path.glob("*/session.json"))) == 1


def test_the_supervisor_clears_a_code_that_a_killed_runner_left(tmp_path):
    def kill_at_a_code(data):
        if data[-1] and not held:
            children(console)["runner"].kill()
            held.append(len(box.received))
        return b""

    held = []
    with SerialPeer(kill_at_a_code) as box:
        triggers = f"{{kind: byte, port: '{box.port}', pulse_ms: 1000}}"
        console = start(*run(rig_file(tmp_path / "rig.yaml", triggers=triggers)))
        assert console.wait(PATIENCE_S) == 1
        assert box.received[held[0] - 1] in (200, 12) and box.received[-1] == 0


def test_each_part_of_a_session_keeps_its_own_rig(tmp_path):
    with SerialPeer() as first, SerialPeer() as second:
        one, other = (
            rig_file(tmp_path / f"{name}.yaml", triggers=f"{{kind: byte, port: '{box.port}'}}")
            for name, box in (("one", first), ("other", second))
        )
        tactilab(*run(one), "--max-trials", 1)
        folder = session_in(tmp_path)
        tactilab("resume", folder, "--rig", other, "--unattended", "--max-trials", 1)
    info = stored(folder, "session.json")
    rigs = [info["rig"], *(part["rig"] for part in info["parts"])]
    assert [rig["triggers"]["port"] for rig in rigs] == [first.port, first.port, second.port]
    assert any(first.received) and any(second.received)
    assert second.port in tactilab("resume", folder, "--unattended", code=1).stderr
