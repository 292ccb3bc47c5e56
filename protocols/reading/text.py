"""Reading a user's text file, however it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from protocols.errors import InputError

GUESSED_ENCODING = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20
_ACCENTED, _LETTER = "À-ÖØ-öø-ÿŠšŽžŒœŸ", r"[^\W\d_¹²³¼½¾]"
# What another code page, or a part in UTF-8, looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    "|".join(
        (
            r"[^\x00-\x7f\xa0]{3}|[ÃÂ][\x80-\xbf]|Ã[^\x00-\x7f]",
            "[\ufffdƒ†‡ˆ‹›˜¤¦¨¬¯¶¸ÐðÞþÝý]",
            f"(?<![A-Za-z])[{_ACCENTED}×÷]{{2}}(?![A-Za-z])",
            f"[¹³¼½¾£¥¢÷]{_LETTER}|{_LETTER}[¹¼½¾£¥¢¿¡]|{_LETTER}{{3}}³",
            f"{_LETTER}[±§©®«»°•‰]{_LETTER}{{2}}|[±§©®²×][{_ACCENTED}]|[{_ACCENTED}][±§×µ¿¡]",
            f"[a-z][À-ÖØ-ÞŠŽŒŸ]|ì{_LETTER}",
        )
    )
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    with _opened(path, limit_bytes) as file:
        return file.read()


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, with every kind of line end as a newline."""
    return "".join(read_lines(path, limit_bytes))


def read_lines(path: Path, limit_bytes: int) -> Iterator[str]:
    """As `read_text`, a line at a time."""
    with _opened(path, limit_bytes) as file:
        yield from lines_of(file, path)


def lines_of(file: BinaryIO, path: Path) -> Iterator[str]:
    encoding = _encoding(file)
    errors = "replace" if encoding == GUESSED_ENCODING else "strict"
    try:
        for number, line in enumerate(io.TextIOWrapper(file, encoding, errors), 1):
            if "\0" in line:
                raise InputError(f"{path} is not a text file. Check that it is the right one.")
            if line.isascii():
                yield line.rstrip("\x1a")
                continue
            if encoding == GUESSED_ENCODING and _NOT_WESTERN.search(line):
                raise InputError(
                    f"{path}, line {number}: its encoding is neither UTF-8 nor Western European, "
                    "and the file does not say which code page it uses. Save it as UTF-8."
                )
            yield line.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    except UnicodeError as error:
        raise InputError(f"{path} is not whole {encoding} text. Save it as UTF-8.") from error


def encoding_of(path: Path, limit_bytes: int) -> str:
    with _opened(path, limit_bytes) as file:
        return _encoding(file)


def has_decimal_comma(text: str) -> bool:
    return bool(_DECIMAL_COMMA.fullmatch(text))


def may_be_thousands(text: str) -> bool:
    """Whether the comma could as well separate thousands, as in 1,500."""
    return bool(_MAYBE_THOUSANDS.fullmatch(text))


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


def _encoding(file: BinaryIO) -> str:
    """Leaves the file at its start."""
    head = file.read(400)
    file.seek(0)
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := file.read(_BLOCK):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return GUESSED_ENCODING
    finally:
        file.seek(0)
    return "utf-8"
