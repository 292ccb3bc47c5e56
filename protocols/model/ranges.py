"""The values that a `$name` can have, where they are not known before the session."""

from collections.abc import Iterable
from dataclasses import dataclass

from protocols.reading.expressions import is_same_value
from protocols.reading.numbers import number_in

# Stands for the end of a range that has none.
UNBOUNDED = 1e9


@dataclass(frozen=True)
class Range:
    """Any of `words`, or any number within `span`. With `is_free`, any other text too."""

    words: tuple[str, ...] = ()
    span: tuple[float, float] | None = None
    is_whole: bool = False
    is_free: bool = False

    def __contains__(self, value: object) -> bool:
        text = str(value)
        if self.is_free or any(is_same_value(text, word) for word in self.words):
            return True
        number = number_in(text)
        if number is None or self.span is None or (self.is_whole and not number.is_integer()):
            return False
        return self.span[0] <= number <= self.span[1]

    def __str__(self) -> str:
        parts = list(self.words[:12])
        if self.span:
            kind = "a whole number" if self.is_whole else "a number"
            low, high = self.span
            parts.insert(0, f"{kind} from {low:g}" + (f" to {high:g}" if high < UNBOUNDED else ""))
        if self.span and self.span[0] <= -UNBOUNDED:
            parts[0] = "a number"
        return " or ".join(parts)


ANYTHING = Range(span=(-UNBOUNDED, UNBOUNDED), is_free=True)


def joined(ranges: Iterable[Range]) -> Range:
    """A range that holds all of these."""
    ranges = list(ranges)
    numeric = [each for each in ranges if each.span]
    ends = [end for each in numeric for end in each.span or ()]
    return Range(
        words=tuple(dict.fromkeys(word for each in ranges for word in each.words)),
        span=(min(ends), max(ends)) if ends else None,
        is_whole=bool(numeric) and all(each.is_whole for each in numeric),
        is_free=any(each.is_free for each in ranges),
    )
