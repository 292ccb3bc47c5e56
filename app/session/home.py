"""The folder where a lab keeps its sessions, protocols and rigs."""

import os
import re
import unicodedata
from pathlib import Path, PureWindowsPath


def home() -> Path:
    return Path(os.environ.get("TACTILAB_HOME") or Path.home() / "Tactilab")


def kept_file(kind: str, name: str) -> Path:
    """Where the console keeps one of the lab's `protocols` or `rigs`."""
    path = home() / kind / f"{as_file_name(name)}.yaml"
    # Windows and macOS take names that differ only in case for one, so all systems do here.
    names = {path.name.casefold(), f"{name}.yaml".casefold()}
    alike = (each for each in path.parent.glob("*") if each.name.casefold() in names)
    return path if path.exists() else next(alike, path)


def as_file_name(text: str) -> str:
    """One that every system takes. To Windows, a rig's file COM3.yaml would be the port itself."""
    name = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", text)).strip("-")[:40] or "x"
    return f"{name}_" if PureWindowsPath(name).is_reserved() else name
