"""Killing a live session's processes, and accounting for what is left."""

import time
from dataclasses import dataclass

from analysis.datasets import read_session
from analysis.io.xdf_file import read_xdf
from tests import power_cut
from tests.commands import (
    PATIENCE_S,
    QUICK,
    children,
    events,
    is_alive,
    session_in,
    start,
    stored,
    wait_for,
)

VICTIMS = ("console", "runner", "recorder", "amplifier", "all", "power")


@dataclass
class Aftermath:
    folder: object
    lost_s: float


def kill_and_resume(root, victim, trials_done, delay_s, each=3):
    """Asserts that nothing is missing, and says how much EEG from before the kill was lost."""
    (home := root / "home").mkdir(parents=True)
    environment = power_cut.recording_syncs(root / "disk") if victim == "power" else None
    options = "--participant", "P01", "--out", home / "sessions", "--set", f"each={each}"
    console = start("run", QUICK, *options, "--unattended", env=environment)
    folder = session_in(home / "sessions", trials_done)
    wait_for(lambda: events(folder))
    family = children(console) | {"console": console}
    time.sleep(delay_s)
    finished = {row["trial"] for row in events(folder, event="stimulus", status="done")}
    killed_s = time.monotonic()
    for process in family.values() if victim in ("all", "power") else [family[victim]]:
        process.kill()
    if victim in ("recorder", "amplifier"):
        wait_for(lambda: stored(folder, "session.json")["status"] != "running")
        assert stored(folder, "session.json")["status"] == "complete"
    else:
        wait_for(lambda: not any(map(is_alive, family.values())))
        assert finished <= {row["trial"] for row in events(folder, event="stimulus", status="done")}
        if victim == "power":
            power_cut.lose_what_was_not_synced(home, root / "disk")
            assert (folder / "session.json").exists(), "The session did not outlast a power cut."
            # The latest trial's status may have been written, and not yet synced.
            done = events(folder, event="stimulus", status="done")
            assert len(done) >= len(finished) - 1
        console = start("resume", folder, "--unattended")
    assert console.wait(PATIENCE_S) == 0
    require_whole(folder, 2 * each)
    streams = read_xdf(folder / "recording-01.xdf")[0]
    eeg = next(stream for stream in streams if stream.type == "EEG")
    return Aftermath(folder, max(killed_s - eeg.stamps_s[-1], 0))


def require_whole(folder, count):
    """Each planned trial is done exactly once, with its marker and all its EEG."""
    dataset = read_session(folder)
    done = [
        (r, row)
        for r in dataset.recordings
        for row in r.events
        if (row.event, row.status) == ("stimulus", "done")
    ]
    assert sorted(row.trial for _, row in done) == list(range(1, count + 1))
    assert all(recording.eeg.covers(row.onset, row.onset + 0.55) for recording, row in done)
    for row in events(folder, event="stimulus", status="done"):
        streams = read_xdf(folder / f"recording-{int(row['recording']):02d}.xdf")[0]
        markers = next(stream for stream in streams if stream.type == "Markers")
        assert abs(markers.stamps_s - float(row["onset"])).min() < 1e-5
