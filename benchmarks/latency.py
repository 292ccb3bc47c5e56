"""From a window's last sample to its published decision, in a location session with feedback."""

import psutil

from analysis import analyze_session
from app.session.request import Request
from benchmarks.console_session import begin, finish, stolen_since
from hardware import load_rig
from protocols import load_protocol
from tests.commands import events, simulate

# Trials are half as long as usual, and 7 ms more, so that the window ends at every point of the
# amplifier's 20 ms chunks.
BRISK = {"trials_per_condition": 20, "trial.3.duration_s": 0.007}


def measure(folder):
    calibration = simulate(folder, "location", BRISK)
    analyze_session(calibration)
    protocol, before = load_protocol("location", BRISK), psutil.cpu_times()
    session = finish(
        begin(Request(protocol, load_rig("simulated"), "P01", folder, seed=2, model=calibration))
    )
    stolen, online = stolen_since(before), analyze_session(session)["online"]
    rows = events(session)
    print(
        f"{sum(row['event'] == 'stimulus' for row in rows)} trials, "
        f"{sum(row['status'] != 'done' for row in rows)} rows not done"
    )
    print(
        f"{online['decisions']} decisions: median {online['latency_ms']['median']:.0f} ms, 95th "
        f"{online['latency_ms']['p95']:.0f} ms; {stolen:.1%} stolen"
    )
