"""From a fresh copy of the last commit to the demo's report.

The installer has nothing in its cache. The system's own packages are already there.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.checkouts import unpacked
from tests.commands import stored

LEFT_OUT = ("DISPLAY", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


def measure(folder):
    install_s, demo_s = timed(unpacked(folder, "HEAD"))
    print(f"Install {install_s:.0f} s, then the demo to its report {demo_s:.0f} s")


def timed(tree):
    environment = {key: value for key, value in os.environ.items() if key not in LEFT_OUT}
    environment |= {"PIP_CACHE_DIR": str(tree / "pip"), "UV_CACHE_DIR": str(tree / "uv")}
    times_s = []
    for arguments in (["--help"], []):
        start_s = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "run.py", *arguments],
            cwd=tree,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert not done.returncode and "so pip is used" not in done.stderr, done.stderr
        times_s.append(time.perf_counter() - start_s)
    assert stored(Path(done.stdout.splitlines()[-1]).parent)["headline"]
    return times_s
