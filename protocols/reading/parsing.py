"""From the steps of a document to their typed tree, and from its terms back to text."""

from collections.abc import Callable, Iterator, Mapping
from random import Random
from typing import Any

from protocols.errors import suggest
from protocols.formats.events import MASKING
from protocols.model.kept import Change
from protocols.model.protocol import BLOCK_STEP_KEYS, BLOCK_TEXT_KEYS, PROTOCOL_STEP_KEYS
from protocols.model.steps import LONGEST_STEP_S
from protocols.model.tree import (
    BranchNode,
    Part,
    StepNode,
    Steps,
    StimulusNode,
    Term,
    Test,
    TrainNode,
)
from protocols.reading.arithmetic import has_draw
from protocols.reading.document import Document, Location
from protocols.reading.expressions import parse_expression
from protocols.reading.placeholders import fill, names_in

_Parser = Callable[[Any, Document, Location], Any]
_TIMING_KEYS = ("repeat", "at_s", "duration_s")
_BRANCH_KEYS = ("if", "then", "else")
_MASKING_RAMP_S = "0.2"


def with_parsed_parts(tree: dict[str, Any], document: Document) -> dict[str, Any]:
    """A protocol's tree, with typed nodes in place of its steps and expressions."""

    def parsed(keys: Any, parsers: Mapping[str, _Parser], at: Location) -> Any:
        if not isinstance(keys, dict):
            return keys
        own = (key for key in parsers if key in keys)
        return keys | {key: parsers[key](keys[key], document, (*at, key)) for key in own}

    def parse_order(order: Any, _: Document, at: Location) -> Any:
        return parsed(order, {"first": parse_test}, at)

    of_block: dict[str, _Parser] = {
        key: parse_steps for key in BLOCK_STEP_KEYS if key not in BLOCK_TEXT_KEYS
    }
    of_block |= {"masking": parse_masking, "order": parse_order, "keep": parse_changes}
    of_block |= {"if": parse_test, "until": parse_test}
    of_protocol = dict.fromkeys(PROTOCOL_STEP_KEYS, parse_steps)
    del of_protocol["instructions"]
    tree = parsed(tree, of_protocol, ())
    if isinstance(blocks := tree.get("blocks"), list):
        tree["blocks"] = [parsed(b, of_block, ("blocks", i)) for i, b in enumerate(blocks)]
    return tree


def parse_part(written: Any, at: Location) -> Part:
    if isinstance(written, dict):
        return _parse_keys(written, at)
    if isinstance(written, list | tuple):
        return tuple(parse_part(item, (*at, index)) for index, item in enumerate(written))
    return None if written is None else parse_term(written, at)


def parse_term(text: str, at: Location) -> Term:
    return Term(text, at, frozenset(names_in(text)), has_draw(text))


def parse_test(text: Any, document: Document, at: Location) -> Test:
    if not isinstance(text, str):
        raise document.error(at, "this must be one expression, such as $pain_answer > 8.")
    try:
        return Test(at, parse_expression(text))
    except ValueError as error:
        raise document.error(at, f"in '{text[:80]}', {str(error).rstrip('.')}.") from None


def parse_steps(written: Any, document: Document, at: Location) -> Steps:
    if not isinstance(written, list):
        raise document.error(at, "this must be a list of steps, each of which starts with a dash.")
    for index, step in enumerate(written):
        if not isinstance(step, dict):
            reason = "a step must be lines of 'key: value', with keys such as event, duration_s."
            raise document.error((*at, index), reason)
    return tuple(_parse_node(step, document, (*at, index)) for index, step in enumerate(written))


def parse_changes(written: Any, document: Document, at: Location) -> tuple[Change, ...]:
    """A block's `keep`, which is one entry or a list of them."""
    is_list = isinstance(written, list)
    changes = []
    for index, entry in enumerate(written if is_list else [written]):
        place = (*at, index) if is_list else at
        names = [key for key in entry if key != "if"] if isinstance(entry, dict) else []
        if not names or not all(isinstance(entry[name], str) for name in names):
            reason = "give a kept value and what it becomes, as in {stage: $stage + 1}."
            raise document.error(place, reason)
        known = document.tree.get("kept") or ()
        for name in (name for name in names if name not in known):
            hint = suggest(name, known) if known else "Add it there, with its start, min and max."
            raise document.error((*place, name), f"there is no such value under 'kept'. {hint}")
        test = parse_test(entry["if"], document, (*place, "if")) if "if" in entry else None
        values = {name: parse_term(entry[name], (*place, name)) for name in names}
        changes.append(Change(test=test, values=values))
    return tuple(changes)


def parse_masking(sound: Any, document: Document, at: Location) -> StepNode:
    """Masking noise is one long step with a sound."""
    if not isinstance(sound, dict):
        raise document.error(at, "this must be a sound, such as {noise: white, level: 0.3}.")
    usual = {"ramp_s": _MASKING_RAMP_S}
    if "file" in sound:
        usual["loop"] = "true"
    written = {"event": MASKING, "duration_s": str(LONGEST_STEP_S), "sound": usual | sound}
    return _parse_step(written, at)


def filled(
    part: Part, values: Mapping[str, str], document: Document, random: Random | None = None
) -> Any:
    """Text, lists and dictionaries, with every term worked out."""
    if isinstance(part, Term):
        return fill(part.text, values, document, part.at, random)
    if isinstance(part, Mapping):
        return {key: filled(item, values, document, random) for key, item in part.items()}
    return None if part is None else [filled(item, values, document, random) for item in part]


def _parse_keys(written: dict[str, Any], at: Location) -> dict[str, Part]:
    return {key: parse_part(item, (*at, key)) for key, item in written.items()}


def _parse_branch(written: dict[str, Any], document: Document, at: Location) -> BranchNode:
    """An `if` among a step's own keys has that step for its `then`."""
    if "if" not in written:
        raise document.error(at, "'then' and 'else' need an 'if' in the same item. Add it.")
    test = parse_test(written["if"], document, (*at, "if"))
    own = {key: item for key, item in written.items() if key not in _BRANCH_KEYS}

    def side(key: str) -> Steps:
        steps = written.get(key, [])
        if isinstance(steps, dict):
            return (_parse_node(steps, document, (*at, key)),)
        return parse_steps(steps, document, (*at, key))

    if own and ("then" in written or ("event" not in own and "steps" not in own)):
        hint = suggest(key := next(iter(own)), _BRANCH_KEYS)
        raise document.error((*at, key), f"beside 'if' go 'then' and 'else', or one step. {hint}")
    then = (_parse_node(own, document, at),) if own else side("then")
    if not then and not side("else"):
        raise document.error(at, "this 'if' has no steps. Give it some under 'then'.")
    return BranchNode(at, None, test, then, side("else"))


def _parse_node(
    written: dict[str, Any], document: Document, at: Location
) -> StepNode | TrainNode | BranchNode:
    if not written.keys().isdisjoint(_BRANCH_KEYS):
        return _parse_branch(written, document, at)
    if "steps" not in written:
        return _parse_step(written, at)
    inner = written["steps"]
    # A train that cannot be played has no steps. That is refused only if a trial comes to it.
    is_playable = isinstance(inner, list) and all(isinstance(step, dict) for step in inner)
    numbered = enumerate(inner) if is_playable else ()
    around = {k: item for k, item in written.items() if k not in (*_TIMING_KEYS, "steps", "when")}
    return TrainNode(
        at=at,
        when=parse_part(written.get("when"), (*at, "when")),
        timing=_parse_keys({k: item for k, item in written.items() if k in _TIMING_KEYS}, at),
        steps=tuple(_parse_node(step, document, (*at, "steps", index)) for index, step in numbered),
        around=_parse_step(around, at) if around else None,
    )


def _parse_step(written: dict[str, Any], at: Location) -> StepNode:
    keys = _parse_keys(written, at)
    when = keys.pop("when", None)
    return StepNode(at, when, keys, tuple(_stimuli(keys, at)))


def _stimuli(keys: Mapping[str, Part], at: Location) -> Iterator[StimulusNode]:
    for form in ("stimulate", "vibrate"):
        entries = keys.get(form)
        for index, entry in enumerate(entries if isinstance(entries, tuple) else ()):
            if isinstance(entry, Mapping):
                yield StimulusNode((*at, form, index), (form, index), entry)
    if isinstance(sound := keys.get("sound"), Mapping):
        yield StimulusNode((*at, "sound"), ("sound",), sound)
