"""Finding the captions that a participant could not read, before the session."""

import json
import os
import subprocess
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from app.session.screen.scene import SMALLEST_TEXT, Caption
from hardware import platforms
from protocols.sentences import listed

_MOST_NAMED = 3
_PATIENCE_S = 120
# Latin letters with their accents, which every system's first font has.
_IN_EVERY_FONT = "\u017f"
_TALLEST_LINE = 1.5


def doubts_about_captions(captions: Iterable[Caption]) -> tuple[str, ...]:
    unsure = tuple(dict.fromkeys(each for each in captions if not _is_surely_legible(each)))
    return _typeset_elsewhere(unsure) if unsure else ()


def _is_surely_legible(caption: Caption) -> bool:
    """Even if each letter were as wide as it is high."""
    per_line = caption.width / SMALLEST_TEXT
    lines = sum(len(text) // per_line + 1 for text in caption.text.splitlines())
    is_short = lines * _TALLEST_LINE * SMALLEST_TEXT <= caption.room
    return is_short and max(caption.text) <= _IN_EVERY_FONT


@lru_cache(maxsize=16)
def _typeset_elsewhere(captions: tuple[Caption, ...]) -> tuple[str, ...]:
    """In a process of its own, since a program can start Qt only once, and in one way."""
    python, for_python = platforms.current.own_python()
    try:
        done = subprocess.run(
            [python, "-P", "-m", __name__],
            input=json.dumps(captions).encode(),
            capture_output=True,
            env={**os.environ, **for_python},
            creationflags=platforms.current.apart_from_the_terminal,
            timeout=_PATIENCE_S,
        )
    except subprocess.TimeoutExpired:
        return (f"The cues' texts could not be checked in {_PATIENCE_S} s. Look at them yourself.",)
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return (f"The cues' texts could not be checked, and may not be drawn either: {reason}",)
    return tuple(json.loads(done.stdout))


def _doubts(captions: Sequence[Caption]) -> Iterator[str]:
    from app.session.screen.typesetting import Typeset, has_a_font

    too_long = dict.fromkeys(each.text for each in captions if not Typeset(each).fits)
    for text in list(too_long)[:_MOST_NAMED]:
        yield (
            f"The text '{' '.join(text.split())[:40]}' does not fit in its part of the "
            "participant's screen, even in the smallest letters. Shorten it, or split it."
        )
    characters = dict.fromkeys("".join(each.text for each in captions))
    if lacking := [each for each in characters if not has_a_font(each)]:
        names = (f"U+{ord(each):04X} {unicodedata.name(each, '')}".strip() for each in lacking)
        named = listed(names, _MOST_NAMED)
        yield (
            f"No font on this computer has {named}, so the participant would see boxes. "
            "Install a font for that script, such as one of the Noto fonts."
        )


if __name__ == "__main__":
    json.dump(list(_doubts([Caption(*each) for each in json.load(sys.stdin)])), sys.stdout)
