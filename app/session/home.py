"""The folder where a lab keeps its sessions, protocols and rigs."""

import os
from pathlib import Path


def home() -> Path:
    return Path(os.environ.get("TACTILAB_HOME") or Path.home() / "Tactilab")
