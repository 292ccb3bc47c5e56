"""A protocol's named settings."""

import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from protocols.errors import suggest
from protocols.reading.numbers import has_decimal_comma, may_be_thousands
from protocols.strict import Strict


class Setting(Strict):
    """A choice if it has `choices`, a number if it has `min` or `max`, and otherwise text."""

    value: str = ""
    label: str = ""
    choices: tuple[str, ...] = ()
    min: float | None = None
    max: float | None = None
    whole: bool = False
    participant: bool = False
    asked_when: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_bare_value(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"value": given}
        value = given.get("value")
        if not isinstance(value, str):
            return given
        if ("min" in given or "max" in given) and has_decimal_comma(value):
            value = value if may_be_thousands(value) else value.replace(",", ".")
        choices = given.get("choices")
        for choice in choices if isinstance(choices, list) else ():
            value = choice if str(choice).casefold() == value.casefold() else value
        return given | {"value": value}

    @model_validator(mode="after")
    def _value_is_allowed(self) -> Self:
        if self.choices and self.value not in self.choices:
            raise ValueError(f"'{self.value}' is not a choice. {suggest(self.value, self.choices)}")
        if not self.is_number:
            return self
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        kind = "a whole number" if self.whole else "a number"
        complaint = f"'{self.value}' must be {kind} from {low:g} to {high:g}"
        try:
            number = float(self.value)
        except ValueError:
            raise ValueError(complaint) from None
        if not low <= number <= high or (self.whole and not number.is_integer()):
            raise ValueError(complaint)
        return self

    @property
    def is_number(self) -> bool:
        return self.min is not None or self.max is not None


def unanswered(settings: Mapping[str, Setting]) -> Setting | None:
    """A setting whose `asked_when` holds, and that is still blank or at its first choice."""
    values = {name: setting.value.casefold() for name, setting in settings.items()}
    for setting in settings.values():
        when = [values.get(name) == value.casefold() for name, value in setting.asked_when.items()]
        if when and all(when) and setting.value in ("", *setting.choices[:1]):
            return setting
    return None
