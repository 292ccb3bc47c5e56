"""Where each key and value of a YAML text stands, as it was written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events

from protocols.reading.document import Location

_COLON = re.compile(r" *:")


@dataclass
class Span:
    """`keys` and `items` go together in a mapping. It starts at its anchor, if it has one."""

    kind: str
    start: int
    end: int
    text: str = ""
    is_flow: bool = False
    anchor: str | None = None
    keys: list["Span"] = field(default_factory=list)
    items: list["Span"] = field(default_factory=list)

    def index_of(self, part: str | int) -> int | None:
        if isinstance(part, int):
            return part if self.kind == "list" and part < len(self.items) else None
        return next((n for n, key in enumerate(self.keys) if key.name == part), None)

    @property
    def name(self) -> str:
        return self.text.strip().casefold()

    def plain(self) -> Any:
        """As dictionaries, lists and text. An alias is a tuple, and is not followed."""
        items = [each.plain() for each in self.items]
        if self.kind == "mapping":
            return dict(zip((key.name for key in self.keys), items, strict=True))
        return {"list": items, "alias": (self.text,)}.get(self.kind, self.text.strip())


def spans_of(text: str) -> Span:
    """The text must be one that `parse_document` has accepted."""
    stream = iter(YAML(typ="safe", pure=True).parse(text))
    return _span(next(e for e in stream if isinstance(e, events.NodeEvent)), stream, text)


def shared_places(text: str) -> list[tuple[Location, Location]]:
    """The place of each anchor, with that of each alias that takes it in."""
    anchors: dict[str, Location] = {}
    shared = []

    def visit(span: Span, at: Location) -> None:
        if span.anchor:
            anchors[span.anchor] = at
        if span.kind == "alias":
            shared.append((anchors[span.text], at))
        for index, item in enumerate(span.items):
            visit(item, (*at, span.keys[index].name if span.keys else index))

    visit(spans_of(text), ())
    return shared


def _span(event: Any, stream: Iterator[Any], text: str) -> Span:
    start, end = event.start_mark.index, event.end_mark.index
    if isinstance(event, events.AliasEvent):
        return Span("alias", start, end, event.anchor)
    if isinstance(event, events.ScalarEvent):
        # One that is written over several lines takes in the empty ones after it.
        end = start + len(text[start:end].rstrip())
        return Span("scalar", start, end, event.value, anchor=event.anchor)
    parts = []
    while not isinstance(following := next(stream), events.CollectionEndEvent):
        parts.append(_span(following, stream, text))
    is_flow, is_list = bool(event.flow_style), isinstance(event, events.SequenceStartEvent)
    for key, value in () if is_list else zip(parts[::2], parts[1::2], strict=True):
        if value.start == value.end and (colon := _COLON.match(text, key.end)):
            # The parser puts a value that was left out where the next thing starts.
            value.start = value.end = colon.end()
    end = following.end_mark.index if is_flow else parts[-1].end
    if is_list:
        return Span("list", start, end, "", is_flow, event.anchor, items=parts)
    return Span("mapping", start, end, "", is_flow, event.anchor, parts[::2], parts[1::2])
