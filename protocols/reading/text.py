"""Reading a user's text file, however it was saved."""

import codecs
import re
from pathlib import Path

from protocols.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has accents one or two at a time. More in a row mean another code page, and Ã
# before another such character is how UTF-8 looks in a file that is only partly UTF-8.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|Ã[^\x00-\x7f]|\ufffd")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}. Give the path of a file.")
    if path.stat().st_size > limit_bytes:
        raise InputError(
            f"{path} is larger than the limit of {limit_bytes / 1e6:g} MB for this kind of file. "
            "Check that it is the right one."
        )
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs, and check its "
            "permissions."
        ) from error


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text, with every kind of line end as a newline."""
    text = _decode(read_bytes(path, limit_bytes), path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check that it is the right one.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def has_decimal_comma(text: str) -> bool:
    return bool(_DECIMAL_COMMA.fullmatch(text))


def may_be_thousands(text: str) -> bool:
    """Whether the comma could as well separate thousands, as in 1,500."""
    return bool(_MAYBE_THOUSANDS.fullmatch(text))


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not whole {encoding} text. Save it as UTF-8.") from error
    text = raw.decode("cp1252", errors="replace")
    if doubt := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, doubt.start()) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 or Western European text, and the file does "
            "not say which code page it uses. Save it as UTF-8."
        )
    return text
