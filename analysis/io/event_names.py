"""When an event of an outside recording is of a class, however the two are spelt."""

import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import normalize

from protocols.formats.markers import text_of_number

_PREFIX = re.compile(r"(?i)^(stimulus|response|comment)/")
_CODE = re.compile(r"(?i)(?:stimulus/s *|s +|s(?=\d{3}$)|stimulus/)?(-?[1-9]\d*|0)(?:[.,]0+)?")


def class_of(name: str, classes: Sequence[str], exact: bool) -> str | None:
    """An outside name may carry a prefix, as in `stimulus/left` or BrainVision's `Stimulus/S 1`.

    A class may also be the first factor of a condition, as `rough` is of `rough/tap/fast`.
    """
    return name if name in classes else _class_of(name, tuple(classes), exact)


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """One spelling for all that are the same event: `1`, `1.0` and `S  1` are the code 1."""
    code = _CODE.fullmatch(name.strip())
    return code[1] if code else _squeezed(_PREFIX.sub("", name))


def name_of(value: str | float) -> str:
    """A marker's value as an event's name. A whole number keeps all its digits, and no point."""
    text = (
        " ".join(normalize("NFC", value).split())
        if isinstance(value, str)
        else text_of_number(value)
    )
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)\.0+", text)) else text


@lru_cache(maxsize=4096)
def _class_of(name: str, classes: tuple[str, ...], exact: bool) -> str | None:
    bare = name if exact else _PREFIX.sub("", name)
    for spelling in (name, bare, bare.split("/")[0]):
        for each in classes:
            if _squeezed(each) == _squeezed(spelling):
                return each
    return None if exact else next((c for c in classes if plain_name(c) == plain_name(name)), None)


def _squeezed(name: str) -> str:
    return "".join(name.split()).casefold()
