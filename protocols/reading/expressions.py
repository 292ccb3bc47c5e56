"""Expressions that are true or false, such as `$pain_answer > 8 and $hand == left`.

Their sides are values, words or arithmetic. Nothing here runs a user's text.
"""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from protocols.reading.arithmetic import NoResult, has_draw, worked_out
from protocols.reading.numbers import as_ascii, number_in
from protocols.reading.placeholders import lone_name, names_in

ValueOf = Callable[[str], str]
NONE = "none"
_LONGEST = 400
_MOST_BRACKETS = 20
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}
_TRUTH = {"yes": "1", "true": "1", "1": "1", "no": "0", "false": "0", "0": "0"}
_TYPOGRAPHY = str.maketrans(
    {"≥": ">=", "≤": "<=", "≠": "!=", "\u00a0": " "}
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
)
_QUOTED = re.compile(r"""(?<![\w$])("[^"]*"|'[^']*')(?!\w)""")
_SIGN = r"[<>=!]+|(?<=\s)not\s+in(?=[\s(\[])|(?<=\s)in(?=[\s(\[])"
_EXAMPLE = "as in $pain_answer > 8"


@dataclass(frozen=True)
class Comparison:
    """`sign` is `==` or an ordering. It is empty for a name alone, which must be yes or no."""

    left: str
    sign: str
    right: str

    def __str__(self) -> str:
        return f"{self.left} {self.sign} {self.right}".strip()

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(names_in([_QUOTED.sub("", side) for side in (self.left, self.right)]))

    @property
    def mirrored(self) -> "Comparison":
        """The same with its sides exchanged."""
        return Comparison(self.right, _MIRRORED[self.sign], self.left) if self.sign else self

    def holds(self, value_of: ValueOf) -> bool:
        """A missing value equals `none`, and is neither above nor below anything.

        Raises `ValueError` for a word where a number is needed.
        """
        left = side_value(self.left, value_of)
        if not self.sign:
            if left != NONE and left not in _TRUTH:
                raise ValueError(f"{self.left} can be '{left}', which is not yes or no. Compare it")
            return _TRUTH.get(left) == "1"
        right = side_value(self.right, value_of)
        if self.sign == "==":
            if any(name.endswith("_correct") for name in self.names):
                return _TRUTH.get(left, left) == _TRUTH.get(right, right)
            return is_same_value(left, right)
        if NONE in (left, right):
            return False
        return bool(_ORDERINGS[self.sign](_number(self.left, left), _number(self.right, right)))


@dataclass(frozen=True)
class Junction:
    word: Literal["and", "or", "not"]
    parts: tuple["Junction | Comparison", ...]


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Junction | Comparison

    @cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(_comparisons_in(self.tree))

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(name for comparison in self.comparisons for name in comparison.names)

    @property
    def negated(self) -> "Expression":
        return Expression(f"not ({self.text})", Junction("not", (self.tree,)))

    def holds(self, value_of: ValueOf) -> bool:
        return bool(self.decided_by(lambda comparison: comparison.holds(value_of)))

    def decided_by(self, decide: Callable[[Comparison], bool | None]) -> bool | None:
        """None where it hangs on a comparison for which `decide` gives None."""
        return _decided(self.tree, decide)


@lru_cache(maxsize=1024)
def parse_expression(text: str) -> Expression:
    """Raises `ValueError`, with a reason that a user can act on."""
    plain = as_ascii(text.translate(_TYPOGRAPHY)).strip()
    if len(plain) > _LONGEST or plain.count("(") + plain.casefold().count("not") > _MOST_BRACKETS:
        raise ValueError("it is too long. Work out its parts among the values")
    if has_draw(plain):
        raise ValueError("draw the random number among the values, and compare its $name")
    if sign := re.search(r"&|\||!(?!=)", _QUOTED.sub("", plain)):
        raise ValueError(f"write 'and', 'or' or 'not' in place of '{sign[0]}'")
    return Expression(text, _parsed(plain))


def is_same_value(one: str, other: str) -> bool:
    """Words are compared without their case, and numbers as numbers."""
    number = number_in(one)
    return one.casefold() == other.casefold() or (number is not None and number == number_in(other))


def side_value(side: str, value_of: ValueOf) -> str:
    """One side of a comparison, in lower case."""
    if _QUOTED.fullmatch(side):
        return side[1:-1].casefold() or NONE
    if name := lone_name(side):
        return value_of(name).casefold() or NONE
    names = sorted(names_in(side))
    if any(value_of(name).casefold() in ("", NONE) for name in names):
        return NONE
    try:
        result = worked_out(side, value_of, None)
    except NoResult:
        return NONE
    if result is None and names:
        raise ValueError(f"'{side}' is no arithmetic on numbers. Compare one $name at a time")
    return result or side.casefold()


def _number(side: str, value: str) -> float:
    if (number := number_in(value)) is None:
        raise ValueError(f"{side} can be '{value}', and only a number is above or below another")
    return number


def _decided(
    node: Junction | Comparison, decide: Callable[[Comparison], bool | None]
) -> bool | None:
    if isinstance(node, Comparison):
        return decide(node)
    if node.word == "not":
        inner = _decided(node.parts[0], decide)
        return None if inner is None else not inner
    deciding = node.word == "or"
    is_open = False
    for part in node.parts:
        if (result := _decided(part, decide)) is deciding:
            return deciding
        is_open |= result is None
    return None if is_open else not deciding


def _comparisons_in(node: Junction | Comparison) -> Iterator[Comparison]:
    if isinstance(node, Comparison):
        yield node
    else:
        for part in node.parts:
            yield from _comparisons_in(part)


def _parsed(text: str) -> Junction | Comparison:
    if not text:
        raise ValueError(f"a comparison is missing, {_EXAMPLE}")
    words: tuple[Literal["or", "and"], ...] = ("or", "and")
    for word in words:
        parts = _split(text, rf"(?<![^\s)]){word}(?![^\s(])")[::2]
        if len(parts) > 1:
            return Junction(word, tuple(map(_parsed, parts)))
    if re.match(r"(?i)not[\s(]", text):
        return Junction("not", (_parsed(text[3:].strip()),))
    if re.fullmatch(r"\(_*\)", _masked(text)):
        return _parsed(text[1:-1].strip())
    pieces = _split(text, _SIGN)
    if len(pieces) == 1:
        if not lone_name(text):
            raise ValueError(f"'{text}' compares nothing. Give a $name and a sign, {_EXAMPLE}")
        return Comparison(text, "", "")
    chain = tuple(_compared(*pieces[n : n + 3]) for n in range(0, len(pieces) - 2, 2))
    return chain[0] if len(chain) == 1 else Junction("and", chain)


def _compared(left: str, sign: str, right: str) -> Junction | Comparison:
    sign = " ".join(sign.casefold().split())
    if sign in ("!=", "not in"):
        return Junction("not", (_compared(left, "==" if sign == "!=" else "in", right),))
    if sign == "in":
        if not re.fullmatch(r"[(\[]_*[)\]]", _masked(right)):
            raise ValueError("put the values after 'in' into brackets, as in [left, right]")
        items = _split(right[1:-1], ",")[::2]
        return Junction("or", tuple(_compared(left, "==", item) for item in items))
    if sign not in ("=", *_MIRRORED):
        raise ValueError(f"'{sign}' is no sign. Use ==, !=, <, <=, > or >=")
    comparison = Comparison(left, "==" if sign == "=" else sign, right)
    if not left or not right:
        raise ValueError(f"'{sign}' needs a value on each side")
    if not comparison.names:
        raise ValueError(f"'{comparison}' has no $name in it. Put a $ before the name")
    for side in (left, right):
        if percent := re.fullmatch(r"(\d+(?:\.\d+)?) ?%", side):
            raise ValueError(f"write a share as a fraction: {float(percent[1]) / 100:g}")
        is_of_numbers = sign in _ORDERINGS or "accuracy" in comparison.names
        if is_of_numbers and (ratio := re.fullmatch(r"(\d+) ?/ ?([1-9]\d*)", side)):
            raise ValueError(f"write {side} as a decimal: {int(ratio[1]) / int(ratio[2]):.4g}")
        # Any number shows whether the arithmetic is well formed.
        value = side_value(side, lambda _: "1.5")
        if sign in _ORDERINGS and not names_in(side) and number_in(value) is None:
            raise ValueError(f"'{side}' must be a number, with no unit, or a $name")
    return comparison


def _split(text: str, separator: str) -> list[str]:
    """The pieces between the separators outside brackets and quotes, and those in between."""
    pieces, start = [], 0
    for match in re.finditer(separator, _masked(text), re.IGNORECASE):
        pieces += [text[start : match.start()].strip(), match[0]]
        start = match.end()
    return [*pieces, text[start:].strip()]


def _masked(text: str) -> str:
    """With an underscore for each character that is in quotes or between brackets."""
    masked, depth = [], 0
    for character in _QUOTED.sub(lambda match: "_" * len(match[0]), text):
        depth -= character in ")]}"
        masked.append("_" if depth > 0 else character)
        depth += character in "([{"
        if depth < 0:
            break
    if depth:
        raise ValueError("its brackets do not match")
    return "".join(masked)
