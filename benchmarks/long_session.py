"""The runner's work for a trial late in a long staircase, against early in it.

Each tree plays one session on the virtual clock. The work is the processor time of the runner's
thread, which here also has the emulators and the virtual participant.
"""

import subprocess
import sys

from benchmarks.checkouts import ROOT, using

AROUND = 100
EARLY, LATE = 400, 4000
PROTOCOL = """
format: %d
name: long
eeg: false
staircases: {q: {%s, max: 1, min: 0.01, step: 0.05}}
conditions: [left, right]
trial:
  - {event: stimulus, %s}
  - event: ask
    duration_s: 1
    answer: {choices: [left, right], right: $condition, ends_step: true}
  %s
blocks: [{name: main, each: 2100}]
analysis: {name: behaviour}
"""
BUZZ = "duration_s: 0.1, vibrate: [{side: $condition, level: $q}]"
TAP = "duration_s: $q / 10, solenoid: $number"
BRANCH = "- {if: $ask_correct != yes and $accuracy < 1, event: wrong, duration_s: 0.1, text: Wrong}"
# It uses only what both trees have, and prints the processor time as each trial was passed.
SESSION = """
import sys, time
from pathlib import Path
from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import load_rig
from protocols import load_protocol
times_s = {}
protocol, rig = load_protocol(sys.argv[1]), load_rig("simulated")
record_simulation(
    Request(protocol, rig, "P1", Path(sys.argv[2]), seed=1),
    on_progress=lambda progress: times_s.setdefault(progress.trials_done, time.thread_time()),
)
print(*(times_s[int(trial)] for trial in sys.argv[3:]))
"""


def measure(folder):
    tree = using(ROOT)
    for name, parts in (
        ("Up-down", (3, "start: 0.5", BUZZ, "")),
        ("Up-down on solenoids", (3, "start: 0.5", TAP, "")),
        ("QUEST+ and a branch", (4, "method: quest+", BUZZ, BRANCH)),
    ):
        (protocol := folder / "long.yaml").write_text(PROTOCOL % parts)
        trials = (str(middle + side) for middle in (EARLY, LATE) for side in (-AROUND, AROUND))
        command = [sys.executable, "-c", SESSION, protocol, folder, *trials]
        a, b, c, d = map(float, subprocess.check_output(command, text=True, **tree).split())
        early_ms, late_ms = (1000 * span_s / (2 * AROUND) for span_s in (b - a, d - c))
        print(
            f"  {name}: {early_ms:.1f} ms a trial at trial {EARLY}, and {late_ms:.1f} ms at trial "
            f"{LATE}, which is {late_ms / early_ms:.2f} times as much",
            flush=True,
        )
