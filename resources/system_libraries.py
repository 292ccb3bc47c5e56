"""The Linux libraries that Tactilab's dependencies load, and naming those that are missing.

The set-up reads this before anything is installed, so it uses only Python's own library.
"""

from __future__ import annotations

import ctypes
import sys
from pathlib import Path
from typing import NamedTuple


class SystemLibrary(NamedTuple):
    """`package` is Debian's. `needed_for` is a part of Tactilab, such as `sound files`."""

    file: str
    package: str
    needed_for: str

    @property
    def is_missing(self) -> bool:
        if not sys.platform.startswith("linux"):
            return False
        try:
            ctypes.CDLL(self.file)
        except OSError:
            return True
        return False


def system_libraries() -> list[SystemLibrary]:
    lines = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
    listed = (line for line in lines if line and not line.startswith("#"))
    return [SystemLibrary(*line.split(maxsplit=2)) for line in listed]


def missing_for(needed_for: str) -> str:
    """A sentence that names what this part of Tactilab lacks, and the fix. Empty if nothing."""
    return _advice([each for each in system_libraries() if each.needed_for == needed_for])


def missing_behind(error: BaseException) -> str:
    """The same for the libraries that an error mentions, with or without `lib` and `.so`."""
    words = {_stem(word) for word in str(error).replace("/", " ").split()}
    return _advice([each for each in system_libraries() if _stem(each.file) in words])


def _stem(file: str) -> str:
    return file.strip("'\":,.").casefold().removeprefix("lib").partition(".so")[0]


def _advice(libraries: list[SystemLibrary]) -> str:
    missing = [library for library in libraries if library.is_missing]
    if not missing:
        return ""
    files = ", ".join(library.file for library in missing)
    packages = " ".join(dict.fromkeys(library.package for library in missing))
    return f"This computer lacks {files}. On Debian or Ubuntu, run: sudo apt-get install {packages}"
