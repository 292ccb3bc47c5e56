"""Numbers as people type them."""

import math
import re

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# Full-width characters, as East Asian keyboards type them, and a word processor's minus sign.
_AS_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2212: ord("-")}


def has_decimal_comma(text: str) -> bool:
    return bool(_DECIMAL_COMMA.fullmatch(text))


def may_be_thousands(text: str) -> bool:
    """Whether the comma could as well separate thousands, as in 1,500."""
    return bool(_MAYBE_THOUSANDS.fullmatch(text))


def as_ascii(text: str) -> str:
    return text.translate(_AS_ASCII)


def as_python_number(text: str) -> str:
    """In plain digits, and with a point for a comma that can only be a decimal comma."""
    text = as_ascii(text)
    if has_decimal_comma(text) and not may_be_thousands(text):
        return text.replace(",", ".")
    return text


def number_in(text: str) -> float | None:
    """None if the text is not one finite number."""
    try:
        number = float(as_python_number(text))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
