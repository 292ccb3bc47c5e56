"""Typed text in the one spelling that a model's field reads. The field's type decides."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from protocols.reading.annotations import alternatives, is_model, item_type, literal_words
from protocols.reading.numbers import as_ascii, as_python_number

_OTHER_BASE = re.compile(r"(?i)0x[\da-f]{1,16}|0b[01]{1,64}")


def respelt(given: Any, annotation: Any) -> Any:
    """A copy with plain numbers, choices in lower case, and no optional key that says `none`.

    What cannot be read is left as it is, for the model to refuse.
    """
    if isinstance(given, str):
        return _respelt_text(given, annotation)
    if isinstance(given, list | tuple):
        return type(given)(respelt(item, item_type(annotation, n)) for n, item in enumerate(given))
    if not isinstance(given, dict):
        return given
    if models := tuple(filter(is_model, alternatives(annotation))):
        return _respelt_keys(given, models)
    for accepted in alternatives(annotation):
        if get_origin(accepted) in (dict, Mapping):
            return {key: respelt(item, get_args(accepted)[1]) for key, item in given.items()}
    # A list of one item may be written as that item.
    item = item_type(annotation, 0)
    return given if item is None else respelt(given, item)


def _respelt_keys(given: dict[str, Any], models: tuple[type[BaseModel], ...]) -> dict[str, Any]:
    fields = _fields_by_key(models)
    return {
        key: respelt(item, fields[key].annotation) if key in fields else item
        for key, item in given.items()
        if not (key in fields and _leaves_out(item, fields[key]))
    }


@cache
def _fields_by_key(models: tuple[type[BaseModel], ...]) -> dict[str, FieldInfo]:
    """Where several have a key, the first one's field counts."""
    fields = (entry for model in reversed(models) for entry in model.model_fields.items())
    return {field.alias or name: field for name, field in fields}


def _leaves_out(given: Any, field: FieldInfo) -> bool:
    """A blank cell or `none` may stand for no trigger code, or no solenoid.

    A stimulus's strength never comes here blank: the planner has judged that before.
    """
    if field.default is not None or not isinstance(given, str):
        return False
    word = as_ascii(given).casefold()
    if word not in ("", "none"):
        return False
    accepted, choices = list(alternatives(field.annotation)), literal_words(field.annotation)
    if str in accepted or word in choices:
        return False
    return bool(choices) or int in accepted or float in accepted


def _respelt_text(text: str, annotation: Any) -> Any:
    accepted, choices = list(alternatives(annotation)), literal_words(annotation)
    if str in accepted or text in choices:
        return text
    if (word := as_ascii(text).casefold()) in choices:
        return word
    if int in accepted and _OTHER_BASE.fullmatch(word):
        return int(word, 0)
    if int in accepted or float in accepted:
        return as_python_number(text)
    if (item := item_type(annotation, 0)) is not None:
        return _respelt_text(text, item)
    for model in filter(is_model, accepted):
        # A model with one required key may be written as that key's value.
        required = [field for field in model.model_fields.values() if field.is_required()]
        if len(required) == 1:
            return _respelt_text(text, required[0].annotation)
    return text


def differing_in_case(names: Iterable[str]) -> list[str]:
    """Each set of names that only their capitals tell apart, in words."""
    by_folded: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        by_folded.setdefault(name.casefold(), []).append(f"'{name}'")
    return [" and ".join(own) for own in by_folded.values() if len(own) > 1]
