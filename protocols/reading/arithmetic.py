"""Arithmetic on `$names`, read by a parser of its own. Nothing here runs a user's text."""

import math
import operator
import re
from collections.abc import Callable
from random import Random

from protocols.errors import suggest
from protocols.reading.numbers import number_in

_LONGEST, _MOST = 400, 40
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|\$(?P<name>[^\W\d]\w*|\{[^{}]+\})"
    r"|(?P<function>[A-Za-z_]\w*)\(|(?P<sign>[-+*/^(),]))"
)
_SIGNS = str.maketrans("×÷−", "*/-")
_PICK = re.compile(r"(?i)pick\((.+)\)")
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class NoResult(ValueError):
    """The arithmetic is well formed, and has no result for these numbers."""


def _exponential(share: float, least: float, mean: float, most: float) -> float:
    """What would fall beyond `most` is drawn again, so that no length piles up there."""
    if not least < mean < most:
        raise ValueError("exponential(least, mean, most) needs three rising numbers")
    reach = 1 - math.exp(-(most - least) / (mean - least))
    return round(least - (mean - least) * math.log(1 - share * reach), 3)


def _whole(share: float, least: float, most: float) -> float:
    if not (least <= most and least.is_integer() and most.is_integer()):
        raise ValueError("random_whole(least, most) needs two whole numbers, the lower first")
    return least + int(share * (most - least + 1))


# Each with how many numbers it takes. A draw is given one random share first, since `random()` is
# the only method whose sequence Python keeps.
_FUNCTIONS: dict[str, tuple[Callable[..., float], int]] = {
    "min": (min, 2),
    "max": (max, 2),
    "abs": (abs, 1),
    "round": (lambda x: math.floor(x + 0.5), 1),
    "log": (math.log10, 1),
    "db": (lambda x: 10 ** (x / 20), 1),
}
_DRAWS: dict[str, tuple[Callable[..., float], int]] = {
    "random": (lambda share, least, most: round(least + share * (most - least), 3), 2),
    "random_whole": (_whole, 2),
    "exponential": (_exponential, 3),
}
_DRAW = re.compile(rf"(?i)\b(?:pick|{'|'.join(_DRAWS)})\(")


def has_draw(text: str) -> bool:
    return bool(_DRAW.search(text))


def picked(text: str, random: Random | None) -> str:
    """One of the items of `pick(a, b)`. Any other text stays as it is."""
    if not (match := _PICK.fullmatch(text)):
        return text
    items = [item.strip() for item in match[1].split(",")]
    return items[int(_share(random) * len(items))]


def worked_out(text: str, value_of: Callable[[str], str], random: Random | None) -> str | None:
    """None if the text is no arithmetic. Raises `ValueError` if it is, and has no result."""
    tokens = _tokens(text.translate(_SIGNS)) if len(text) <= _LONGEST else []
    names = [value for kind, value in tokens if kind == "name"]
    calls = [value for kind, value in tokens if kind == "function"]
    has_sign = any(kind == "sign" and value in "+-*/^" for kind, value in tokens)
    if not (names and (has_sign or calls)) and not {*calls} & {*_FUNCTIONS, *_DRAWS}:
        return None
    if sum(value in ("(", "^", "-", "+") or kind == "function" for kind, value in tokens) > _MOST:
        raise ValueError(f"there are over {_MOST} brackets and signs. Split it into values")
    for name in names:
        if number_in(value_of(name)) is None:
            if not calls and not re.search(r"[+*^]", text):
                # Words that a hyphen or a slash joins.
                return None
            raise ValueError(f"${name} is '{value_of(name)}', and arithmetic needs a number")
    try:
        result = _Parser(tokens, value_of, random).whole()
    except (ZeroDivisionError, OverflowError):
        result = math.inf
    except ValueError as error:
        if str(error) != "math domain error":
            raise
        raise NoResult("it has no result for these numbers") from None
    if not math.isfinite(result):
        raise NoResult("it divides by zero, or its result is too large")
    return f"{result + 0:.12g}"


def _tokens(text: str) -> list[tuple[str, str]]:
    tokens, position = [], 0
    while position < len(text):
        if not (match := _TOKEN.match(text, position)):
            return []
        kind, position = str(match.lastgroup), match.end()
        tokens.append((kind, match[kind].strip("{ }").casefold()))
    return tokens


def _share(random: Random | None) -> float:
    if random is None:
        raise ValueError("a random value can stand only in a step, or among the values")
    return random.random()


class _Parser:
    def __init__(
        self, tokens: list[tuple[str, str]], value_of: Callable[[str], str], random: Random | None
    ) -> None:
        self._tokens, self._value_of, self._random = tokens[::-1], value_of, random

    def whole(self) -> float:
        result = self._sum()
        if self._tokens:
            raise ValueError(f"'{self._tokens[-1][1]}' needs one of + - * / ^ before it")
        return result

    def _take(self, signs: str) -> str:
        is_next = self._tokens and self._tokens[-1][0] == "sign" and self._tokens[-1][1] in signs
        return self._tokens.pop()[1] if is_next else ""

    def _chain(self, signs: str, part: Callable[[], float]) -> float:
        result = part()
        while sign := self._take(signs):
            result = _OPERATIONS[sign](result, part())
        return result

    def _sum(self) -> float:
        return self._chain("+-", lambda: self._chain("*/", self._power))

    def _power(self) -> float:
        if sign := self._take("+-"):
            return _OPERATIONS[sign](0.0, self._power())
        base = self._single()
        return math.pow(base, self._power()) if self._take("^") else base

    def _single(self) -> float:
        kind, text = self._tokens.pop() if self._tokens else ("", "")
        if kind == "number":
            return float(text)
        if kind == "name":
            return number_in(self._value_of(text)) or 0.0
        if kind != "function" and text != "(":
            raise ValueError(f"a number is missing {f'before {text!r}' if text else 'at its end'}")
        inside = [self._sum()]
        while kind == "function" and self._take(","):
            inside.append(self._sum())
        if not self._take(")"):
            raise ValueError("a bracket is not closed")
        return self._call(text, inside) if kind == "function" else inside[0]

    def _call(self, name: str, numbers: list[float]) -> float:
        known = _FUNCTIONS | _DRAWS
        if name not in known:
            raise ValueError(f"there is no function '{name}'. {suggest(name, known)}")
        function, count = known[name]
        if len(numbers) != count:
            raise ValueError(f"{name}() takes {count} number{'s' * (count > 1)}")
        return float(function(*([_share(self._random)] if name in _DRAWS else []), *numbers))
