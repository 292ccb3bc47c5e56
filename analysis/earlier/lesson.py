"""What one earlier session teaches, and the cache that keeps it."""

import hashlib
import io
import json
import logging
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from analysis.arrays import Floats
from analysis.earlier.finding import Source
from analysis.io.sidecars import all_sidecars
from protocols.formats.corrections import CORRECTIONS
from protocols.formats.saving import make_folder, write_atomically

# Raise it with any change to how a lesson is made, so that those in the cache are made again.
_REVISION = 2
_ARRAYS = ("weights", "live_weights", "fingerprint", "sketch")
_OF_A_SESSION = ("session.json", "protocol.yaml", "events", "recording-", CORRECTIONS)

_log = logging.getLogger(__name__)


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """`weights` are features by classes, and `live_weights` the same for filters that run forwards.

    `z_score` says how far the session's own held-out accuracy is above chance. Copies are found
    by the `fingerprint` of its waves and the `sketch` of its features.
    """

    why_none: str = ""
    is_unfit: bool = False
    is_simulated: bool = False
    trials: int = 0
    z_score: float = 0
    weights: Floats = field(default_factory=_nothing)
    live_weights: Floats = field(default_factory=_nothing)
    fingerprint: Floats = field(default_factory=_nothing)
    sketch: Floats = field(default_factory=_nothing)


def cache_file(source: Source, settings: Mapping[str, Any]) -> Path:
    """Its name changes with any of the source's files, and with all that the lesson is made by.

    It is in the user's own folder, since the earlier participants' may be an archive.
    """
    stamps = []
    for path in _files_of(source):
        status = path.stat()
        stamps.append((str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    described = json.dumps([_REVISION, settings, stamps], sort_keys=True)
    name = hashlib.sha256(described.encode()).hexdigest()[:32]
    return platformdirs.user_state_path("Tactilab") / "lessons" / f"{name}.npz"


def read_lesson(path: Path) -> Lesson | None:
    """None if it has yet to be made."""
    if not path.is_file():
        return None
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in _ARRAYS}
            return Lesson(**json.loads(str(stored["facts"])), **arrays)
    except (ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile) as error:
        _log.warning("%s is damaged, and is made again: %s", path, error)
        return None


def keep_lesson(path: Path, lesson: Lesson) -> None:
    facts = {name: value for name, value in vars(lesson).items() if name not in _ARRAYS}
    arrays: dict[str, Any] = {name: getattr(lesson, name) for name in _ARRAYS}
    packed = io.BytesIO()
    np.savez(packed, allow_pickle=False, facts=json.dumps(facts), **arrays)
    try:
        make_folder(path.parent)
        write_atomically(path, packed.getvalue())
    except OSError as error:
        _log.warning("%s was not kept, so the next analysis makes it again: %s", path, error)


def _files_of(source: Source) -> Iterator[Path]:
    """A recording's folder also holds its companions, its marks and its tables of events."""
    if source.is_session:
        found = sorted(source.paths[0].iterdir())
        yield from (path for path in found if path.name.startswith(_OF_A_SESSION))
        return
    folders = {path if path.is_dir() else path.parent for path in source.paths}
    for folder in sorted(folders):
        yield from (path for path in sorted(folder.iterdir()) if path.is_file())
    for path in source.paths:
        yield from all_sidecars(path)
