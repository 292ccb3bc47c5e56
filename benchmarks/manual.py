"""The manual's slow commands, each as it is printed. `tests/test_manual.py` runs the others.

The live sessions take an hour, so they run beside the rest. Their experimenter presses Enter at
each prompt, and continues after a pause.
"""

import select
import shlex
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.commands import TACTILAB, simulate, stored
from tests.test_manual import SLOW, commands

BOOTH = "eeg: simulated\nvibrators: simulated\ntriggers: simulated\n"
# Longer than a trial, so the session is waiting for somebody.
SILENCE_S = 15


def measure(folder):
    (folder / "rigs").mkdir()
    (folder / "rigs" / "Booth-2.yaml").write_text(BOOTH)
    for seed in (2, 3):
        simulate(folder / "sessions", "selective-sensation", participant=f"P0{seed}", seed=seed)
    lines = [line for line in commands() if line.startswith(SLOW)]
    with ThreadPoolExecutor() as pool:
        live = [pool.submit(typed, line, folder) for line in lines if line.startswith("run ")]
        for line in lines:
            if not line.startswith("run "):
                typed(line, folder)
        for session in live:
            assert stored(folder / session.result(), "session.json")["status"] == "complete"


def typed(line, folder):
    """Returns the path of what the command made."""
    start_s, said, pipe = time.monotonic(), [], subprocess.PIPE
    with subprocess.Popen(
        [TACTILAB, *shlex.split(line)], cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
    ) as process:
        while not said or said[-1]:
            if select.select([process.stderr], [], [], SILENCE_S)[0]:
                said.append(process.stderr.readline().decode())
                if said[-1].startswith("Paused, and able"):
                    process.stdin.write(b"c\n")
            elif line.startswith("run "):
                process.stdin.write(b"\n")
        made = process.stdout.read().decode()
    assert not process.returncode, "".join(said[-20:])
    alarms = sum(each.startswith("ALARM") for each in said)
    minutes = (time.monotonic() - start_s) / 60
    print(f"{line}: {minutes:.1f} min, {alarms} alarms\n  {said[-2:][0].strip()}", flush=True)
    return Path(made.splitlines()[-1])
