"""The one reader of what is typed at the terminal, or piped in."""

import io
import sys

from bs4.dammit import UnicodeDammit


def read_line() -> str | None:
    """Without the spaces around it. None once nothing more can come.

    It is unbuffered, so what is typed next is left for the next reader, and a thread that waits
    here holds no lock that would crash the exit. Windows' console gives UTF-8 this way.
    """
    raw = _raw_input()
    if raw is None or not (line := raw.readline()):
        return None
    text = UnicodeDammit(line, ["utf-8", sys.stdin.encoding, "windows-1252"]).unicode_markup
    return (text or "").strip()


def is_at_a_terminal() -> bool:
    raw = _raw_input()
    if sys.platform == "win32":
        # There NUL, which a script gives for no input, calls itself a terminal too.
        return raw is not None and not isinstance(raw, io.FileIO)
    return raw is not None and raw.isatty()


def _raw_input() -> io.RawIOBase | None:
    """A program that was started from a shortcut has none."""
    return getattr(getattr(sys.stdin, "buffer", None), "raw", None)
