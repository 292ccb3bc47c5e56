"""The text of a numeric marker, which must be the same live and when read from a recording."""


def text_of_number(value: float) -> str:
    """A whole number keeps all its digits, and has no point."""
    if float(value).is_integer():
        return str(int(value))
    # By way of its shortest text, a 32-bit 0.1 is named 0.1, and not 0.100000001.
    return f"{float(str(value)):.15g}"


def are_markers(stream_type: str, is_text: bool, rate_hz: float) -> bool:
    """Whether a stream may rightly fall silent. Some marker streams state a rate all the same."""
    kinds = ("marker", "event", "trigger", "annotation")
    return is_text or rate_hz <= 0 or any(kind in stream_type.casefold() for kind in kinds)
