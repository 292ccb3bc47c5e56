"""Checking part of a document against a model, with errors that a person can act on."""

import re
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from protocols.errors import InputError, suggest
from protocols.reading.document import Document, Location
from protocols.reading.numbers import may_be_thousands
from protocols.reading.spelling import respelt

Model = TypeVar("Model", bound=BaseModel)
_NUMBER_ERRORS = ("float_parsing", "int_parsing")
_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_NUMBER_PROBLEMS = (
    *(*_NUMBER_ERRORS, "float_type", "finite_number", "int_type", "int_from_float"),
    *("greater_than", "greater_than_equal", "less_than", "less_than_equal"),
)
_WANTED = {
    "bool_parsing": "true or false",
    "string_type": "text",
    "tuple_type": "a list, such as [a, b]",
    "list_type": "a list, such as [a, b]",
}


def validate(model: type[Model], tree: Any, document: Document, at: Location = ()) -> Model:
    """Raises `InputError`, naming the line and the key, for the most telling of its mistakes."""
    tree = respelt(tree, model)
    try:
        return model.model_validate(tree)
    except ValidationError as failure:
        problems = [(_locate(problem, tree), problem) for problem in failure.errors()]
        raise _explain(model, problems, document, at) from None


def _locate(problem: ErrorDetails, tree: Any) -> Location:
    """The problem's place, without the names that pydantic gives to a union's branches."""
    location: list[str | int] = []
    for part in problem["loc"]:
        in_list = isinstance(tree, list) and isinstance(part, int) and part < len(tree)
        if in_list or (isinstance(tree, dict) and part in tree):
            tree = tree[part]
            location.append(part)
    return tuple(location)


def _choices(problem: ErrorDetails) -> list[str]:
    return re.findall(r"'([^']*)'", str(problem.get("ctx", {}).get("expected", "")))


def _explain(
    model: type[BaseModel],
    problems: list[tuple[Location, ErrorDetails]],
    document: Document,
    at: Location,
) -> InputError:
    def telling(entry: tuple[Location, ErrorDetails]) -> tuple[bool, bool, bool]:
        """A mistyped key also shows as a missing one, a union fails once per branch, and a list
        whose only item is wrong is also too short.
        """
        where, problem = entry
        is_deepest = not any(other[: len(where)] == where != other for other, _ in problems)
        is_choice = problem["type"] == "literal_error"
        fits_the_input = is_choice == isinstance(problem["input"], str)
        is_echo = len(problems) > 1 and problem["type"] in ("too_short", "model_type")
        return (
            problem["type"] == "extra_forbidden",
            is_deepest,
            not is_echo and (fits_the_input or not is_choice),
        )

    where, problem = max(problems, key=telling)
    return document.error((*at, *where), _sentence(model, where, problem))


def _sentence(model: type[BaseModel], where: Location, problem: ErrorDetails) -> str:
    given, kind = problem["input"], problem["type"]
    shown = f"'{given[:60]}'" if isinstance(given, str) else "this"
    field = _field(model, where)
    keys = _fields(model, where) if field and _models_in(field.annotation) else {}
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(str(where[-1]), _fields(model, where[:-1]))}"
    if kind == "missing":
        key = problem["loc"][-1]
        return f"the key '{key}' is missing. Add it." if isinstance(key, str) else "too few items."
    if kind == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
        return message + ("" if message.endswith((".", "?")) else ".")
    wants_keys = kind in ("model_type", "dict_type") or (kind == "literal_error" and keys)
    if wants_keys and isinstance(given, str) and re.match(r"\w+:\S", given):
        return f"{shown} needs a space after the colon."
    if wants_keys and not get_close_matches(str(given).casefold(), _choices(problem)):
        either = "".join(f"'{choice}', or " for choice in _choices(problem))
        named = f", with keys such as {', '.join(list(keys)[:8])}" if keys else ""
        return f"{shown} must be {either}lines of 'key: value'{named}."
    if kind == "literal_error":
        return f"{shown} is not a choice here. {suggest(str(given), _choices(problem))}"
    if kind in _NUMBER_PROBLEMS:
        return f"{shown} must be {_number_wanted(field, problem)}.{_number_advice(given)}"
    if kind in ("too_short", "string_too_short"):
        return "it is empty. Fill it in."
    if kind == "too_long":
        most = problem.get("ctx", {}).get("max_length")
        return f"it takes at most {most} items. Inside [ ], a decimal comma starts a new one."
    if kind in _WANTED:
        return f"{shown} must be {_WANTED[kind]}."
    return f"{shown} is not allowed: {problem['msg'].replace('Input', 'it', 1)}."


def _number_wanted(field: FieldInfo | None, problem: ErrorDetails) -> str:
    """Such as 'a whole number, at least 0 and at most 255'."""
    limits = dict(problem.get("ctx", {}))
    for each in _constraints(field) if field else ():
        limits |= {key: getattr(each, key) for key in _LIMITS if hasattr(each, key)}
    is_whole = problem["type"].startswith("int_") or (field and int in _types_in(field.annotation))
    words = " and ".join(
        f"{word} {limits[key]:,.10g}" for key, word in _LIMITS.items() if key in limits
    )
    return f"a {'whole ' * bool(is_whole)}number{', ' * bool(words)}{words}"


def _number_advice(given: Any) -> str:
    if not isinstance(given, str):
        return ""
    if percent := re.fullmatch(r"(\d+(?:\.\d+)?) ?%", given):
        return f" Write a share as a fraction: {float(percent[1]) / 100:g}."
    if re.search(r"\d *[-+*/^] *[-\d(]|\w\(", given):
        return " Arithmetic needs a $name or a function in it, and 'format: 3' atop the protocol."
    if may_be_thousands(given):
        return " Its comma could be a decimal comma or separate thousands: use a point, or none."
    return " Leave the unit out." if re.fullmatch(r"[\d.]+ ?[^\W\d]{1,3}", given) else ""


def _constraints(field: FieldInfo) -> list[Any]:
    """An optional value keeps its limits inside its annotation."""
    inner = [extra for each in get_args(field.annotation) for extra in get_args(each)]
    return [
        *field.metadata,
        *(m for each in inner if isinstance(each, FieldInfo) for m in each.metadata),
    ]


def _types_in(annotation: Any) -> list[Any]:
    return [annotation, *(inner for each in get_args(annotation) for inner in _types_in(each))]


def _field(model: type[BaseModel], where: Location) -> FieldInfo | None:
    return _fields(model, where[:-1]).get(str(where[-1])) if where else None


def _fields(model: type[BaseModel], where: Location) -> dict[str, FieldInfo]:
    models = [model]
    for part in where:
        fields = [each.model_fields[str(part)] for each in models if part in each.model_fields]
        if fields:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return {key: field for each in models for key, field in each.model_fields.items()}


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
