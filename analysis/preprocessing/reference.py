"""Re-referencing: what is subtracted from every channel."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.unavailable import TooLittleData
from protocols.errors import suggest
from protocols.formats.montage import find_channels


class Reference(NamedTuple):
    """`weights` has one for each channel."""

    weights: Floats
    words: str


class UnknownChannel(TooLittleData):
    """The recording never had it, so its name is most likely mistyped."""


def reference_of(
    wanted: Sequence[str], channels: Sequence[str], bad: Mapping[str, str], recorded_against: str
) -> Reference:
    """`wanted` is the word average, or channels. `bad` says what is wrong with any that is missing.

    The electrode that the EEG was `recorded_against` has no channel, and is zero by definition.
    """
    if [name.casefold() for name in wanted] == ["average"]:
        if len(channels) < 2:
            raise TooLittleData("an average needs two channels or more")
        weights = np.full(len(channels), 1 / len(channels))
        return Reference(weights, f"the average of {len(channels)} channels")
    weights = np.zeros(len(channels))
    names = list({name.casefold(): name for name in wanted}.values())
    for name in names:
        if rows := find_channels([name], channels):
            weights[rows] = 1 / len(names)
        elif name.casefold() == recorded_against.casefold():
            continue
        elif rows := find_channels([name], list(bad)):
            raise TooLittleData(f"{name} is bad ({list(bad.values())[rows[0]]})")
        else:
            hint = suggest(name, ["average", *channels])
            raise UnknownChannel(f"the EEG has no channel '{name}'. {hint.removesuffix('.')}")
    words = names[0] if len(names) == 1 else f"the mean of {', '.join(names[:-1])} and {names[-1]}"
    return Reference(weights, words)
