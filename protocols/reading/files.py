"""The sounds, waveforms and images that a protocol names: finding, checking and keeping them."""

import hashlib
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from protocols.errors import InputError
from protocols.formats.saving import make_folder, write_atomically
from protocols.reading.document import Document

MOST_FILES = 500
_MOST_BYTES = 100_000_000
_MOST_PIXELS = 40_000_000
_LONGEST_S = 600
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
        if (status := path.stat()).st_size > _MOST_BYTES:
            raise InputError(f"{path} is over the limit of {_MOST_BYTES // 10**6} MB. Shorten it.")
        _check(path, status.st_mtime_ns, status.st_size)


def keep_files(files: Mapping[str, Path], protocol_file: Path) -> None:
    """Copy them beside a copy of their protocol, where it finds them from then on."""
    for name, path in files.items():
        make_folder((copy := _kept_as(name, protocol_file)).parent)
        write_atomically(copy, path.read_bytes())


def read_sound(path: Path) -> tuple[Any, int]:
    """Samples by channels, from -1 to 1, and their rate."""
    import numpy as np
    import soundfile

    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            if sound.frames > _LONGEST_S * sound.samplerate or sound.channels > 2:
                raise InputError(f"{path} must be mono or stereo, and at most {_LONGEST_S} s long.")
            samples, rate_hz = sound.read(dtype="float32", always_2d=True), sound.samplerate
    except (soundfile.SoundFileError, OSError) as error:
        raise InputError(f"{path} is no sound that can be read. Save it again as WAV.") from error
    if not samples.any() or not np.abs(samples).max() <= 1.001:
        raise InputError(f"{path} is silent, or exceeds full scale. Save it within -1 to 1.")
    return samples, rate_hz


def read_image(path: Path) -> Any:
    """Upright, as a viewer shows it."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                return image.point(lambda value: value / 256).convert("L").convert("RGBA")
            return ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} has over {_MOST_PIXELS:,} pixels. Scale it down.") from error
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path} is no image that can be read. Save it again as PNG.") from error


@lru_cache(maxsize=MOST_FILES)
def _check(path: Path, *_version: int) -> None:
    (read_image if path.suffix.casefold() in _IMAGES else read_sound)(path)


def _path_of(name: str, protocol_file: Path) -> Path:
    kept = _kept_as(name, protocol_file)
    return kept if kept.exists() else protocol_file.parent / name.replace("\\", "/")


def _kept_as(name: str, protocol_file: Path) -> Path:
    """The checksum keeps `a/tone.wav` apart from `b/tone.wav`."""
    plain = re.sub(r"[^\w.-]+", "-", re.split(r"[\\/]", name)[-1], flags=re.ASCII)[-80:]
    checksum = hashlib.sha256(name.encode()).hexdigest()[:8]
    return protocol_file.with_suffix(".files") / f"{checksum}-{plain}"
