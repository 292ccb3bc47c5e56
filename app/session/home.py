"""The folder where a lab keeps its sessions, protocols and rigs."""

import os
import re
import unicodedata
from pathlib import Path


def home() -> Path:
    return Path(os.environ.get("TACTILAB_HOME") or Path.home() / "Tactilab")


def kept_file(kind: str, name: str) -> Path:
    """Where the console keeps one of the lab's `protocols` or `rigs`."""
    return home() / kind / f"{as_file_name(name)}.yaml"


def as_file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", text)).strip("-")[:40] or "x"
