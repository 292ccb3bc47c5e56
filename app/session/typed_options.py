"""Changes to an analysis as they are typed, KEY=VALUE, in the terminal or the console."""

from collections.abc import Iterable
from typing import Any

from protocols.reading.document import parse_document

_LISTS = (
    "by",
    "fit_by",
    "responses",
    "channels",
    "difference",
    "baseline_s",
    "artefact_s",
    "reference",
    "classes",
    "event",
)
_TABLES = ("measures", "peaks", "columns", "side")

# Of the `analysis` section itself. Fabric has an option `window_s` too, which is one number.
_OF_THE_SECTION = ("name", "classes", "event", "lead", "band_hz")


def changes_in(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """As `analyze_session` takes them. A key may begin with `analysis.` or `options.`."""
    changes: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for typed, text in pairs:
        key = typed.removeprefix("analysis.").removeprefix("options.")
        name, _, part = key.partition(".")
        if name in _TABLES and part:
            options[name] = options.get(name, {}) | {part: text}
        elif key in _OF_THE_SECTION or (key == "window_s" and "," in text):
            value = _value_of(key, text)
            changes[key] = [value] if key == "classes" and isinstance(value, str) else value
        else:
            options[key] = _value_of(key, text)
    return changes | ({"options": options} if options else {})


def _value_of(key: str, text: str) -> Any:
    """What has keys of its own is written as in a protocol. A list may go without its brackets."""
    if key in _TABLES and text.lstrip().startswith(("[", "{")):
        return parse_document(f"{key}: {text}", f"--set {key}").tree[key]
    if "," in text and (key.endswith("_hz") or key in (*_LISTS, "window_s")):
        return [each.strip() for each in text.strip("[]").split(",")]
    return text.strip("[]") if key in _LISTS else text
