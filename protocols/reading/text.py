"""Reading a user's text file, however it was saved."""

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from protocols.errors import InputError

# Latin-1 differs only in giving a character to the five bytes that Windows-1252 leaves unused.
_WESTERN = ("windows-1252", "latin-1")
_log = logging.getLogger(__name__)
_tell_user: ContextVar[Callable[[str], object]] = ContextVar("tell_user", default=_log.warning)


class DecodedText(NamedTuple):
    """`encoding` is the one to save the text in again. It is UTF-8 where one was assumed."""

    text: str
    encoding: str


def decode(raw: bytes, source: str) -> DecodedText:
    """Text from Unicode, or else from Windows-1252. `source` names the file in the warning."""
    if not raw:
        # The library takes an empty result for a failure, and logs it.
        return DecodedText("", "utf-8")
    # It takes 50 ms to load, and the console imports this module before its window opens.
    from bs4.dammit import UnicodeDammit

    unicode = json.detect_encoding(raw)
    decoded = UnicodeDammit(raw, user_encodings=[unicode, *_WESTERN])
    text = decoded.unicode_markup or ""
    if decoded.original_encoding not in _WESTERN:
        return DecodedText(text, unicode)
    _tell_user.get()(
        f"{source} is not UTF-8, and is read as Windows-1252. If its letters look wrong, save it "
        "as UTF-8."
    )
    return DecodedText(text, "utf-8")


@contextmanager
def naming_assumed_encodings(tell_user: Callable[[str], object]) -> Iterator[None]:
    """While this lasts, `tell_user` gets a warning for each file whose encoding is assumed."""
    told: set[str] = set()

    def tell_once(warning: str) -> None:
        if warning not in told:
            told.add(warning)
            tell_user(warning)

    before = _tell_user.set(tell_once)
    try:
        yield
    finally:
        _tell_user.reset(before)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    with _opened(path, limit_bytes) as file:
        return file.read()


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, with a newline for every kind of line end, and plain spaces."""
    text = decode(read_bytes(path, limit_bytes), path.name).text
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file, or is cut short. Check that it is the right one, and save "
            "it as UTF-8."
        )
    return evened_out(text)


def evened_out(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")


def read_lines(path: Path, limit_bytes: int) -> Iterator[str]:
    """As `read_text`, a line at a time, without a second copy of a large file."""
    text = read_text(path, limit_bytes)
    start = 0
    while start < len(text):
        stop = text.find("\n", start) + 1 or len(text)
        yield text[start:stop]
        start = stop


@contextmanager
def _opened(path: Path, limit_bytes: int) -> Iterator[BinaryIO]:
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}. Give the path of a file.")
    if path.stat().st_size > limit_bytes:
        raise InputError(
            f"{path} is larger than the limit of {limit_bytes / 1e6:g} MB for this kind of file. "
            "Check that it is the right one."
        )
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs, and check its "
            "permissions."
        ) from error
