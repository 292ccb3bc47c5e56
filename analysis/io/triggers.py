"""Moving events onto the hardware triggers that the amplifier saw."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from analysis.io.trigger_lines import Edge
from analysis.recording import TriggerTiming
from protocols.formats.events import EventRow

# A trigger can seem early, where the amplifier's stamps are; a late one has waited in a filter.
EARLIEST_S, LATEST_S = -0.15, 0.25
_STEADY_S = 0.005


def retime(
    rows: Sequence[EventRow],
    edges: Sequence[Edge],
    any_code: bool = False,
    sample_s: float | None = 0,
) -> tuple[tuple[EventRow, ...], TriggerTiming | None]:
    """Rows without an edge move by the median delay. Nothing moves unless most have one.

    `sample_s` is a trigger channel's resolution, or None if the edges come from a marker stream.
    A row keeps its own time, moved by the usual delay, where its trigger would be less exact.
    """
    sent = [i for i, row in enumerate(rows) if any_code or row.trigger_delay is not None]
    if not sent or not edges:
        return tuple(rows), None
    edges = sorted(edges)
    times_s = np.array([edge.time_s for edge in edges])
    delays_s = {}
    for index in sent:
        row = rows[index]
        sent_s = row.onset + (row.trigger_delay or 0)
        first, last = times_s.searchsorted((sent_s + EARLIEST_S, sent_s + LATEST_S))
        near = [e.time_s - sent_s for e in edges[first:last] if any_code or e.code == row.code]
        if near:
            delays_s[index] = min(near, key=abs)
    if len(delays_s) < (0.9 if any_code else 0.5) * len(sent):
        return tuple(rows), None
    found_s = list(delays_s.values())
    earliest_s, shift_s, latest_s = map(float, np.percentile(found_s, (5, 50, 95)))
    if sample_s is None and latest_s - earliest_s > _STEADY_S:
        # A trigger that has its chunk's stamp is late by up to a chunk, and never early.
        shift_s = earliest_s
    is_one_by_one = sample_s is not None and latest_s - earliest_s > sample_s
    own_s = delays_s if is_one_by_one else {}
    moved = tuple(replace(r, onset=r.onset + own_s.get(i, shift_s)) for i, r in enumerate(rows))
    return moved, TriggerTiming(tuple(found_s), len(sent) - len(found_s), shift_s, is_one_by_one)


def edges_of_marks(marks: Iterable[tuple[float, str]], mask: int) -> list[Edge]:
    """From a marker stream that reports each change of the trigger input."""
    codes = ((time_s, re.search(r"\d+", text)) for time_s, text in marks)
    return [Edge(at_s, int(code[0]) & mask) for at_s, code in codes if code and int(code[0]) & mask]
