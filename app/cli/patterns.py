"""Paths as a shell on Linux would hand them over. cmd and PowerShell expand neither * nor ~."""

import glob
from argparse import Namespace
from pathlib import Path

from protocols.errors import InputError

# The arguments that name something that exists already.
_EXISTING = ("path", "session", "root", "file", "model", "learn_from")


def expand_paths(arguments: Namespace) -> None:
    for name, given in vars(arguments).items():
        if name == "paths":
            arguments.paths = [found for path in given for found in _matches(path)]
        elif isinstance(given, Path) and name in _EXISTING:
            first, *others = _matches(given)
            if others:
                raise InputError(f"{given} matches {len(others) + 1} paths. Give one of them.")
            setattr(arguments, name, first)
        elif isinstance(given, Path):
            setattr(arguments, name, _from_home(given))


def _matches(path: Path) -> list[Path]:
    """One that matches nothing stays as it is, so that the message about it names it."""
    path = _from_home(path)
    if path.exists():
        return [path]
    # A folder's own name may have brackets, so they are first tried as plain letters.
    for pattern in (str(path).replace("[", "[[]"), str(path)):
        if found := glob.glob(pattern):  # noqa: PTH207
            return sorted(map(Path, found))
    return [path]


def _from_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) else path
