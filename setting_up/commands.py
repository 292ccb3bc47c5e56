"""Running the programs that do the installing."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class SetupError(Exception):
    """The message says what to do."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def failure_of(command: list[str], settings: dict[str, str] | None = None) -> str:
    """All that it printed if it failed, and otherwise nothing.

    Its output is shown on standard error as it comes, so that a command's own stays clean.
    """
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive", **(settings or {})}
    printed = []
    try:
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=ROOT, env=environment
        )
    except OSError as error:
        return str(error)
    with process:
        for line in process.stdout or ():
            sys.stderr.buffer.write(line)
            sys.stderr.flush()
            printed.append(line.decode(errors="replace"))
    return ("".join(printed) or "It gave no reason.") if process.returncode else ""


def output_of(command: list[str]) -> str:
    """Nothing if it cannot be started, or fails."""
    try:
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, cwd=ROOT)
    except OSError:
        return ""
    return "" if done.returncode else done.stdout.decode(errors="replace").strip()
