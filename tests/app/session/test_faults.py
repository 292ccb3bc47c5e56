"""Live sessions in which something breaks."""

import shutil
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from analysis.datasets import read_session
from hardware.clocks import RealClock
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from tests.commands import (
    PATIENCE_S,
    QUICK,
    TACTILAB,
    children,
    events,
    session_in,
    start,
    stored,
    tactilab,
    wait_for,
)
from tests.counting_amplifier import amplifier
from tests.killing import VICTIMS, kill_and_resume, require_whole
from tests.serial_peer import SerialPeer

OTHER_CLOCK = ["unshare", "--time", "--monotonic", "1000", "--kill-child"]


def can_run(*command):
    is_there = sys.platform == "linux" and shutil.which(command[0])
    return is_there and not subprocess.run(command, capture_output=True).returncode


def arguments(tmp_path, stream=None, solenoids="simulated", root=None):
    eeg = f"{{stream: {stream}}}" if stream else "simulated"
    (rig := tmp_path / "rig.yaml").write_text(
        f"eeg: {eeg}\nsolenoids: {solenoids}\nvibrators: simulated\n"
    )
    return (
        "run",
        QUICK,
        "--participant",
        "P01",
        "--out",
        root or tmp_path,
        "--rig",
        rig,
        "--unattended",
    )


def alarms(folder, text=""):
    return [row for row in events(folder, event="alarm") if text in row["note"]]


@pytest.mark.parametrize("victim", VICTIMS)
def test_a_killed_process_loses_no_trial(tmp_path, victim):
    if victim == "power" and sys.platform != "linux":
        pytest.skip("the power cut is acted out through Linux's /proc")
    aftermath = kill_and_resume(tmp_path, victim, trials_done=2, delay_s=0.2)
    assert len(stored(aftermath.folder, "session.json")["parts"]) >= 2


def test_a_slow_disk_pauses_the_session_and_costs_no_sample(tmp_path):
    console = start(*arguments(tmp_path))
    folder = session_in(tmp_path)
    (recorder := children(console)["recorder"]).suspend()
    wait_for(lambda: alarms(folder, "reaching the disk"))
    recorder.resume()
    assert console.wait(PATIENCE_S) == 0
    require_whole(folder, 8)
    assert [recording.eeg.gaps_s for recording in read_session(folder).recordings] == [()]


def test_the_amplifier_stalls_vanishes_and_comes_back_at_another_rate(tmp_path):
    with amplifier() as first:
        console = start(*arguments(tmp_path, first.name), "--set", "each=6")
        folder = session_in(tmp_path)
        psutil.Process(first.pid).suspend()
        wait_for(lambda: alarms(folder, "stopped sending"))
        psutil.Process(first.pid).resume()
        session_in(tmp_path, len(events(folder, event="stimulus", status="done")) + 1)
    with amplifier("--rate", 500, name=first.name):
        wait_for(lambda: alarms(folder, "now runs at 500 Hz"))
    with amplifier(name=first.name):
        assert console.wait(PATIENCE_S) == 0
    require_whole(folder, 12)


def test_a_pulled_serial_cable_pauses_the_session_until_it_is_back(tmp_path):
    port, taps = tmp_path / "port", []

    def plug_in():
        peer = SerialPeer(SolenoidBoard(RealClock(time.monotonic), taps.append).receive)
        port.unlink(missing_ok=True)
        port.symlink_to(peer.port)
        return peer

    with plug_in():
        console = start(*arguments(tmp_path, solenoids=f"{{port: '{port}'}}"))
        folder = session_in(tmp_path)
    wait_for(lambda: alarms(folder, "cable"))
    with plug_in():
        assert console.wait(PATIENCE_S) == 0
    require_whole(folder, 8)
    assert len([tap for tap in taps if tap.duration_s]) >= 8


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if not can_run("mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", str(disk)):
        pytest.skip("mounting a small disk needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_pauses_the_session_until_there_is_room(tmp_path, small_disk):
    console = start(*arguments(tmp_path, root=small_disk))
    folder, filler = session_in(small_disk), small_disk / "filler"
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(70_000_000))
    time.sleep(3)
    filler.unlink()
    assert console.wait(PATIENCE_S) == 0
    assert alarms(folder, "disk")
    require_whole(folder, 8)


def test_two_copies_cannot_write_one_session_and_a_reboot_is_no_obstacle(tmp_path):
    if not can_run(*OTHER_CLOCK, "true"):
        pytest.skip("needs a time namespace")
    console = start(*arguments(tmp_path), "--set", "each=6")
    folder = session_in(tmp_path)
    family = [console, *children(console).values()]
    for process in family:
        process.suspend()
    assert "Another copy" in tactilab("resume", folder, "--unattended", code=2).stderr
    for process in family:
        process.kill()
    console.wait()
    earlier_clock = [*OTHER_CLOCK[:3], "-60", TACTILAB, "resume", folder, "--unattended"]
    assert subprocess.run(earlier_clock, capture_output=True, timeout=PATIENCE_S).returncode == 0
    require_whole(folder, 12)
    first, second = read_session(folder).recordings
    assert (
        second.eeg.times_s[0] < first.eeg.times_s[0]
        and stored(folder)["headline"]["n_trials"] == 12
    )


def test_dropouts_a_wrong_rate_and_another_clock_leave_events_in_place(tmp_path):
    if not can_run(*OTHER_CLOCK, "true"):
        pytest.skip("needs a time namespace")
    with amplifier("--true-rate", 251.25, "--dropout-every", 4, prefix=OTHER_CLOCK) as source:
        tactilab(*arguments(tmp_path, source.name), "--set", "each=6")
    (recording,) = read_session(session_in(tmp_path)).recordings
    eeg, started_s = recording.eeg, source.started - time.time() + time.monotonic()
    onsets_s = [
        row.onset for row in recording.events if eeg.covers(row.onset - 0.01, row.onset + 0.01)
    ]
    counted = recording.other.pick(["Counter"]).data[
        0, [eeg.index_at(onset_s) for onset_s in onsets_s]
    ]
    assert (
        len(onsets_s) > 25
        and np.abs(counted - (np.array(onsets_s) - started_s) * 251.25).max() <= 1
    )
    assert len(eeg.gaps_s) >= 2 and eeg.measured_rate_hz == pytest.approx(251.25, abs=0.05)


def test_a_clock_that_steps_back_raises_an_alarm(tmp_path):
    from app.session.recording.recorder import Recorder
    from hardware import DeviceError
    from hardware.lsl.inlet import Inlet
    from hardware.rig import StreamAddress

    with amplifier("--step-back-after", 6) as source:
        recorder = Recorder(tmp_path / "a.xdf", [Inlet.find(StreamAddress(stream=source.name), 20)])
        with pytest.raises(DeviceError, match="jumped"):
            wait_for(recorder.copy_arrivals, 20)
        recorder.close()
