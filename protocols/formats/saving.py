"""Writing a file so that a crash or a power cut leaves the old content or the new, never a part."""

import errno
import os
import time
from collections.abc import Sequence
from pathlib import Path

_REPLACE_TRIES = 20


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        move_over(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def make_folder(path: Path, may_exist: bool = True) -> None:
    """With any parents that it lacks."""
    new = [each for each in (path, *path.parents) if not each.exists()]
    path.mkdir(parents=True, exist_ok=may_exist)
    for each in new:
        sync_folder(each.parent)


def sync_folder(path: Path) -> None:
    """Syncing a file keeps its content. Its name outlasts a power cut only after this."""
    if os.name == "nt":
        return  # Python cannot open a folder there.
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some network drives cannot sync a folder, and a drop box cannot be opened.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES, errno.EBADF):
            raise


def move_over(source: Path, path: Path) -> None:
    """Rename a file, in place of any that has the name."""
    # Windows refuses while a reader or a virus scanner has the file open, usually briefly.
    for remaining in reversed(range(_REPLACE_TRIES)):
        try:
            source.replace(path)
        except PermissionError:
            if not remaining:
                raise
            time.sleep(0.05)
        else:
            return


def move_all_or_none(moves: Sequence[tuple[Path, Path]]) -> None:
    """If one fails or is interrupted, those before it are moved back."""
    begun = []
    try:
        for source, target in moves:
            make_folder(target.parent)
            begun.append((source, target))
            move_over(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                move_over(target, source)
        raise
    for parent in {target.parent for _, target in moves}:
        sync_folder(parent)
