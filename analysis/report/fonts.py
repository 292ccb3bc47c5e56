"""Names in any script, in figures. Matplotlib's own font would draw many of them as boxes."""

import logging
import re
from functools import cache

from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.text import Text

_OWN_FAMILY = "DejaVu Sans"
_log = logging.getLogger(__name__)


def make_legible(figure: Figure) -> str:
    """Give each text the fonts that it needs. Words that no font here has become [1], [2]...

    Returns a sentence for the caption that spells those out, since a browser may have the font.
    """
    numbers: dict[str, str] = {}

    def legible(text: str) -> str:
        lacking = "".join(c for c in text if not c.isascii() and family_for(c) is None)
        if not lacking:
            return text
        words = re.compile(f"[{re.escape(lacking)}]+")
        return words.sub(lambda word: numbers.setdefault(word[0], f"[{len(numbers) + 1}]"), text)

    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        # Tick labels are made again at each drawing, from what `set_ticks` was given.
        labels = [label.get_text() for label in axis.get_majorticklabels()]
        if (changed := list(map(legible, labels))) != labels:
            axis.set_ticks(axis.get_majorticklocs(), changed)
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_text(legible(text.get_text()))
            needed = filter(None, map(family_for, text.get_text().replace("\n", "")))
            text.set_fontfamily(list(dict.fromkeys([_OWN_FAMILY, *needed])))
    spelt = ", ".join(f"{number} is {word}" for word, number in numbers.items())
    return f" {spelt}." if spelt else ""


@cache
def family_for(text: str) -> str | None:
    """A font of this computer that has all of the text's characters."""
    needed = {ord(character) for character in text if not character.isspace()}
    if needed <= _characters_of(font_manager.findfont(_OWN_FAMILY)):
        return _OWN_FAMILY
    # Matplotlib's list of fonts is made once, and may be older than the font that is needed.
    for path in _system_fonts():
        if needed <= _characters_of(path):
            font_manager.fontManager.addfont(path)
            return ft2font.FT2Font(path).family_name
    return None


@cache
def _system_fonts() -> list[str]:
    def is_styled(path: str) -> bool:
        return bool(re.search("(?i)bold|italic|oblique|light|mono|serif", path))

    usable = (
        p for p in font_manager.findSystemFonts() if not re.search("(?i)last.?resort|emoji", p)
    )
    return sorted(usable, key=lambda path: (is_styled(path), path))


@cache
def _characters_of(path: str) -> frozenset[int]:
    try:
        font = ft2font.FT2Font(path)
    except (RuntimeError, OSError) as error:
        _log.info("The font %s cannot be used: %s", path, error)
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
