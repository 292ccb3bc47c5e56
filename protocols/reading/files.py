"""The sounds, waveforms and images that a protocol names: finding, checking and keeping them."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from protocols.errors import InputError
from protocols.formats.saving import make_folder, write_atomically
from protocols.reading.document import Document
from protocols.reading.media import doubt_about_image, doubt_about_sound

MOST_FILES = 500
_MOST_BYTES = 100_000_000
_IMAGES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff")
_SOUNDS = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")
_ENDINGS = {"image": _IMAGES, "file": _SOUNDS}


def with_paths(step: Any, document: Document, found: dict[str, Path]) -> Any:
    """The step with its files' whole paths, which are also added to `found`.

    Before format 3, a key `file` could only be a lab's own driver's, and is left to that.
    """
    if isinstance(step, list):
        return [with_paths(each, document, found) for each in step]
    if not isinstance(step, dict) or document.format < 3:
        return step
    changed = {key: with_paths(value, document, found) for key, value in step.items()}
    for key, endings in _ENDINGS.items():
        if isinstance(name := step.get(key), str) and name.casefold() in ("", "none"):
            del changed[key]
        elif isinstance(name, str):
            if not name.casefold().endswith(endings):
                reason = f"the {key} '{name}' must end in one of {', '.join(endings)}."
                raise document.error((), reason)
            if name not in found:
                found[name] = _path_of(name, document.path or Path("protocol.yaml").absolute())
            changed[key] = str(found[name])
    return changed


def check_files(files: Mapping[str, Path]) -> None:
    """Each is read whole, so that none can fail in the middle of a session."""
    if len(files) > MOST_FILES:
        raise InputError(f"The protocol names {len(files)} files, and the limit is {MOST_FILES}.")
    for name, path in files.items():
        if not path.is_file():
            raise InputError(
                f"The protocol names the file '{name}', and {path} does not exist. Put it there, "
                "or correct its name."
            )
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is over the limit of {_MOST_BYTES // 10**6} MB. Shorten it.")
        _check(path, *_version_of(path))


def keep_files(files: Mapping[str, Path], protocol_file: Path) -> None:
    """Copy them beside a copy of their protocol, where it finds them from then on."""
    for name, path in files.items():
        make_folder((copy := _kept_as(name, protocol_file)).parent)
        write_atomically(copy, path.read_bytes())


def doubts_about_files(files: Mapping[str, Path]) -> Iterator[str]:
    """Of those that can be read, but may not be what was meant."""
    for name, path in files.items():
        if path.is_file() and (doubt := _check(path, *_version_of(path))):
            yield f"The file '{name}' {doubt}"


def _version_of(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=MOST_FILES)
def _check(path: Path, *_version: int) -> str:
    return (doubt_about_image if path.suffix.casefold() in _IMAGES else doubt_about_sound)(path)


def _path_of(name: str, protocol_file: Path) -> Path:
    kept = _kept_as(name, protocol_file)
    return kept if kept.exists() else protocol_file.parent / name.replace("\\", "/")


def _kept_as(name: str, protocol_file: Path) -> Path:
    """The checksum keeps `a/tone.wav` apart from `b/tone.wav`."""
    plain = re.sub(r"[^\w.-]+", "-", re.split(r"[\\/]", name)[-1], flags=re.ASCII)[-80:]
    checksum = hashlib.sha256(name.encode()).hexdigest()[:8]
    return protocol_file.with_suffix(".files") / f"{checksum}-{plain}"
