"""What becomes of the findings about a protocol: a refusal, a doubt on record, or a warning."""

from collections.abc import Collection
from dataclasses import replace

from protocols.editing.in_place import value_at
from protocols.model.protocol import Protocol
from protocols.reading.stray_rows import stray_rows
from protocols.reading.unused import (
    overwritten_by_factors,
    unused_columns,
    unused_keys,
    unused_values,
)
from protocols.reading.usage import Usage


def judged(protocol: Protocol, usage: Usage, changed_settings: Collection[str]) -> Protocol:
    """The protocol with its warnings. A doubt is refused, unless it has been run with it."""
    outline, document = protocol.outline, protocol.document
    doubts: list[str] = []
    warnings = list(document.assumed_encodings)
    for finding in (
        *stray_rows(protocol.conditions, usage),
        *unused_values(outline, usage, changed_settings),
        *overwritten_by_factors(value_at(document.tree, ("conditions", "cross")), usage),
        *unused_columns(document.stray_columns, usage),
        *unused_keys(outline),
    ):
        is_of_a_row = finding.condition and finding.is_doubt
        origin = document.origin_of([finding.condition]) if is_of_a_row else ""
        if finding.is_doubt and not protocol.has_been_run:
            raise document.error(finding.at, finding.text + origin)
        (doubts if finding.is_doubt else warnings).append(
            document.remark(finding.at, finding.text + origin)
        )
    return replace(protocol, doubts=tuple(doubts), warnings=tuple(warnings))
