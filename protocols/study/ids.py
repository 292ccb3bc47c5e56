"""Participants' IDs that are typed almost alike, and the order in which IDs are listed."""

import re
import unicodedata
from collections.abc import Iterable

# Letters that are typed in place of the digits that they look like.
_AS_DIGITS = str.maketrans("oil", "011")
_DATE = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)(?:0[1-9]|1[0-2])\1(?:[0-2]\d|3[01])"
    r"|[0-3]?\d([-_./])[0-3]?\d\2(?:19|20)\d\d)(?!\d)"
)
_VISIT = re.compile(
    r"(?i)(?<![a-z])(?:ses|sess|session|visit|day|week|run)[-_ ]?\d+"
    r"|(?<=\d)[-_ ]+(?:ses-[a-z\d]+|v\d+|pre|post)(?![a-z\d])"
)


def bare(participant: str) -> str:
    """Without BIDS's prefix, case or spaces around it."""
    return re.sub(
        r"^sub[-_](?=.)", "", unicodedata.normalize("NFKC", participant).strip().casefold()
    )


def person_in(participant: str) -> str:
    """The ID without a date or the number of a visit, and without case or punctuation."""
    rest = without_visit(participant)
    if not re.search(r"\d", rest):
        # The date may be all that tells two people apart.
        rest = _VISIT.sub(" ", participant)
    return re.sub(r"[\W_]+", " ", rest or participant).strip().casefold()


def without_visit(participant: str) -> str:
    return _VISIT.sub(" ", _DATE.sub(" ", participant))


def look_alike(one: str, other: str) -> bool:
    """Whether two different IDs may be one, as PO3, p03, P-03 and P3 may be P03."""
    return one != other and _skeleton(one) == _skeleton(other)


def alike_among(participants: Iterable[str]) -> list[list[str]]:
    """Each group of two or more that look alike, or that differ only in a visit or a date."""
    groups: dict[str, list[str]] = {}
    for participant in dict.fromkeys(participants):
        groups.setdefault(_skeleton(person_in(bare(participant))), []).append(participant)
    return [group for group in groups.values() if len(group) > 1]


def _skeleton(participant: str) -> str:
    text = bare(participant)
    text = re.sub(r"(?<=.)[oil]+(?=\d)|(?<=\d)[oil]+", lambda m: m[0].translate(_AS_DIGITS), text)
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", text)) or text


def natural(text: str) -> list[tuple[int, int | str]]:
    """A key that sorts P2 before P10."""
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", text.casefold())
    return [(0, int(part)) if part.isascii() and part.isdigit() else (1, part) for part in parts]
