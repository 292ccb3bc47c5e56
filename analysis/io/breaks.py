"""Where a recording was paused or cut, by the marks that programs leave for that."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.io.contents import EventSource
from analysis.io.event_names import class_of

Gap = tuple[float, float]
# BrainVision, EEGLAB and MNE. The duration of EEGLAB's is what was cut out, not what follows.
_JOIN = re.compile(r"(?i)new segment/?.*|(comment/)?((bad|edge)[ _])?boundary")
# As in MNE, any name that begins so marks a stretch or a moment as unusable. Tactilab's own marker
# for a bad channel does not.
_UNUSABLE = re.compile(r"(?is)(comment/)?bad(?!_channel$).*")


def marked_gaps(
    sources: Iterable[EventSource], times_s: Floats, classes: Sequence[str]
) -> Iterator[Gap]:
    """An event that is asked for as a class is never a break, whatever its name."""
    for onset_s, duration_s, name in (
        mark for source in sources if not source.is_spare for mark in source.marks
    ):
        is_join = _JOIN.fullmatch(name)
        if (is_join or _UNUSABLE.fullmatch(name)) and not class_of(name, classes, False):
            yield from (
                joins_at([onset_s], times_s) if is_join else [(onset_s, onset_s + duration_s)]
            )


def joins_at(onsets_s: Iterable[float], times_s: Floats) -> list[Gap]:
    """A gap of no length, between the samples either side. One at an end of the file is none."""
    slack_s = float(times_s[1] - times_s[0]) / 4
    after = times_s.searchsorted(np.array(list(onsets_s)) - slack_s)
    return [(float(times_s[i - 1]), float(times_s[i])) for i in after if 0 < i < len(times_s)]
