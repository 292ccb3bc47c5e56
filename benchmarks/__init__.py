"""Measurements that take too long for the tests. `python run.py benchmark` runs them."""

import os
from pathlib import Path

# Before anything imports pylsl: its default discovery would broadcast.
os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_loopback.cfg")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
