"""What a model's fields accept, read from their type annotations."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


def alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints. Any other type is its only member."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    else:
        yield annotation


def literal_words(annotation: Any) -> list[str]:
    literals = (each for each in alternatives(annotation) if get_origin(each) is Literal)
    return [word for each in literals for word in get_args(each) if isinstance(word, str)]


def is_model(annotation: Any) -> bool:
    is_class = isinstance(annotation, type) and not get_args(annotation)
    return is_class and issubclass(annotation, BaseModel)


def item_type(annotation: Any, index: int) -> Any:
    """Of an item of a list or a tuple. None if the annotation is neither."""
    for each in alternatives(annotation):
        if get_origin(each) not in (None, dict, Literal) and (items := get_args(each)):
            is_fixed = get_origin(each) is tuple and Ellipsis not in items
            return items[min(index, len(items) - 1) if is_fixed else 0]
    return None
