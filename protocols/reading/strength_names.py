"""Whether a name, or a number with its unit, looks like a stimulus's strength."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

_STRENGTHS = (
    *("level", "lvl", "amplitude", "amp", "ampl", "intensity", "strength", "magnitude"),
    *("current", "ma", "ua", "μa", "milliamp", "milliamps", "milliampere", "share", "gain"),
    *("volume", "voltage", "volts", "amps", "mamp", "intens", "attenuation", "currentma"),
    # German, Dutch, French, Spanish, Portuguese and Italian, without their accents.
    *("pegel", "starke", "staerke", "intensitat", "strom", "sterkte", "intensiteit", "stroom"),
    *("niveau", "intensite", "courant", "nivel", "intensidad", "amplitud", "corriente"),
    *("intensidade", "corrente", "livello", "intensita", "ampiezza"),
    *(
        "уровень",
        "интенсивность",
        "амплитуда",
        "ток",
        "强度",
        "強度",
        "电流",
        "電流",
        "振幅",
        "강도",
    ),
)
# Before one of these, a word counts or measures something else, as in `current_block`.
_OTHER_MEASURES = (
    *("block", "trial", "run", "code", "index", "id", "number", "rank", "order", "label"),
    *("s", "ms", "hz"),
)
_OTHER_LEVELS = frozenset(("difficulty", "confidence", "rating"))
_FILLERS = ("stim", "stimulus", "in", "db", "target")
# Words of their own, though they are one letter from a strength's.
_NO_SLIPS = ("shape", "shade", "shake", "spare", "stare", "lever", "bevel", "storm", "stroop")
_SHORTEST_TO_MISSPELL = 5
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_QUANTITY = re.compile(rf"(?i){_NUMBER} ?(?:%|db|m?v|[mµμu]a)?")
_WORKED_OUT = re.compile(rf"(?i)(?:(?:db|min|max|abs|round|log)?\( *)*[-−]?{_NUMBER}")
_CURRENT = re.compile(rf"{_NUMBER} ?[mµμu]A")


def is_quantity(text: str) -> bool:
    """A number, alone or with a unit that a strength could have."""
    return bool(_QUANTITY.fullmatch(unicodedata.normalize("NFKC", text)))


def starts_with_number(text: str) -> bool:
    """Such as `20 µm`, `1/4` or `db(-20)`."""
    return bool(_WORKED_OUT.match(unicodedata.normalize("NFKC", text)))


def is_current(text: str) -> bool:
    return bool(_CURRENT.fullmatch(text))


@lru_cache(maxsize=1024)
def names_a_strength(name: str) -> bool:
    """Such as `level`, `Current (mA)`, `stimIntensity` or `amplitdue`."""
    # A frequency may say whose strength it is, as in `amp_200hz`.
    words = words_of(re.sub(r"(?i)\d+ ?hz", "", name))
    return _OTHER_LEVELS.isdisjoint(words) and any(
        _is_a_strength(word) and following not in _OTHER_MEASURES
        for word, following in pairwise([*words, ""])
    )


def names_only_a_strength(name: str) -> bool:
    """As `stim_level` does, where `load_level` may well be another thing."""
    words = [word for word in words_of(name) if word not in _FILLERS]
    return bool(words) and all(map(_is_a_strength, words))


def words_of(name: str) -> list[str]:
    """In lower case and without accents. Digits and signs only separate them."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.findall(r"[^\W\d_]+", plain)


def is_one_slip_apart(typed: str, meant: str) -> bool:
    """A letter was added, left out or mistyped, or two changed places."""
    while typed and meant and typed[0] == meant[0]:
        typed, meant = typed[1:], meant[1:]
    is_swapped = typed[:2] == meant[1::-1] and typed[2:] == meant[2:]
    return is_swapped or typed[1:] in (meant, meant[1:]) or typed == meant[1:]


def _is_a_strength(word: str) -> bool:
    if word.removeprefix("stim") in _STRENGTHS:
        return True
    if word in _NO_SLIPS:
        return False
    long_enough = (each for each in _STRENGTHS if len(each) >= _SHORTEST_TO_MISSPELL)
    return any(word.endswith(each) or is_one_slip_apart(word, each) for each in long_enough)
