"""Moving events onto the hardware triggers that the amplifier saw."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.reading.trigger_lines import Edge
from analysis.recording import TriggerTiming
from protocols.formats.events import EventRow

# A trigger can seem early, where the amplifier's stamps are; a late one has waited in a filter.
EARLIEST_S, LATEST_S = -0.15, 0.25


def retime(
    rows: Sequence[EventRow], edges: Sequence[Edge], any_code: bool = False
) -> tuple[tuple[EventRow, ...], TriggerTiming | None]:
    """Rows without an edge move by the median delay. Nothing moves unless most have one."""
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
    usual_s = float(np.median(list(delays_s.values())))
    moved = tuple(replace(r, onset=r.onset + delays_s.get(i, usual_s)) for i, r in enumerate(rows))
    return moved, TriggerTiming(tuple(delays_s.values()), len(sent) - len(delays_s))
