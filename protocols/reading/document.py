"""A YAML file as a tree of text that remembers its line numbers.

YAML's own guessing is left out, so `no`, `007` and `1e3` stay as typed until a model asks for a
number. Keys are folded to lower case.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from protocols.errors import InputError
from protocols.reading import slips
from protocols.reading.text import read_text

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 100_000
_MOST_NAMED = 5

Location = tuple[str | int, ...]


class LocatedError(InputError):
    """A mistake at a known place in a document's tree."""

    location: Location = ()
    reason: str = ""


def key_of(location: Location) -> str:
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in location)


def location_of(error: BaseException | None) -> Location | None:
    """Also of one that only adds words to another."""
    while error and not isinstance(error, LocatedError):
        error = error.__cause__ or error.__context__
    return error.location if isinstance(error, LocatedError) else None


class StrayColumn(NamedTuple):
    """A column with numbers and no heading, in the table that the key `at` names."""

    at: Location
    file: str
    number: int


@dataclass
class Document:
    """`origins` says, by name, where each condition from a table came from.

    `slips` are the typing slips that were read past, in a session's own protocol. `path` is
    the file that it was read from, beside which lie the files that it names. A key that was left
    empty is not in the tree, but among the `blanks` of its mapping.
    """

    source: str
    tree: dict[str, Any]
    text: str = ""
    lines: dict[Location, int] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    slips: list[str] = field(default_factory=list)
    path: Path | None = None
    blanks: dict[Location, list[str]] = field(default_factory=dict)
    stray_columns: list[StrayColumn] = field(default_factory=list)
    assumed_encodings: list[str] = field(default_factory=list)

    @property
    def format(self) -> int:
        version = self.tree.get("format")
        return int(version[:9]) if isinstance(version, str) and version.isdecimal() else 1

    def error(self, location: Location, message: str) -> InputError:
        """An error that names the file, the line and the key."""
        known = (location[:size] for size in range(len(location), 0, -1))
        line = next((self.lines[prefix] for prefix in known if prefix in self.lines), None)
        place = f"{self.source}, line {line}" if line else self.source
        key = key_of(location)
        error = LocatedError(f"{place}: {key}: {message}" if key else f"{place}: {message}")
        error.location = location
        error.reason = message
        return error

    def remark(self, location: Location, message: str) -> str:
        """As `error`, for a warning. It goes into reports, so it leaves the file's folder out."""
        return str(replace(self, source=Path(self.source).name).error(location, message))

    def origin_of(self, conditions: Sequence[str]) -> str:
        """A sentence that names conditions, and their lines if they came from a table."""
        named = [f"'{name}'{self.origins.get(name, '')}" for name in conditions[:_MOST_NAMED]]
        if others := len(conditions) - len(named):
            named.append(f"{others} more")
        return f" This is for the condition {', and for '.join(named)}." if named else ""

    def require_format(self, newest: int) -> None:
        if (version := self.format) > newest:
            raise self.error(("format",), f"this is format {version}. Update Tactilab to open it.")


def read_document(path: Path, allows_slips: bool = False) -> Document:
    document = parse_document(read_text(path, MOST_BYTES), str(path), allows_slips)
    document.path = path.absolute()
    return document


def parse_document(text: str, source: str, allows_slips: bool = False) -> Document:
    document = Document(source, {}, text)
    # The parser is slow, so a file that is plainly too large is refused without it.
    if text.count(",") + len(re.findall(r"(?m)^ *(?:- |\w+: )", text)) > 1.2 * MOST_VALUES:
        raise document.error(
            (), f"it holds more than the limit of {MOST_VALUES:,} values. Use fewer."
        )
    try:
        tree = _Builder(document).build()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        began = error.context_mark
        context = f", in what begins on line {began.line + 1}" if began and began != mark else ""
        raise InputError(
            f"{source}, line {mark.line + 1}: this is not valid YAML ({error.problem}{context}). "
            + slips.advice_for(error, text)
        ) from error
    except YAMLError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source} is not valid YAML ({cause}). Retype that part.") from error
    if document.slips and not allows_slips:
        raise InputError(document.slips[0])
    if not isinstance(tree, dict):
        raise InputError(f"{source} must hold lines of the form 'key: value'. See the examples.")
    document.tree = tree
    return document


def format_tree(tree: dict[str, Any]) -> str:
    """YAML that `parse_document` reads back as the same tree."""
    return _dumped(_unquoted(tree), is_flow=None, width=100)


def format_line(table: dict[str, Any]) -> str:
    """A mapping as one line of YAML, without its outer braces."""
    plain = {_unquoted(key): _unquoted(value) for key, value in table.items()}
    return _dumped(plain, is_flow=True, width=MOST_BYTES).strip()[1:-1]


def _dumped(tree: Any, is_flow: bool | None, width: int) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style, yaml.width = is_flow, width
    yaml.representer.sort_base_mapping_type_on_output = False
    stream = io.StringIO()
    yaml.dump(tree, stream)
    return stream.getvalue()


def _unquoted(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _unquoted(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_unquoted(value) for value in node]
    if not isinstance(node, str):
        return node
    if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", node):
        return int(node)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", node) and str(float(node)) == node:
        return float(node)
    return {"true": True, "false": False}.get(node, node)


class _Builder:
    """Builds from the parser's events, so that a limit is met before the work it prevents."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._events: Iterator[Any] = iter(YAML(typ="safe", pure=True).parse(document.text))
        self._anchors: dict[str, Any] = {}
        self._values = 0

    def build(self) -> Any:
        trees = [
            self._node(next(self._events), ())
            for event in self._events
            if isinstance(event, events.DocumentStartEvent)
        ]
        trees = [tree for tree in trees if tree is not None]
        if len(trees) > 1:
            raise self._document.error((), "a line of '---' starts a second document. Remove it.")
        return trees[0] if trees else None

    def _node(self, event: Any, at: Location) -> Any:
        self._document.lines.setdefault(at, event.start_mark.line + 1)
        self._count(at)
        node: Any
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._document.error(at, f"*{event.anchor} needs an &{event.anchor} above.")
            return self._copy(self._anchors[event.anchor], at)
        if event.tag not in (None, "!"):
            raise self._document.error(at, "tags that start with '!' are not read. Remove it.")
        if isinstance(event, events.ScalarEvent):
            is_empty = not event.style and event.value in ("", "~", "null")
            node = None if is_empty else event.value.strip()
        elif isinstance(event, events.SequenceStartEvent):
            node = self._list(at, event.flow_style)
        else:
            node = self._mapping(at)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _list(self, at: Location, is_in_brackets: bool) -> list[Any]:
        items, words = [], []
        for index, event in enumerate(self._until(events.SequenceEndEvent)):
            items.append(self._node(event, (*at, index)))
            if is_in_brackets and isinstance(event, events.ScalarEvent):
                words.append(event)
        self._note(at, slips.in_list(self._document.text, words))
        return items

    def _note(self, at: Location, slip: str | None) -> None:
        if slip:
            self._document.slips.append(str(self._document.error(at, slip)))

    def _mapping(self, at: Location) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._document.error(at, "a key must be a name. Quote text in { braces }.")
            key = event.value.strip().casefold()
            self._document.lines[(*at, key)] = event.start_mark.line + 1
            if isinstance(value := next(self._events), events.ScalarEvent):
                self._note(
                    (*at, key), slips.in_entry(self._document.text, (*at, key), event, value)
                )
            if key in mapping:
                twice = self._document.error((*at, key), "this key stands twice. Keep one.")
                raise InputError(self._document.slips[0]) if self._document.slips else twice
            mapping[key] = self._node(value, (*at, key))
        merged = mapping.pop("<<", {})
        if not isinstance(merged, dict):
            raise self._document.error((*at, "<<"), "give one *alias of a group of keys.")
        if blanks := [key for key, value in mapping.items() if value is None]:
            self._document.blanks[at] = blanks
        return {key: value for key, value in (merged | mapping).items() if value is not None}

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _copy(self, node: Any, at: Location) -> Any:
        self._count(at)
        if isinstance(node, dict):
            return {key: self._copy(value, (*at, key)) for key, value in node.items()}
        if isinstance(node, list):
            return [self._copy(value, (*at, index)) for index, value in enumerate(node)]
        return node

    def _count(self, at: Location) -> None:
        self._values += 1
        if len(at) > MOST_DEPTH:
            raise self._document.error(at[:3], f"nested over {MOST_DEPTH} deep. Flatten it.")
        if self._values > MOST_VALUES:
            raise self._document.error(
                at[:1], f"with its aliases the file holds over {MOST_VALUES:,} values. Use fewer."
            )
