"""From a protocol's name or file to a checked `Protocol`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

import resources
from protocols.design.flaw import warnings_from
from protocols.design.flaws import flaws_of
from protocols.design.reserved_names import reserved_names
from protocols.errors import InputError, suggest
from protocols.formats.saving import write_atomically
from protocols.model.cells import Cells
from protocols.model.plan import Plan
from protocols.model.protocol import (
    BLOCK_RULE_KEYS,
    BLOCK_STEP_KEYS,
    PROTOCOL_FORMAT,
    PROTOCOL_STEP_KEYS,
    Condition,
    Outline,
    Protocol,
)
from protocols.model.settings import Setting
from protocols.procedures.compiling import compile_plan
from protocols.reading.arithmetic import has_draw
from protocols.reading.conditions import (
    find_condition,
    inline_orders,
    inline_table,
    read_conditions,
)
from protocols.reading.document import (
    MOST_BYTES,
    Document,
    Location,
    format_tree,
    parse_document,
    read_document,
)
from protocols.reading.files import check_files, keep_files
from protocols.reading.format_keys import refuse_newer_keys, refuse_older_keys
from protocols.reading.judging import judged
from protocols.reading.parsing import with_parsed_parts
from protocols.reading.placeholders import (
    ARITHMETIC_FORMAT,
    EXPRESSION_FORMAT,
    apply_override,
    fill,
    names_in,
)
from protocols.reading.text import naming_assumed_encodings
from protocols.reading.usage import Usage
from protocols.reading.validation import validate
from protocols.strict import Strict

# Beside a session's own protocol, which it shows to be whole.
PROTOCOL_BACKUP = "protocol.backup"
STUDIES = ("texture", "location", "selective-sensation", "fabric")
EXAMPLES = tuple(
    f"examples/{name}"
    for name in (
        *("detection", "discrimination", "steady-state", "roving", "oddball"),
        *("tactile-p300", "sep", "temporal-order", "affective-touch", "attention"),
        *("category-learning", "pain-rating", "suppression"),
    )
)
BUILT_IN = (*STUDIES, "demo", "texture-loop", *EXAMPLES)
# A trial may work out what stands under these keys, from its own values.
_PER_TRIAL = ("values", "conditions", "start", "virtual_participant")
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
    path = find_protocol(name)
    assumed: list[str] = []
    with naming_assumed_encodings(assumed.append):
        document = read_document(path)
    document.assumed_encodings = assumed
    if str(name).casefold() in BUILT_IN:
        document.source = path.name
    return _loaded(document, path.parent, settings or {})


def load_draft(text: str, path: Path, source: str = "The study") -> Protocol:
    """As `load_protocol`, if that file held this text."""
    return _loaded(replace(parse_document(text, source), path=path), path.parent, {})


def _loaded(document: Document, folder: Path, settings: Mapping[str, object]) -> Protocol:
    document.require_format(PROTOCOL_FORMAT)
    with naming_assumed_encodings(document.assumed_encodings.append):
        has_table = inline_table(document, folder) | inline_orders(document, folder)
    return _changed(document, settings, rewrite=has_table, checks_files=True)


def load_as_run(session: Path) -> Protocol:
    """A session's own protocol, read as it was then, with any slips and doubts that it ran with."""
    path, backup = session / "protocol.yaml", session / PROTOCOL_BACKUP
    advice = f"Copy {backup.name} over it." if backup.exists() else "Restore it from a copy."
    if backup.exists() and path.exists():
        whole, found = backup.read_bytes().rstrip(), path.read_bytes().rstrip()
        if whole != found and whole.startswith(found):
            raise InputError(f"{path} is cut short. {advice}")
    try:
        document = read_document(path, allows_slips=True)
        if document.format <= PROTOCOL_FORMAT:
            return _changed(
                document, {}, rewrite=inline_table(document, session), has_been_run=True
            )
    except InputError as error:
        cause = str(error).removeprefix(f"{path}").lstrip(",: ").partition(". ")[0]
        raise InputError(f"{path} is damaged or cut short ({cause}). {advice}") from error
    raise InputError(f"{path} has format {document.format}. Update Tactilab to open it.")


def change_settings(protocol: Protocol, settings: Mapping[str, object]) -> Protocol:
    return _changed(_reopened(protocol), settings, rewrite=False)


def keep_conditions(protocol: Protocol, names: Sequence[str]) -> Protocol:
    """The protocol with trials of these conditions alone, and its analysis on them."""
    document = _reopened(protocol)
    # A class may also be the first factor of several conditions.
    wanted = [
        each
        for name in names
        for each in [c.name for c in protocol.conditions if c.name.startswith(f"{name}/")] or [name]
    ]
    kept = _spelt(wanted, protocol.conditions, document, ("conditions",))
    for written, block in zip(document.tree["blocks"], protocol.outline.blocks, strict=True):
        written["conditions"] = [_escaped(n) for n in kept if n in (block.conditions or kept)]
        if not written["conditions"]:
            written["repeat"] = "0"
    document.tree["analysis"]["classes"] = [_escaped(name) for name in kept]
    return _changed(document, {}, rewrite=True)


def renamed(protocol: Protocol, name: str) -> Protocol:
    document = _reopened(protocol)
    document.tree |= {"name": _escaped(name), "title": name}
    return _changed(document, {}, rewrite=True)


def parse_protocol(text: str, source: str, path: Path | None = None) -> Protocol:
    """From the `text` of one that was loaded or run before. Its files lie beside `path`."""
    document = replace(parse_document(text, source, allows_slips=True), path=path)
    return _changed(document, {}, rewrite=False, has_been_run=True)


def save_protocol(protocol: Protocol, plan: Plan, path: Path) -> None:
    """With copies of the files that the plan uses."""
    keep_files(plan.files, path)
    write_atomically(path, protocol.text)


def _reopened(protocol: Protocol) -> Document:
    """It keeps what only the first reading could know."""
    first = protocol.document
    return replace(
        parse_document(protocol.text, protocol.name),
        path=first.path,
        origins=first.origins,
        stray_columns=first.stray_columns,
        assumed_encodings=first.assumed_encodings,
    )


def _escaped(text: str) -> str:
    return text.replace("$", "$$")


def is_built_in(protocol: Protocol) -> bool:
    path = protocol.document.path
    return path is not None and path.is_relative_to(resources.ROOT)


def find_protocol(name: str | Path) -> Path:
    if isinstance(name, str) and name.casefold() in BUILT_IN:
        folder = resources.ROOT if name.casefold() in EXAMPLES else resources.ROOT / "protocols"
        return folder / f"{name.casefold()}.yaml"
    path = Path(name)
    if not path.exists() and not path.suffix:
        raise InputError(
            f"'{name}' is neither a file nor a built-in protocol. {suggest(str(name), BUILT_IN)}"
        )
    return path


def _changed(
    document: Document,
    settings: Mapping[str, object],
    rewrite: bool,
    checks_files: bool = False,
    has_been_run: bool = False,
) -> Protocol:
    before = _setting_values(document) if settings else {}
    for key, value in settings.items():
        apply_override(document.tree, key, str(value))
        document.lines.pop(("settings", key), None)
    text = format_tree(document.tree) if rewrite or settings else document.text
    if len(text.encode()) > MOST_BYTES:
        raise document.error(("conditions",), "with its table it is over 1 MB. Remove columns.")
    refuse_newer_keys(document)
    tree, formulas = _with_settings(document)
    conditions = read_conditions(tree.get("conditions"), document) if "conditions" in tree else ()
    _respell(tree, conditions, document)
    outline = validate(Outline, with_parsed_parts(tree, document), document)
    protocol = Protocol(outline, conditions, text, document, formulas, has_been_run)
    _require_free_names(protocol)
    usage = Usage(outline, conditions, document)
    flaws = warnings_from(reserved_names(protocol, usage), protocol)
    refuse_older_keys(document)
    protocol, plan = _first_planned(protocol)
    for name in protocol.outline.staircases:
        if name not in names_in(document.tree):
            raise document.error(("staircases", name), f"no step uses ${name}. Put it in one.")
    if checks_files:
        check_files(plan.files)
    changed = [k for k, v in _setting_values(document).items() if before.get(k, v) != v]
    protocol = judged(protocol, usage, changed)
    flaws += warnings_from(flaws_of(protocol, plan, usage), protocol)
    return replace(protocol, warnings=(*protocol.warnings, *flaws))


def _first_planned(protocol: Protocol) -> tuple[Protocol, Plan]:
    """A step is checked when a trial fills it in, so a first plan finds what is wrong with any.

    A branch on an earlier answer can be checked only once that question is known, and may bring in
    further questions.
    """
    for _ in range(len(protocol.question_names) + 2):
        plan, known = compile_plan(protocol, seed=0), protocol.questions
        is_crossed = protocol.document.format >= EXPRESSION_FORMAT
        cells = Cells(plan.counterbalanced, are_crossed=is_crossed)
        protocol = replace(protocol, cells=cells, questions=plan.questions)
        if all(known.get(name) == plan.questions.get(name) for name in plan.looked_up):
            break
    return protocol, plan


def _setting_values(document: Document) -> dict[str, Any]:
    given = document.tree.get("settings")
    typed = given.items() if isinstance(given, dict) else ()
    return {key: each.get("value") if isinstance(each, dict) else each for key, each in typed}


def _with_settings(document: Document) -> tuple[dict[str, Any], frozenset[str]]:
    """The tree with the settings put in, and the formulas that it leaves for the trials."""
    given = {key: value for key, value in document.tree.items() if key == "settings"}
    values = {k: s.value for k, s in validate(_Settings, given, document).settings.items()}
    formulas = set()

    def put_in(node: Any, at: Location) -> Any:
        if isinstance(node, dict):
            return {key: put_in(item, (*at, key)) for key, item in node.items()}
        if isinstance(node, list):
            return [put_in(item, (*at, index)) for index, item in enumerate(node)]
        if at[0] == "blocks" and (at[2:] == ("order", "first") or at[2] in BLOCK_RULE_KEYS):
            return node
        if at == ("analysis", "options", "only"):
            # Its names are columns of the table of trials.
            return node
        may_wait = document.format >= ARITHMETIC_FORMAT and any(key in _PER_TRIAL for key in at)
        is_value = isinstance(at[-1], str) and at[-1] not in ("name", "count")
        if may_wait and is_value and (names_in(node) - values.keys() or has_draw(node)):
            formulas.add(node)
            return node
        return fill(node, values, document, at)

    def filled(node: Any, but: Sequence[str], at: Location) -> Any:
        if not isinstance(node, dict):
            return node
        return {k: v if k in but else put_in(v, (*at, k)) for k, v in node.items()}

    tree: dict[str, Any] = filled(document.tree, _NOT_FILLED, ())
    if isinstance(blocks := tree.get("blocks"), list):
        tree["blocks"] = [filled(b, BLOCK_STEP_KEYS, ("blocks", i)) for i, b in enumerate(blocks)]
    return tree, frozenset(formulas)


def _require_free_names(protocol: Protocol) -> None:
    """One of two things with the same name would silently have no effect."""
    outline, error = protocol.outline, protocol.document.error
    taken = {*outline.settings, *outline.values}.union(
        *(each.values for each in outline.blocks), *(each.values for each in protocol.conditions)
    )
    for name in outline.staircases.keys() & taken:
        raise error(("staircases", name), "a setting or a value has this name too. Rename one.")
    for name in outline.kept.keys() & (taken | outline.staircases.keys()):
        raise error(("kept", name), "a setting, value or staircase has this name too. Rename one.")
    changed = {name for block in outline.blocks for change in block.keep for name in change.values}
    for name in outline.kept.keys() - changed:
        raise error(("kept", name), "nothing changes it. Give a block a 'keep', or use a setting.")
    for name in outline.values.keys() & outline.settings.keys():
        raise error(("values", name), "a setting has this name too. Rename one.")


def _respell(tree: dict[str, Any], conditions: tuple[Condition, ...], document: Document) -> None:
    """Check every mention of a condition, and give it the spelling of its definition."""

    def respell(node: Any, key: str, at: Location) -> None:
        if isinstance(node, dict) and key == "targets" and isinstance(node.get(key), str):
            node[key] = [node[key]]
        if conditions and isinstance(node, dict) and isinstance(node.get(key), list):
            node[key] = _spelt(node[key], conditions, document, (*at, key))

    respell(tree.get("analysis"), "classes", ("analysis",))
    blocks = tree.get("blocks")
    for index, block in enumerate(blocks if isinstance(blocks, list) else ()):
        respell(block, "conditions", ("blocks", index))
        order, at = (
            block.get("order") if isinstance(block, dict) else None,
            ("blocks", index, "order"),
        )
        if conditions and isinstance(order, dict):
            for key in () if "of" in order else ("never_twice", "never_first", "targets"):
                respell(order, key, at)
            _respell_sequences(order, conditions, document, at)


def _respell_sequences(
    order: dict[str, Any], conditions: tuple[Condition, ...], document: Document, at: Location
) -> None:
    @cache
    def spelt(name: str, key: str) -> str:
        return _spelt([name], conditions, document, (*at, key))[0]

    def by_condition(node: Any) -> Any:
        if isinstance(node, dict):
            return {spelt(name, "markov"): by_condition(item) for name, item in node.items()}
        return [*map(by_condition, node)] if isinstance(node, list) else node

    if "markov" in order:
        order["markov"] = by_condition(order["markov"])
    if isinstance(order.get("sequence"), list):
        rows = [each if isinstance(each, dict) else {"name": each} for each in order["sequence"]]
        order["sequence"] = [r | {"name": spelt(str(r.get("name")), "sequence")} for r in rows]


def _spelt(
    names: list[Any], conditions: tuple[Condition, ...], document: Document, at: Location
) -> list[str]:
    try:
        return list(dict.fromkeys(find_condition(str(name), conditions).name for name in names))
    except KeyError as error:
        raise document.error(at, error.args[0]) from None
