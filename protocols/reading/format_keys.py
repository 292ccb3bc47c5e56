"""Keys that belong to another format than a protocol's own."""

from collections.abc import Iterator
from typing import Any

from protocols.model.protocol import BLOCK_RULE_KEYS, BLOCK_STEP_KEYS, PROTOCOL_STEP_KEYS
from protocols.reading.document import Document, Location
from protocols.reading.placeholders import EXPRESSION_FORMAT

_NEW_IN_A_STEP = ("if", "then", "else", "wait_for", "stops_session")
_UPGRADE = "'tactilab upgrade FILE' rewrites a whole file, and says what changes."


def refuse_newer_keys(document: Document) -> None:
    for at in _new_keys(document.tree) if document.format < EXPRESSION_FORMAT else ():
        raise document.error(at, f"this needs 'format: 4' atop the protocol. {_UPGRADE}")


def refuse_older_keys(document: Document) -> None:
    if document.format < EXPRESSION_FORMAT:
        return
    for at, keys in (*blocks_of(document.tree), *steps_of(document.tree)):
        if "when" in keys:
            reason = "format 4 has 'if' in its place, as in 'if: $felt_correct == no'."
            advice = f"With the file's earlier format put back, {_UPGRADE}"
            raise document.error((*at, "when"), f"{reason} {advice}")
        for key in {"if", "until"}.intersection(document.blanks.get(at, ())):
            raise document.error((*at, key), "it is empty. Fill it in, or remove it.")


def blocks_of(tree: dict[str, Any]) -> Iterator[tuple[Location, dict[str, Any]]]:
    return _mappings_in(tree.get("blocks"), ("blocks",))


def step_lists_of(tree: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    """Each segment's steps, as they are written."""
    yield from (((key,), tree.get(key)) for key in PROTOCOL_STEP_KEYS)
    for at, block in blocks_of(tree):
        yield from (((*at, key), block.get(key)) for key in BLOCK_STEP_KEYS if key != "masking")


def steps_of(tree: dict[str, Any]) -> Iterator[tuple[Location, dict[str, Any]]]:
    return (step for at, steps in step_lists_of(tree) for step in steps_under(steps, at))


def steps_under(steps: Any, at: Location) -> Iterator[tuple[Location, dict[str, Any]]]:
    """Those in trains and branches too, in the order of the file."""
    for place, step in _mappings_in(steps, at):
        yield place, step
        for key in ("steps", "then", "else"):
            yield from steps_under(step.get(key), (*place, key))


def _mappings_in(items: Any, at: Location) -> Iterator[tuple[Location, dict[str, Any]]]:
    if isinstance(items, dict):
        yield at, items
    for index, item in enumerate(items if isinstance(items, list) else ()):
        if isinstance(item, dict):
            yield (*at, index), item


def _new_keys(tree: dict[str, Any]) -> Iterator[Location]:
    def among(keys: Any, new: tuple[str, ...], at: Location) -> Iterator[Location]:
        return ((*at, key) for key in new if isinstance(keys, dict) and key in keys)

    yield from among(tree, ("kept",), ())
    for at, block in blocks_of(tree):
        yield from among(block, (*BLOCK_RULE_KEYS, "confirm_first", "repeats_together"), at)
        yield from among(block.get("order"), ("of", "first"), (*at, "order"))
    for at, step in steps_of(tree):
        yield from among(step, _NEW_IN_A_STEP, at)
        yield from among(step.get("answer"), ("otherwise",), (*at, "answer"))
