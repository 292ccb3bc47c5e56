"""Something that makes a design silently other than it was meant."""

from collections.abc import Iterable
from typing import NamedTuple

from protocols.model.protocol import Protocol
from protocols.reading.document import Location
from protocols.reading.placeholders import EXPRESSION_FORMAT

UPGRADE = "'tactilab upgrade' writes a copy in format 4"


class Flaw(NamedTuple):
    """`text` names the flaw and the fix. One that `is_refused` keeps format 4 from loading."""

    at: Location
    text: str
    is_refused: bool = True


def warnings_from(flaws: Iterable[Flaw], protocol: Protocol) -> list[str]:
    """Earlier formats, and a session that has been run, are only warned about."""
    document = protocol.document
    refuses = document.format >= EXPRESSION_FORMAT and not protocol.has_been_run
    warnings = []
    for flaw in flaws:
        if refuses and flaw.is_refused:
            raise document.error(flaw.at, flaw.text)
        warnings.append(document.remark(flaw.at, flaw.text))
    return warnings
