"""Checking part of a document against a model, with errors that a person can act on."""

import copy
import re
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from protocols.errors import InputError, suggest
from protocols.reading.document import Document, Location
from protocols.reading.text import has_decimal_comma, may_be_thousands

Model = TypeVar("Model", bound=BaseModel)
_NUMBER_ERRORS = ("float_parsing", "int_parsing")
_WANTED = {
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "an ordinary number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "bool_parsing": "true or false",
    "string_type": "text",
    "tuple_type": "a list, such as [a, b]",
    "dict_type": "lines of 'key: value'",
    "model_type": "lines of 'key: value'",
}


def validate(model: type[Model], tree: Any, document: Document, at: Location = ()) -> Model:
    """Stray case, a decimal comma and `none` for an unused key are put right on the way."""
    while True:
        try:
            return model.model_validate(tree)
        except ValidationError as failure:
            problems = [(_locate(problem, tree), problem) for problem in failure.errors()]
            tree = copy.deepcopy(tree)
            repairs = [_repair(model, tree, where, problem) for where, problem in problems]
            if not any(repairs):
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


def _repair(model: type[BaseModel], tree: Any, where: Location, problem: ErrorDetails) -> bool:
    given, kind = problem["input"], problem["type"]
    if not where or not isinstance(given, str) or kind not in (*_NUMBER_ERRORS, "literal_error"):
        return False
    for part in where[:-1]:
        tree = tree[part]
    if (tree.get(where[-1]) if isinstance(tree, dict) else tree[where[-1]]) != given:
        return False
    if given.casefold() in _choices(problem):
        tree[where[-1]] = given.casefold()
    elif given.casefold() in ("", "none") and _is_optional(model, where):
        del tree[where[-1]]
    elif kind in _NUMBER_ERRORS and has_decimal_comma(given) and not may_be_thousands(given):
        tree[where[-1]] = given.replace(",", ".")
    else:
        return False
    return True


def _explain(
    model: type[BaseModel],
    problems: list[tuple[Location, ErrorDetails]],
    document: Document,
    at: Location,
) -> InputError:
    def telling(entry: tuple[Location, ErrorDetails]) -> tuple[bool, bool, bool]:
        problem = entry[1]
        is_choice = problem["type"] == "literal_error"
        is_text = isinstance(problem["input"], str)
        # A mistyped key also shows as a missing one, and a union fails once per branch.
        return problem["type"] == "extra_forbidden", is_choice == is_text, is_choice

    where, problem = max(problems, key=telling)
    given, kind = problem["input"], problem["type"]
    shown = f"'{given[:60]}'" if isinstance(given, str) else "this"
    if kind == "extra_forbidden":
        message = f"unknown key. {suggest(str(where[-1]), _fields(model, where[:-1]))}"
    elif kind == "missing":
        key = problem["loc"][-1]
        message = f"the key '{key}' is missing. Add it." if isinstance(key, str) else "too short."
    elif kind == "literal_error":
        message = f"{shown} is not a choice here. {suggest(str(given), _choices(problem))}"
    elif kind in _WANTED:
        message = f"{shown} must be {_WANTED[kind]}."
    elif kind == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
        message += "" if message.endswith((".", "?")) else "."
    else:
        message = f"{shown} is not allowed: {problem['msg'].replace('Input', 'it', 1)}."
    return document.error((*at, *where), message)


def _is_optional(model: type[BaseModel], where: Location) -> bool:
    """A blank cell may leave a solenoid out, but must not set a level to its default."""
    field = _fields(model, where[:-1]).get(str(where[-1]))
    return field is not None and field.default is None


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
