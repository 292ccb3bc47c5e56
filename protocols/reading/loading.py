"""From a protocol's name or file to a checked `Protocol`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

import resources
from protocols.errors import InputError, suggest
from protocols.model.protocol import (
    BLOCK_STEP_KEYS,
    PROTOCOL_FORMAT,
    PROTOCOL_STEP_KEYS,
    Condition,
    Outline,
    Protocol,
)
from protocols.model.settings import Setting
from protocols.procedures.compiling import compile_plan
from protocols.reading.conditions import find_condition, inline_table, read_conditions
from protocols.reading.document import (
    MOST_BYTES,
    Document,
    Location,
    format_tree,
    parse_document,
    read_document,
)
from protocols.reading.placeholders import apply_override, fill
from protocols.reading.strengths import require_levels_used, require_not_overruled
from protocols.reading.validation import validate
from protocols.strict import Strict

STUDIES = ("texture", "location", "selective-sensation", "fabric")
BUILT_IN = (*STUDIES, "demo")
_NOT_FILLED = ("settings", "title", "description", "citation", "blocks", *PROTOCOL_STEP_KEYS)


class _Settings(Strict):
    settings: dict[str, Setting] = Field(default_factory=dict)

    @field_validator("settings")
    @classmethod
    def _conditions_exist(cls, settings: dict[str, Setting]) -> dict[str, Setting]:
        for name in (name for each in settings.values() for name in each.asked_when):
            if name not in settings:
                raise ValueError(f"'asked_when' has an unknown '{name}'. {suggest(name, settings)}")
        return settings


def load_protocol(name: str | Path, settings: Mapping[str, object] | None = None) -> Protocol:
    """Load a built-in protocol or a file, with some settings changed.

    Raises `InputError`, naming the file, line and key, if anything in it cannot run.
    """
    path = _find(name)
    document = read_document(path)
    if str(name).casefold() in BUILT_IN:
        document.source = path.name
    document.require_format(PROTOCOL_FORMAT)
    has_table = inline_table(document, path.parent)
    protocol = _changed(document, settings or {}, rewrite=has_table)
    require_levels_used(protocol)
    return protocol


def load_as_run(session: Path) -> Protocol:
    """A session's own protocol. Typing slips that format 1 read past are read as they were then."""
    document = read_document(session / "protocol.yaml", allows_slips=True)
    document.require_format(PROTOCOL_FORMAT)
    return _changed(document, {}, rewrite=inline_table(document, session))


def change_settings(protocol: Protocol, settings: Mapping[str, object]) -> Protocol:
    document = parse_document(protocol.text, protocol.name)
    return _changed(document, settings, rewrite=False)


def keep_conditions(protocol: Protocol, names: Sequence[str]) -> Protocol:
    """The protocol with trials of these conditions alone, and its analysis on them."""
    document = parse_document(protocol.text, protocol.name)
    kept = _spelt(list(names), protocol.conditions, document, ("conditions",))
    for written, block in zip(document.tree["blocks"], protocol.outline.blocks, strict=True):
        written["conditions"] = [_escaped(n) for n in kept if n in (block.conditions or kept)]
        if not written["conditions"]:
            written["repeat"] = "0"
    document.tree["analysis"]["classes"] = [_escaped(name) for name in kept]
    return _changed(document, {}, rewrite=True)


def renamed(protocol: Protocol, name: str) -> Protocol:
    document = parse_document(protocol.text, protocol.name)
    document.tree |= {"name": _escaped(name), "title": name}
    return _changed(document, {}, rewrite=True)


def parse_protocol(text: str, source: str) -> Protocol:
    """A protocol from its `text`, which needs no other file."""
    return _changed(parse_document(text, source), {}, rewrite=False)


def _escaped(text: str) -> str:
    return text.replace("$", "$$")


def _find(name: str | Path) -> Path:
    if isinstance(name, str) and name.casefold() in BUILT_IN:
        return resources.ROOT / "protocols" / f"{name.casefold()}.yaml"
    path = Path(name)
    if not path.exists() and not path.suffix:
        raise InputError(
            f"'{name}' is neither a file nor a built-in protocol. {suggest(str(name), BUILT_IN)}"
        )
    return path


def _changed(document: Document, settings: Mapping[str, object], rewrite: bool) -> Protocol:
    before = _setting_values(document) if settings else {}
    for key, value in settings.items():
        apply_override(document.tree, key, str(value))
        document.lines.pop(("settings", key), None)
    text = format_tree(document.tree) if rewrite or settings else document.text
    if len(text.encode()) > MOST_BYTES:
        raise document.error(("conditions",), "with its table it is over 1 MB. Remove columns.")
    tree = _with_settings(document)
    conditions = read_conditions(tree.get("conditions"), document) if "conditions" in tree else ()
    _respell(tree, conditions, document)
    protocol = Protocol(validate(Outline, tree, document), conditions, text, document)
    # A step is checked when a trial fills it in, so a first plan finds what is wrong with any.
    compile_plan(protocol, seed=0)
    changed = [k for k, v in _setting_values(document).items() if before.get(k, v) != v]
    require_not_overruled(protocol, changed, ("settings",))
    return protocol


def _setting_values(document: Document) -> dict[str, Any]:
    given = document.tree.get("settings")
    typed = given.items() if isinstance(given, dict) else ()
    return {key: each.get("value") if isinstance(each, dict) else each for key, each in typed}


def _with_settings(document: Document) -> dict[str, Any]:
    given = {key: value for key, value in document.tree.items() if key == "settings"}
    values = {k: s.value for k, s in validate(_Settings, given, document).settings.items()}

    def filled(node: Any, but: Sequence[str], at: Location) -> Any:
        if not isinstance(node, dict):
            return node
        return {k: v if k in but else fill(v, values, document, (*at, k)) for k, v in node.items()}

    tree: dict[str, Any] = filled(document.tree, _NOT_FILLED, ())
    if isinstance(blocks := tree.get("blocks"), list):
        tree["blocks"] = [filled(b, BLOCK_STEP_KEYS, ("blocks", i)) for i, b in enumerate(blocks)]
    return tree


def _respell(tree: dict[str, Any], conditions: tuple[Condition, ...], document: Document) -> None:
    """Check every mention of a condition, and give it the spelling of its definition."""

    def respell(node: Any, key: str, at: Location) -> None:
        if conditions and isinstance(node, dict) and isinstance(node.get(key), list):
            node[key] = _spelt(node[key], conditions, document, (*at, key))

    respell(tree.get("analysis"), "classes", ("analysis",))
    blocks = tree.get("blocks")
    for index, block in enumerate(blocks if isinstance(blocks, list) else ()):
        respell(block, "conditions", ("blocks", index))
        for key in ("never_twice", "never_first") if isinstance(block, dict) else ():
            respell(block.get("order"), key, ("blocks", index, "order"))


def _spelt(
    names: list[Any], conditions: tuple[Condition, ...], document: Document, at: Location
) -> list[str]:
    try:
        return list(dict.fromkeys(find_condition(str(name), conditions).name for name in names))
    except KeyError as error:
        raise document.error(at, error.args[0]) from None
