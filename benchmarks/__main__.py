"""Runs the benchmarks that are named, or all of them, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from app.session.screen.monitors import virtual_display
from tests.commands import close_qt

NAMES = (
    *("timing", "answers", "latency", "plot", "recorder", "opening", "memory"),
    *("sweep", "reports", "scale", "cohort", "whole_session", "faults", "histories", "mutations"),
    *("parsers", "limits", "decoders", "controls", "thresholds", "null", "shipping", "installing"),
    *("replayed", "waiting", "long_session", "unchanged", "null_averages", "plain_mne"),
    *("null_studies", "bids_pipeline", "study_size", "earlier_people", "earlier_speed", "wheels"),
    "manual",
)


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
    if len(names) != 1:
        codes = [subprocess.call([sys.executable, "-m", __package__, n]) for n in names or NAMES]
        sys.exit(any(codes))
    print(f"== {names[0]}", flush=True)
    with tempfile.TemporaryDirectory() as folder, virtual_display("1920x1080") as display:
        os.environ.update(DISPLAY=display, TACTILAB_HOME=folder, XDG_STATE_HOME=folder)
        try:
            import_module(f"benchmarks.{names[0]}").measure(Path(folder))
        finally:
            close_qt()


if __name__ == "__main__":
    main(sys.argv[1:])
