"""What every model that is read from a user's file is made of."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints

Item = TypeVar("Item")


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Folded = Annotated[Name, StringConstraints(to_lower=True)]
# A list, or its only item.
Several = Annotated[tuple[Item, ...], BeforeValidator(_listed)]


class Strict(BaseModel):
    """Frozen, with unknown keys refused, so that a typo cannot pass as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
