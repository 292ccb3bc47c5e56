"""Which number in a participant's ID decides the cell."""

import re
import zlib
from typing import NamedTuple

from protocols.model.protocol import Protocol
from protocols.reading.loading import is_built_in
from protocols.reading.placeholders import EXPRESSION_FORMAT
from protocols.study.ids import without_visit

_TAGGED = re.compile(r"(?i)(?<![a-z])(?:sub|subj|subject|participant)[-_ ]?[a-z]*(\d+)")
# A longer one is a date or a code, which does not count the participants.
_MOST_DIGITS = 4
_ADVICE = "Use IDs such as P01 and P02."


class Numbered(NamedTuple):
    """With a `problem`, such numbers would not fill the cells evenly."""

    number: int
    problem: str = ""
    is_refused: bool = False


def numbered(participant: str, protocol: Protocol) -> Numbered:
    """Formats 1 to 3 take the ID's last number. An ID with none gets one as good as random."""
    numbers = re.findall(r"\d{1,9}", participant)
    last = int(numbers[-1]) if numbers else zlib.crc32(participant.strip().encode())
    own, is_new = _own_number(participant), protocol.document.format >= EXPRESSION_FORMAT
    if own is not None and (is_new or own == last):
        return Numbered(own)
    if not protocol.cells.things:
        return Numbered(last)
    if own is not None:
        return Numbered(
            last,
            f"The last number in the ID '{participant}' decides the keys and blocks, and it is not "
            f"the participant's own, so they are not counterbalanced. End the ID with the "
            "participant's number, or upgrade the protocol to format 4.",
        )
    lacks = "no one number that counts the participants" if numbers else "no number"
    is_refused = is_new and not is_built_in(protocol)
    outcome = f"{'cannot be' if is_refused else 'are not'} counterbalanced across participants"
    problem = f"The participant's ID has {lacks}, so the keys and blocks {outcome}. {_ADVICE}"
    return Numbered(last, problem, is_refused)


def _own_number(participant: str) -> int | None:
    rest = without_visit(participant)
    numbers = _TAGGED.findall(rest) or re.findall(r"\d+", rest)
    is_clear = len(numbers) == 1 and len(numbers[0].lstrip("0")) <= _MOST_DIGITS
    return int(numbers[0].lstrip("0") or 0) if is_clear else None
