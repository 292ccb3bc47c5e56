"""Putting back what reading a file evens out: its line ends and its non-breaking spaces."""

import io
from difflib import SequenceMatcher

from protocols.reading.text import evened_out


def as_it_was_typed(edited: str, original: str) -> str:
    """`edited` was made from the evened-out `original`. New lines end as its first does."""
    raw = io.StringIO(original, newline="").readlines()
    old = [evened_out(line) for line in raw]
    new = io.StringIO(edited, newline="\n").readlines()
    ending = _ending_of(raw[0]) if raw else ""
    result = []
    for kind, start, stop, first, last in SequenceMatcher(None, old, new).get_opcodes():
        if kind == "equal":
            result += raw[start:stop]
        elif stop - start == last - first:
            result += map(_changed_line, raw[start:stop], new[first:last])
        else:
            result += (line.replace("\n", ending or "\n") for line in new[first:last])
    return "".join(result)


def _changed_line(raw: str, new: str) -> str:
    typed = raw.rstrip("\r\n")
    old = evened_out(typed)
    text = new.removesuffix("\n")
    ending = (_ending_of(raw) or "\n") if new != text else ""
    if len(old) != len(typed):
        return text + ending
    head = _shared_start(old, text)
    tail = _shared_start(old[head:][::-1], text[head:][::-1])
    return typed[:head] + text[head : len(text) - tail] + typed[len(typed) - tail :] + ending


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))


def _ending_of(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :]
