"""Clean copies of a commit, such as the last release, whose results must not change."""

import compileall
import io
import os
import subprocess
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "19f400f"


def unpacked(folder, commit):
    archive = subprocess.run(
        ["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        raise SystemExit(f"This checkout does not have {commit}. Clone the whole history.")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(tree := folder / commit)
    return tree


def using(tree):
    """The options of a process that runs that tree's code, already compiled, on these libraries."""
    for package in ("analysis", "app", "hardware", "protocols"):
        compileall.compile_dir(tree / package, quiet=1)
    return {"cwd": tree, "env": os.environ | {"PYTHONPATH": str(tree)}}
