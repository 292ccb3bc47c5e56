"""One whole location session in real time, in the console, with every sample and event counted."""

import time

import numpy as np
import pyxdf

from analysis.datasets import read_session
from app.session.request import Request
from benchmarks.console_session import begin, finish, resident_mb
from hardware import load_rig
from protocols import compile_plan, load_protocol
from protocols.formats.events import read_events


def measure(folder):
    protocol, sizes, start_s = load_protocol("location"), [], time.monotonic()

    def watch():
        if time.monotonic() - start_s > 60 * (len(sizes) + 1):
            sizes.append(resident_mb())

    session = finish(begin(Request(protocol, load_rig("simulated"), "P01", folder, seed=1)), watch)
    logged = read_events(session / "events.tsv")
    rows = [row for row in logged if row.event != "instructions"]
    planned = list(compile_plan(protocol, 1).without_practice().rows())
    streams = {
        s["info"]["type"][0]: s
        for s in pyxdf.load_xdf(session / "recording-01.xdf", dejitter_timestamps=False)[0]
    }
    stamps_s, markers = streams["EEG"]["time_stamps"], streams["Markers"]
    assert [(r.event, r.condition, r.trial, r.status) for r in rows] == [
        (*r[2:4], r.trial, "done") for r in planned
    ]
    assert [text for (text,) in markers["time_series"]] == [row.marker for row in logged]
    assert stamps_s[0] < rows[0].onset and stamps_s[-1] > rows[-1].onset + rows[-1].duration
    lines = streams["EEG"]["time_series"][:, -1]
    codes = lines[1:][(np.diff(lines) != 0) & (lines[1:] != 0)].tolist()
    # Stamps jitter, but one lost or doubled sample moves their median by a whole period.
    behind = 250 * stamps_s - np.arange(len(stamps_s))
    slips = np.diff([np.median(part) for part in np.array_split(behind, len(behind) // 1250)])
    (recording,) = read_session(session).recordings
    print(
        f"{len(stamps_s)} samples, {np.abs(slips).round().sum():.0f} missing or doubled; the "
        f"analysis finds {len(recording.eeg.gaps_s)} gaps"
    )
    print(
        f"{len(rows)} events as planned, each with its marker; {len(codes)} triggers, all in "
        f"order: {codes == [r.code for r in rows]}"
    )
    onsets_s = np.array([row.onset for row in rows if row.event == "stimulus"])
    late_ms = 1000 * (onsets_s - rows[0].planned - 1 - 4 * np.arange(200))
    first, last = np.median(late_ms[:50]), np.median(late_ms[-50:])
    print(
        f"Median lateness against the 4 s grid: first 50 trials {first:.3f} ms, last 50 "
        f"{last:.3f} ms; latest {late_ms.max():.1f} ms"
    )
    for role in ("console", "recorder", "runner", "monitor"):
        print(
            f"{role}: {sizes[0][role]:.0f} MB after a minute, {sizes[-1][role]:.0f} MB at the end"
        )
