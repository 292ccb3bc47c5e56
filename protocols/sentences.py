"""Lists of names, as they stand in a message or a report."""

from collections.abc import Iterable


def listed(items: Iterable[str], most: int = 16) -> str:
    """As in a sentence: "A, B and C", or "A, B and 3 more"."""
    named = list(items)
    if len(named) > most:
        named[most:] = [f"{len(named) - most} more"]
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))
