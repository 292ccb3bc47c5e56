"""Changing several files of a folder as one: they are written aside, and then swapped in."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from protocols.formats.saving import make_folder, move_all_or_none

ASIDE = ".tactilab-aside"


@dataclass(frozen=True)
class Aside:
    """Names are paths within `root`."""

    root: Path

    def new(self, name: str | Path) -> Path:
        """Where to write the file."""
        path = self.root / ASIDE / "new" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def current(self, name: str | Path) -> Path:
        """Where to read it, as it will be. There may be nothing there."""
        path = self.root / ASIDE / "new" / name
        return path if path.exists() else self.root / name


@contextmanager
def writing_aside(root: Path) -> Iterator[Aside]:
    """If the block or the swap fails, or is interrupted, the folder stays as it was.

    A swap that a crash or a power cut left half done is finished at the next call.
    """
    made = [folder for folder in (root, *root.parents) if not folder.exists()]
    stage = root / ASIDE
    if (stage / "whole").exists():
        _swap(root)
    try:
        if stage.exists():
            shutil.rmtree(stage)
        make_folder(stage / "new")
        yield Aside(root)
        for path in _files_in(stage / "new"):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        (stage / "new").rename(stage / "whole")
        _swap(root)
    finally:
        if stage.exists():
            shutil.rmtree(stage)
        _remove_if_empty(made)


def _swap(root: Path) -> None:
    whole, old = root / ASIDE / "whole", root / ASIDE / "old"
    names = [path.relative_to(whole) for path in _files_in(whole)]
    absent = {
        root / folder for name in names for folder in name.parents if not (root / folder).exists()
    }
    moves = []
    for name in names:
        if (root / name).exists():
            moves.append((root / name, old / name))
        moves.append((whole / name, root / name))
    try:
        move_all_or_none(moves)
    finally:
        _remove_if_empty(sorted(absent, reverse=True))


def _files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _remove_if_empty(folders: list[Path]) -> None:
    for folder in folders:
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
