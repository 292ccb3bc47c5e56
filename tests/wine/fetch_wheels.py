"""Fetches the pinned libraries' Windows wheels, since the set-up under Wine has no network."""

import shutil
import subprocess
import sys
from pathlib import Path

from pip._vendor.packaging.requirements import Requirement

constraints, drive = map(Path, sys.argv[1:])
# pip would judge the markers by this machine, and read the version 3.11 as 3.11.0.
version = next((drive / "Python311" / "conda-meta").glob("python-3.*.json")).name.split("-")[1]
windows = {"sys_platform": "win32", "platform_release": "10", "python_full_version": version}
lines = constraints.read_text("utf-8").splitlines()
pins = [Requirement(line) for line in lines if line and not line.startswith("#")]
wanted = [f"{p.name}{p.specifier}" for p in pins if not p.marker or p.marker.evaluate(windows)]
options = ["--quiet", "--no-deps", "--only-binary=:all:", "--platform", "win_amd64"]
options += ["--python-version", version, "--dest", drive / "wheels"]
subprocess.run([sys.executable, "-m", "pip", "download", *options, *wanted], check=True)
shutil.copy(constraints, drive / "wheels")
