"""An answer that the participant speaks, and the experimenter types."""

import math
from typing import ClassVar, Literal

from protocols.model.answers.answer import Answer
from protocols.model.ranges import ANYTHING, Range
from protocols.reading.numbers import number_in


class Typed(Answer):
    key: ClassVar[str] = "typed"

    typed: Literal["number", "text"] | None = None

    @property
    def range(self) -> Range:
        return Range(span=ANYTHING.span, is_free=self.typed == "text")

    @property
    def rating_span(self) -> tuple[float, float] | None:
        return (0, math.inf) if self.typed == "number" else None

    @property
    def typed_as(self) -> Literal["number", "text"] | None:
        return self.typed

    def value_of_text(self, text: str) -> str:
        if self.typed == "text":
            return text
        number = number_in(text)
        return "" if number is None else f"{number:.12g}"
