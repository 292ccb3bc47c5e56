"""Real key presses through the X server, and what taking answers does to the stimuli's lateness.

Sessions with and without a question in every trial take turns. Each has a solenoid command every
100 ms, and the presses fall among them.
"""

from pathlib import Path

import numpy as np
import psutil

from benchmarks.console_session import stolen_since
from benchmarks.timing import commands, show
from protocols.formats.events import read_events
from tests.commands import events, start, wait_for
from tests.key_presses import answer_questions

PROTOCOL = Path(__file__).with_name("solenoids.yaml")
ROUNDS, TRIALS = 4, 50
QUESTION = "{event: trial, duration_s: 0.5, answer: {choices: [a, b], code: 9}}"


def measure(folder):
    plain = PROTOCOL.read_text()
    texts = {
        "Without answers": plain,
        "With answers": plain.replace("{event: trial, duration_s: 0.5}", QUESTION),
    }
    (rig := folder / "rig.yaml").write_text(
        "eeg: simulated\ntriggers: simulated\nsolenoids: simulated\nresponder: keyboard"
    )
    lateness_s, errors_ms, made, before = {name: [] for name in texts}, [], 0, psutil.cpu_times()
    for number in range(ROUNDS):
        for name in list(texts)[:: -1 if number % 2 else 1]:
            (root := folder / f"{name} {number}").mkdir()
            (protocol := root / "protocol.yaml").write_text(texts[name])
            options = "--rig", rig, "--unattended", "--set", f"each={TRIALS // 2 + 2}"
            run = start("run", protocol, "--participant", "P1", "--out", root, *options)
            session = wait_for(lambda root=root: next(root.glob("*/events.tsv"), None)).parent
            presses = answer_questions(session, "trial", TRIALS) if name == "With answers" else []
            assert run.wait(120) == 0
            sent = commands(read_events(session / "events.tsv"))
            lateness_s[name] += [row.onset - row.planned for row in sent]
            onsets_s = [
                float(r["onset"]) for r in events(session, event="response") if r["value"] != "n/a"
            ]
            made += len(presses)
            for _, before_s, _ in presses:
                errors_ms += [
                    1000 * (at_s - before_s) for at_s in onsets_s if abs(at_s - before_s) < 0.1
                ]
    median, p95, most = np.percentile(np.abs(errors_ms), (50, 95, 100))
    print(f"{len(errors_ms)} of {made} presses recorded; {stolen_since(before):.1%} stolen")
    print(
        f"After xdotool was asked: median {median:.2f} ms, 95th {p95:.2f} ms, latest {most:.1f} ms"
    )
    for name, values in lateness_s.items():
        show(name, values)
