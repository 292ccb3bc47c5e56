"""Which side each trial stimulated, and the channels that are over one hemisphere."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.epochs.selection import Epochs, words_of
from analysis.io.event_names import class_of
from analysis.unavailable import TooLittleData
from protocols.formats.montage import positions

LEFT, RIGHT = -1, 1
_WORDS = {"left": LEFT, "l": LEFT, "right": RIGHT, "r": RIGHT}
_USUAL_COLUMNS = ("side", "hand", "{event}_output", "condition")
_MIDLINE, _MIRRORED_RAD = 0.06, 0.1
_HOW = "Give the option side: a column of the table, or each condition's side, as in {T1: left}"


def sides_of(epochs: Epochs, side: str | Mapping[str, str] | None) -> tuple[list[int], str]:
    """Each trial's `LEFT` or `RIGHT`, or 0 for both or neither; and what that was taken from."""
    if isinstance(side, Mapping):
        named = (class_of(t.condition or t.event, list(side), exact=False) for t in epochs.trials)
        found = {"the option side": [_WORDS[side[name]] if name else 0 for name in named]}
    else:
        rows = [words_of(epochs.dataset, trial) for trial in epochs.trials]
        found = {
            f"the column {column.format(event=epochs.trials[0].event)}": [
                _side_in(row, column.format(event=trial.event))
                for row, trial in zip(rows, epochs.trials, strict=True)
            ]
            for column in ([side.replace("{", "{{").replace("}", "}}")] if side else _USUAL_COLUMNS)
        }
    found = {source: sides for source, sides in found.items() if any(sides)}
    if not found:
        raise TooLittleData(f"nothing says which side a trial stimulated. {_HOW}")
    first, *others = found
    for other in others:
        if any(a * b < 0 for a, b in zip(found[first], found[other], strict=True)):
            raise TooLittleData(f"{first} and {other} give different sides. {_HOW}")
    return found[first], first


def _side_in(row: Mapping[str, str], column: str) -> int:
    """A step with a second output may have stimulated both sides."""
    text = row.get(column, "")
    if column.endswith("_output"):
        text += " " + row.get(column.removesuffix("output") + "2_output", "")
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    # A lone L or R is a side. In L1 or R 1 it is as likely a level or a response.
    words = re.findall(r"(?<![a-z])(?:left|right)(?![a-z])", spaced)
    sides = {_WORDS[word] for word in (*words, spaced.strip()) if word in _WORDS}
    return sides.pop() if len(sides) == 1 else 0


def over(hemisphere: int, wanted: Sequence[str], channels: Sequence[str]) -> list[str]:
    """The wanted channels, with those of the other hemisphere replaced by their mirror images."""
    placed = positions(channels)
    names = []
    for name in wanted:
        if name not in placed:
            raise TooLittleData(f"the place of {name} is unknown, so it has no hemisphere")
        if hemisphere * placed[name][0] < -_MIDLINE:
            mirrored = placed[name] * (-1, 1, 1)
            other = max(placed, key=lambda each: float(placed[each] @ mirrored))
            if placed[other] @ mirrored < np.cos(_MIRRORED_RAD):
                raise TooLittleData(f"no good channel mirrors {name} on the other side")
            name = other
        names.append(name)
    return list(dict.fromkeys(names))
