"""How a study's sessions differ in protocol, rig and software, and who had which."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.report.content import ReportPart, Section, Table
from protocols.formats.session_info import SessionInfo
from protocols.model.protocol import Protocol
from protocols.reading.numbers import number_in
from protocols.sentences import listed

_NOT_STATED = "not stated"
_MOST_NAMED, _LONGEST_VALUE = 6, 80


def stated_in(protocol: Protocol) -> dict[str, str]:
    """Each value of its file by its path, without those that are about one participant."""
    personal = {
        f"settings.{name}" for name, each in protocol.outline.settings.items() if each.participant
    }
    return {
        path: text
        for path, text in _leaves(protocol.document.tree, "")
        if ".".join(path.split(".")[:2]) not in personal
        and not (path.startswith("kept.") and path.endswith(".now"))
    }


def _leaves(node: Any, path: str) -> Iterator[tuple[str, str]]:
    """A list of plain values is one value. The items of any other count from 1, as in `--set`."""
    is_list = isinstance(node, list | tuple)
    if isinstance(node, Mapping) or (
        is_list and any(isinstance(item, Mapping | list) for item in node)
    ):
        for key, value in node.items() if isinstance(node, Mapping) else enumerate(node, 1):
            yield from _leaves(value, f"{path}.{key}" if path else str(key))
    elif node is not None:
        yield path, f"[{', '.join(map(_text, node))}]" if is_list else _text(node)


def _text(value: Any) -> str:
    """So that 0.50 and .5 are the same."""
    number = number_in(str(value))
    return " ".join(str(value).split()) if number is None else f"{number:.12g}"


def _of_the_rig(info: SessionInfo) -> dict[str, str]:
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for rig in [part.rig for part in info.parts if part.rig] or [info.rig]:
        for path, text in _leaves(
            {key: value for key, value in rig.items() if key != "format"}, ""
        ):
            values[path][text] = None
    for eeg in (part.eeg for part in info.parts if part.eeg):
        values["amplifier"][eeg.name] = None
        values["sampling rate"][f"{eeg.rate_hz:g} Hz"] = None
        values["channels"][f"{len(eeg.eeg_names)} ({', '.join(eeg.eeg_names)})"] = None
    return {path: ", then ".join(texts) for path, texts in values.items()}


def differences_part(sessions: Sequence[tuple[str, SessionInfo, Mapping[str, str]]]) -> ReportPart:
    """Each session is its name, its `session.json`, and what its protocol states."""
    by_kind: dict[str, list[Mapping[str, str]]] = {
        "protocol": [stated for _, _, stated in sessions],
        "rig": [_of_the_rig(info) for _, info, _ in sessions],
        "software": [info.software for _, info, _ in sessions],
    }
    warnings = []
    found = []
    for kind, values in by_kind.items():
        # What changed at one time splits the sessions alike, and is told in one warning.
        by_split: dict[tuple[tuple[str, ...], ...], list[tuple[str, list[str]]]] = defaultdict(list)
        for path in dict.fromkeys(path for own in values for path in own):
            whose: dict[str, list[str]] = defaultdict(list)
            for (name, _, _), own in zip(sessions, values, strict=True):
                whose[own.get(path, _NOT_STATED)].append(name)
            if len(whose) > 1:
                by_split[tuple(map(tuple, whose.values()))].append((path, list(whose)))
                found += [(kind, path, text, who) for text, who in whose.items()]
        warnings += [_warning(kind, split, changes) for split, changes in by_split.items()]
    stored = [dict(zip(("of", "what", "value", "sessions"), row, strict=True)) for row in found]
    rows = [(kind, path, text, len(who), ", ".join(who)) for kind, path, text, who in found]
    columns = ("of the", "what", "value", "sessions", "which")
    table = Table("differences", "They are pooled in spite of these.", columns, rows, shown=60)
    return ReportPart(
        sections=[Section("How the sessions differ", [table])] if rows else [],
        warnings=warnings,
        stored={"differences": stored},
    )


def _warning(
    kind: str, split: Sequence[Sequence[str]], changes: Sequence[tuple[str, list[str]]]
) -> str:
    variants = []
    for place, who in enumerate(split[:_MOST_NAMED]):
        values = [f"{path} {texts[place][:_LONGEST_VALUE]}" for path, texts in changes]
        variants.append(f"{listed(values, _MOST_NAMED)} for {listed(who, 12)}")
    more = "; and others" if len(split) > _MOST_NAMED else ""
    return f"The sessions differ in their {kind}, and are pooled: {'; '.join(variants)}{more}."
