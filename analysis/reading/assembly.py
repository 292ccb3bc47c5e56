"""What every reader does last: sorting columns into EEG and the rest, and naming events."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.reading.sample_times import SampleTimes
from analysis.reading.triggers import Edge, edges_in, retime
from analysis.recording import Recording, Signal
from protocols.formats.channels import Channel
from protocols.formats.events import EventRow

_TRANSPOSED_ROWS = 2048


def signal_of(
    values: NDArray[Any],
    columns: Sequence[int],
    names: Sequence[str],
    times: SampleTimes,
    rate_hz: float,
    scales: Sequence[float] | None = None,
) -> Signal:
    """`values` is samples by columns."""
    data = np.empty((len(columns), len(values)), np.float32)
    factors = np.array(scales or [1.0] * len(columns), np.float32)
    # A block at a time stays in the processor's cache, and needs no second copy of the whole.
    for start in range(0, len(values), _TRANSPOSED_ROWS):
        span = slice(start, start + _TRANSPOSED_ROWS)
        data[:, span] = (values[span].take(np.array(columns, int), axis=1) * factors).T
    data = data if times.kept is None else data[:, times.kept]
    return Signal(tuple(names), data, times.times_s, rate_hz, times.rate_hz, times.gaps_s)


def recording_of(
    path: Path,
    values: NDArray[Any],
    channels: Sequence[Channel],
    times: SampleTimes,
    rate_hz: float,
) -> Recording:
    def of_kind(*kinds: str) -> Signal | None:
        chosen = {column: each for column, each in enumerate(channels) if each.kind in kinds}
        names, scales = (
            [c.name for c in chosen.values()],
            [c.to_microvolts for c in chosen.values()],
        )
        return signal_of(values, list(chosen), names, times, rate_hz, scales) if chosen else None

    stepped = (
        f"The clock of {path.name} stepped back; samples with no time of their own are unused."
    )
    return Recording(
        name=path.name,
        eeg=of_kind("eeg") or signal_of(values, [], [], times, rate_hz),
        events=(),
        eog=of_kind("eog"),
        other=of_kind("misc", "trigger"),
        trigger_channels=tuple(each.name for each in channels if each.kind == "trigger"),
        warnings=() if times.kept is None else (stepped,),
    )


def trigger_edges(recording: Recording, mask: int) -> list[Edge]:
    if (other := recording.other) is None:
        return []
    lines = other.pick(recording.trigger_channels).data
    return [edge for line in lines for edge in edges_in(line, other.times_s, mask)]


def with_outside_events(
    recording: Recording,
    marks: Iterable[tuple[float, float, str]],
    edges: Sequence[Edge],
    warnings: Iterable[str],
) -> Recording:
    """`marks` are onset, duration and name. Each trigger is an event too, named by its code."""

    def row(onset_s: float, duration_s: float, name: str) -> EventRow:
        return EventRow(float(onset_s), float(duration_s), name, name, recording.name)

    rows, timing = retime([row(*mark) for mark in marks], edges, any_code=True)
    marked = {(each.event, round(each.onset, 6)) for each in rows}
    coded = [
        row(e.time_s, 0, str(e.code))
        for e in edges
        if (str(e.code), round(e.time_s, 6)) not in marked
    ]
    events = tuple(sorted((*rows, *coded), key=lambda each: each.onset))
    return replace(
        recording, events=events, trigger_timing=timing, warnings=(*recording.warnings, *warnings)
    )
