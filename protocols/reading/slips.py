"""Typing slips that YAML accepts, and reads as something else than was meant.

Each function is given the parser's events and the file's text, and returns what to tell the user.
"""

import re
from itertools import pairwise
from typing import Any

from ruamel.yaml.error import MarkedYAMLError

_SPACE = "put a space after the colon."
_BACKSLASHES = (
    "inside double quotes, backslashes are not read as they stand. Use single quotes, or write the "
    "path with / instead."
)
_PATHS = ("table", "calibration", "port", "cohort_model", "file", "image")
# A key under one of these, or with one of these names, decides how strong a stimulus is.
_STRENGTH_GROUPS = ("stimulate", "vibrate", "levels", "stimulators", "sound", "masking")
_STRENGTH_KEYS = ("level", "max_level", "solenoid_hz")


def in_entry(text: str, at: tuple[str | int, ...], key: Any, value: Any) -> str | None:
    """For one key and its value, which is a single word or empty."""
    typed = text[value.start_mark.index : value.end_mark.index]
    after = text[value.end_mark.index : value.end_mark.index + 200].partition("\n")[0]
    if value.style == '"' and (at[-1] in _PATHS or re.match(r'"[A-Za-z]:\\', typed)):
        return _BACKSLASHES if re.search(r"[\x00-\x1f\x85\u2028\u2029]", value.value) else None
    if value.style:
        return None
    if not typed and not re.compile(r"\s*:").match(text, key.end_mark.index):
        return _without_colon(text, key)
    if re.match(r" *#(\d|[0-9a-fA-F]{6}\b)", after) and not re.fullmatch(r"[-+.\d]+", typed):
        return "what follows the # is read as a comment. Put quotes around the text."
    is_in_group = any(part in _STRENGTH_GROUPS for part in at[:-1])
    if inside := re.search(rf"[\s;](max_level{'|level' * is_in_group})\s*[:=]", typed):
        return (
            f"'{inside[1]}' is read as a part of this value. Give it a line of its own, or a comma "
            "before it, and a colon and a space after it."
        )
    decides_strength = at[-1] in _STRENGTH_KEYS or is_in_group
    if typed in ("", "~", "null") and decides_strength:
        return "it has no value, and a stimulus's strength is never guessed. Fill it in."
    return None


def in_list(text: str, items: list[Any]) -> str | None:
    """For the single words of a list in [ ]."""
    between = [
        text[one.end_mark.index : other.start_mark.index]
        for one, other in pairwise(items)
        if one.value[-1:].isdecimal() and not one.style and other.value[:1].isdecimal()
    ]
    is_tight = [each == "," for each in between]
    if any(is_tight) and not all(is_tight) and not any(a and b for a, b in pairwise(is_tight)):
        return (
            "inside [ ], a comma starts a new item, so it cannot be a decimal comma. Use a decimal "
            "point, and a space after each comma between items."
        )
    return None


def advice_for(error: MarkedYAMLError, text: str) -> str:
    """For a file that is not valid YAML."""
    lines = text.split("\n")
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    near = [lines[min(mark.line, len(lines) - 1)] for mark in marks]
    first = next((line for line in lines if line.strip() and line.lstrip()[0] != "#"), "")
    if "double-quoted" in str(error.context) and "escape" in str(error.problem):
        return _BACKSLASHES[0].upper() + _BACKSLASHES[1:]
    if first and ":" not in first and not first.startswith(("---", "%", "{")):
        return f"'{first.strip()[:40]}' is no 'key: value'. If it is a title, put a # before it."
    if any(re.match(r"[\s-]*\w+:[^\s\\/]", line) for line in near):
        return _SPACE.capitalize()
    return "Indent with spaces, and put quotes around text that holds a colon."


def _without_colon(text: str, key: Any) -> str:
    if ":" in key.value:
        return _SPACE
    if key.value[:1].isdecimal() and re.search(r"\d,$", text[: key.start_mark.index][-2:]):
        return "inside { }, a comma ends the value, so it cannot be a decimal comma. Use a point."
    return (
        "this is no 'key: value'. Inside { }, a comma ends the value, so put quotes around text "
        "that holds a comma."
    )
