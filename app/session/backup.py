"""Copying a study to another disk. Each copy is verified, and nothing there is ever deleted."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from pathlib import Path

from app.session.folder import past_session
from app.session.home import home
from protocols.errors import InputError
from protocols.formats.saving import make_folder, move_over, sync_folder, write_atomically
from protocols.study import COHORT_CACHE

_BLOCK_BYTES = 1 << 20
# A copy has this ending until it is whole and verified. The next backup starts such a one again.
_UNFINISHED = ".tactilab-copying"


@dataclass
class BackedUp:
    copied: int = 0
    changed: int = 0
    verified: int = 0
    problems: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        text = (
            f"{self.copied} files were copied and verified, and {self.verified} were already there "
            "with the same checksum."
        )
        if self.changed:
            text += (
                f" {self.changed} had changed, and their earlier copies are kept under dated names."
            )
        return f"{text} The backup is not complete." if self.problems else text


def back_up(
    root: Path, to: Path, on_progress: Callable[[float, str], None] = lambda *_: None
) -> BackedUp:
    """`to` gets the folder's files under the same paths. One that fails does not stop the rest."""
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. Give the one that holds the sessions.")
    if to.resolve().is_relative_to(root.resolve()) or root.resolve().is_relative_to(to.resolve()):
        raise InputError(
            f"{to} and {root} lie one inside the other. Choose a folder on another disk."
        )
    try:
        make_folder(to)
    except OSError as error:
        raise InputError(
            f"{to} cannot be made ({error.strerror}). Is the disk plugged in?"
        ) from error
    done = BackedUp()
    files = list(_files_in(root, done.problems.append))
    stamps = {}
    for number, path in enumerate(files):
        name = path.relative_to(root)
        on_progress(number / len(files), f"Backing up {name.parts[0]}")
        try:
            stamp = _stamp(path)
            _copy(path, to / name, done)
        except OSError as error:
            done.problems.append(
                f"{path} was not copied to {to / name}: {error.strerror or error}."
            )
        else:
            stamps[name.as_posix()] = stamp
    record = {"to": str(to.absolute()), "date": f"{datetime.now():%Y-%m-%d %H:%M}", "files": stamps}
    make_folder(_record_of(root).parent)
    write_atomically(_record_of(root), json.dumps(record))
    return done


@dataclass(frozen=True)
class BackupState:
    """`waiting` are the sessions and files that are new or changed since the last backup."""

    to: str = ""
    date: str = ""
    waiting: tuple[str, ...] = ()


def backup_state(root: Path) -> BackupState:
    """As this computer last left it. The backup's own disk need not be there."""
    if not (path := _record_of(root)).exists():
        return BackupState()
    record = json.loads(path.read_bytes())
    problems: list[str] = []
    names = [file.relative_to(root) for file in _files_in(root, problems.append)]
    new = (n.parts[0] for n in names if record["files"].get(n.as_posix()) != _stamp(root / n))
    return BackupState(record["to"], record["date"], (*dict.fromkeys(new), *problems))


def _record_of(root: Path) -> Path:
    name = hashlib.sha256(os.fsencode(root.resolve())).hexdigest()[:16]
    return home() / "backups" / f"{name}.json"


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _files_in(
    folder: Path, complain: Callable[[str], None], above: tuple[Path, ...] = ()
) -> Iterator[Path]:
    """Links are followed. Locks, half-written files and what a cohort can compute again are not."""
    if folder.resolve() in above:
        return
    if (folder / "session.json").exists() and past_session(folder).status == "running":
        complain(
            f"{folder} is still being recorded, so it was not copied. Back up again afterwards."
        )
        return
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        complain(f"{folder} cannot be read: {error.strerror}.")
        return
    for path in entries:
        if path.is_dir() and path.name != COHORT_CACHE:
            yield from _files_in(path, complain, (*above, folder.resolve()))
        elif path.is_file() and not (path.name[0] == "." and path.suffix in (".lock", ".part")):
            yield path
        elif not path.exists():
            complain(f"{path} is a link to something that is not there.")


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _copy(source: Path, target: Path, done: BackedUp) -> None:
    checksum = _checksum(source)
    if target.is_file() and _checksum(target) == checksum:
        done.verified += 1
        return
    make_folder(target.parent)
    draft = target.with_name(f".{target.name}{_UNFINISHED}")
    try:
        with source.open("rb") as original, draft.open("wb") as copy:
            shutil.copyfileobj(original, copy, _BLOCK_BYTES)
            copy.flush()
            os.fsync(copy.fileno())
        if _checksum(draft) != checksum:
            raise OSError(
                "the copy has another checksum, so the disk is faulty or the file changed"
            )
        status = source.stat()
        os.utime(draft, ns=(status.st_atime_ns, status.st_mtime_ns))
        if target.exists():
            move_over(target, _dated(target))
            done.changed += 1
        move_over(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(target.parent)
    done.copied += 1


def _dated(path: Path) -> Path:
    """By when it was replaced, as in events.2027-01-31T120000.tsv."""
    stem = f"{path.stem}.{datetime.now():%Y-%m-%dT%H%M%S}"
    names = (path.with_stem(f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    return next(name for name in names if not name.exists())
