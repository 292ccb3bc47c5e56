"""From a fresh copy of the last commit to the demo's report, against the first release.

Neither installer has anything in its cache. The system's own packages are already there.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.first_release import RELEASE, unpacked
from tests.commands import stored

LEFT_OUT = ("DISPLAY", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


def measure(folder):
    times_s = [timed(unpacked(folder, commit)) for commit in (RELEASE, "HEAD")]
    for name, (install_s, demo_s) in zip((RELEASE, "This tree"), times_s, strict=True):
        print(f"{name}: install {install_s:.0f} s, then the demo to its report {demo_s:.0f} s")
    print(f"Ratio of the installs {times_s[1][0] / times_s[0][0]:.2f}")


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
