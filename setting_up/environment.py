"""Tactilab's own virtual environment. A folder that Tactilab did not make is never touched."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from itertools import count
from pathlib import Path

from setting_up.commands import ROOT, SetupError, failure_of, output_of, say
from setting_up.installers import install_libraries
from setting_up.pythons import VERSIONS, fitting_python
from setting_up.systems import why_unsupported

# It marks the folder as Tactilab's. Its words are digests of where the folder was made and of what
# is installed, and then `tests` if their libraries are there too.
_STAMP = "tactilab-installed"


def ready_python(with_tests: bool) -> Path:
    """The Python of an environment that has every library. A second start installs nothing."""
    place = _digest(os.fsencode(ROOT))
    described = ((ROOT / name).read_bytes() for name in ("setup.cfg", "constraints.txt"))
    libraries = _digest(b"".join(described))
    folder, is_working = _own_folder(place)
    found = _stamp_of(folder) if is_working else []
    if libraries in found and ("tests" in found or not with_tests):
        return _python_in(folder)
    unsupported = why_unsupported()
    if unsupported:
        raise SetupError(unsupported)
    say(f"Tactilab installs its libraries into {folder.name}. This takes about a minute, once.")
    if not is_working:
        _make(folder, fitting_python())
    _write_stamp(folder, place)
    install_libraries(_python_in(folder), with_tests)
    _write_stamp(folder, place, libraries, "tests" if with_tests else "")
    say("The libraries are installed.")
    return _python_in(folder)


def _own_folder(place: str) -> tuple[Path, bool]:
    """One of Tactilab's that works, or else where one can be made."""
    for folder in sorted(ROOT.glob(".venv*")):
        if place in _stamp_of(folder) and _works(folder):
            return folder, True
    for number in count():
        folder = ROOT / (f".venv-tactilab-{number}" if number else ".venv")
        # Windows cannot delete the Python that is running this.
        is_in_use = os.name == "nt" and Path(sys.prefix).resolve() == folder
        is_own = (folder / _STAMP).is_file() and not folder.is_symlink()
        if not os.path.lexists(folder) or (is_own and not is_in_use):
            break
    return folder, False


def _works(folder: Path) -> bool:
    """The Python that made it may have been removed or upgraded since."""
    asked = "import pip, sys; print('%d.%d' % sys.version_info[:2])"
    return output_of([str(_python_in(folder)), "-I", "-c", asked]) in VERSIONS


def _make(folder: Path, python: str) -> None:
    say("[1/3] Making the environment")
    try:
        folder.mkdir(exist_ok=True)
        # The stamp stays throughout, so that an interruption leaves the folder Tactilab's.
        _write_stamp(folder)
        for path in folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path.name != _STAMP:
                path.unlink()
    except OSError as error:
        raise SetupError(
            f"{error.filename} cannot be changed ({error.strerror}). Close any Tactilab that is "
            "running, check that you may write there, and run this again."
        ) from error
    if failure_of([python, "-m", "venv", str(folder)]):
        raise SetupError(f"{python} could not make an environment. The lines above say why.")


def _python_in(folder: Path) -> Path:
    return folder / "Scripts" / "python.exe" if os.name == "nt" else folder / "bin" / "python"


def _stamp_of(folder: Path) -> list[str]:
    stamp = folder / _STAMP
    return stamp.read_text("utf-8").split() if stamp.is_file() else []


def _write_stamp(folder: Path, *words: str) -> None:
    (folder / _STAMP).write_text(" ".join(words), "utf-8")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
