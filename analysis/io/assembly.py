"""What follows every reader: sorting columns into EEG and the rest, and finding the events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.breaks import marked_gaps
from analysis.io.contents import (
    Choices,
    Contents,
    EventSource,
    Line,
    Marker,
    require_within_limits,
)
from analysis.io.event_sources import gather_events
from analysis.io.sample_times import SampleTimes, true_rate_hz
from analysis.io.sidecars import event_table, is_simulated, with_channel_table
from analysis.io.trigger_lines import edges_in
from analysis.parallel import map_ahead
from analysis.recording import Recording, Signal
from protocols.errors import InputError
from protocols.formats.channels import (
    Channel,
    DeclaredChannel,
    describe_channels,
    is_electrode,
    is_known_unit,
    kind_of,
    normalise_name,
)

_TRANSPOSED_VALUES = 50_000
_FIRST_LOOK, _LEAST_AT_REST, _ROUNDING = 2000, 0.8, 0.05
_LARGEST_VOLTS = 0.01


def signal_of(
    values: NDArray[Any],
    columns: Sequence[int],
    names: Sequence[str],
    times: SampleTimes,
    rate_hz: float,
    scales: Sequence[float] | None = None,
) -> Signal:
    """`values` is samples by columns. `rate_hz` is what they claim, and gives way to the truth."""
    data = np.empty((len(columns), len(values)), np.float32)
    factors = np.array(scales or [1.0] * len(columns), np.float32)
    rows = np.array(columns, int)

    def transpose(first: int) -> None:
        # A block at a time stays in the processor's cache, and needs no second copy of the whole.
        for start in range(first, min(first + share, len(values)), block):
            span = slice(start, start + block)
            with np.errstate(over="ignore", invalid="ignore"):
                data[:, span] = (values[span].take(rows, axis=1) * factors).T

    block = max(_TRANSPOSED_VALUES // max(values.shape[1], 1), 16)
    share = 64 * block
    list(map_ahead(transpose, range(0, len(values), share)))
    data = data if times.kept is None else data[:, times.kept]
    true_hz = true_rate_hz(rate_hz, times)
    return Signal(tuple(names), data, times.times_s, true_hz, times.rate_hz, times.gaps_s)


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

    warnings = []
    if times.kept is not None:
        warnings.append(
            f"The clock of {path.name} stepped back; samples with no time of their own are unused."
        )
    if (true_hz := true_rate_hz(rate_hz, times)) != rate_hz:
        warnings.append(
            f"{path.name} claims {rate_hz:g} Hz and ran at {times.rate_hz:.2f} Hz, so it is taken "
            f"as {true_hz:g} Hz. That is wrong if the amplifier was losing samples all the time."
        )
    return Recording(
        name=path.name,
        eeg=of_kind("eeg") or signal_of(values, [], [], times, rate_hz),
        events=(),
        eog=of_kind("eog"),
        other=of_kind("misc", "trigger"),
        trigger_channels=tuple(each.name for each in channels if each.kind == "trigger"),
        warnings=tuple(warnings),
    )


def assemble(contents: Contents, choices: Choices) -> Recording:
    """The one path from any outside file's contents to what is EEG, an event and a gap."""
    path, notes = contents.path, list(contents.notes)
    require_within_limits(path, len(contents.declared), contents.rate_hz)
    if len(contents.values) < 3:
        raise InputError(
            f"{path} holds no signal, or only a sample or two. Check that it is whole."
        )
    declared = with_channel_table(path, contents.declared, notes)
    declared = _with_lines_of_codes(declared, contents, notes)
    if choices.markers:
        chosen = choices.markers.strip().casefold()
        declared = [
            replace(c, type="trig") if c.label.casefold() == chosen else c for c in declared
        ]
    try:
        channels, assumed = describe_channels(
            _with_units(declared, contents, choices, notes), choices.channels
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    times_s, kept = contents.times.times_s, contents.times.kept
    lines = [
        Line(each.name, contents.values[slice(None) if kept is None else kept, column], times_s)
        for column, each in enumerate(channels)
        if each.kind == "trigger"
    ]
    coded = _coded(lines + contents.lines, choices.trigger_mask, path, notes)
    sources = [*contents.sources, *coded, *event_table(path, float(times_s[0]), notes)]
    require_within_limits(path, events=sum(len(each.marks) for each in sources))
    gaps_s = {*contents.times.gaps_s, *marked_gaps(sources, times_s, choices.classes)}
    times = replace(contents.times, gaps_s=tuple(sorted(gaps_s)))
    recording = recording_of(path, contents.values, channels, times, contents.rate_hz)
    events = gather_events(sources, choices, path)
    if events.rows and not any(times_s[0] - 1 <= r.onset <= times_s[-1] + 1 for r in events.rows):
        notes.append(f"No marker of {path.name} falls within its EEG: their clocks differ.")
    return replace(
        recording,
        events=events.rows,
        trigger_timing=events.timing,
        event_sources={each.name: len(each.marks) for each in sources if each.marks},
        ambiguous_events=events.ambiguous,
        force=contents.force,
        bad_in_the_file=tuple(normalise_name(each.label) for each in declared if each.is_bad_eeg),
        is_simulated=contents.is_simulated or is_simulated(path),
        warnings=(*recording.warnings, *notes, *assumed, *events.notes),
    )


def _with_lines_of_codes(
    declared: list[DeclaredChannel], contents: Contents, notes: list[str]
) -> list[DeclaredChannel]:
    """A channel that would pass for EEG, but rests at 0 between whole numbers, holds markers."""
    found = list(declared)
    for column, each in enumerate(declared):
        if is_electrode(each.label) or kind_of(each.label, each.type, each.unit) != "eeg":
            continue
        values = contents.values[:, column]
        if np.mean(np.abs(values[:_FIRST_LOOK]) < _ROUNDING) < _LEAST_AT_REST:
            continue
        codes = values[~(np.abs(values) < _ROUNDING)]
        is_sparse = 0 < len(codes) <= (1 - _LEAST_AT_REST) * len(values)
        if (
            is_sparse
            and np.isfinite(codes).all()
            and codes.min() > 0
            and np.abs(codes - codes.round()).max() < _ROUNDING
        ):
            found[column] = replace(each, type="trig")
            notes.append(f"'{each.label}' holds only codes, so it is taken as a trigger channel.")
    return found


def _with_units(
    declared: list[DeclaredChannel], contents: Contents, choices: Choices, notes: list[str]
) -> list[DeclaredChannel]:
    """EEG with no unit is taken as microvolts, unless it is so small that it must be volts."""
    unstated = [
        column
        for column, each in enumerate(declared)
        if not is_known_unit(each.unit)
        and not each.factor
        and kind_of(each.label, each.type) == "eeg"
    ]
    if not unstated or choices.channels.unit or choices.channels.scale:
        return declared
    step = max(len(contents.values) // 5000, 1)
    sample = np.nan_to_num(contents.values[::step][:, unstated].astype(float), posinf=0, neginf=0)
    if not 0 < np.median(np.ptp(sample.clip(-1e30, 1e30), axis=0)) < _LARGEST_VOLTS:
        return declared
    notes.append(
        f"{contents.path.name} gives no unit for its EEG, whose numbers are so small that they are "
        "taken as volts. --unit can set another."
    )
    return [replace(each, unit="V") if n in unstated else each for n, each in enumerate(declared)]


def _coded(lines: list[Line], mask: int | None, path: Path, notes: list[str]) -> list[EventSource]:
    """Each trigger is an event, named by its code; or by its channel, where each is one input."""
    if mask is not None and not lines:
        notes.append(f"{path.name} has no trigger channel, so the mask {mask} changes nothing.")
    edges = []
    for line in lines:
        own, assumed = edges_in(line.values, line.times_s, mask)
        require_within_limits(path, events=len(own))
        notes += [f"In {path.name}, the trigger channel '{line.name}': {each}." for each in assumed]
        edges.append(own)
    codes = [frozenset(edge.code for edge in own) for own in edges]
    sources = []
    for line, own, its_codes in zip(lines, edges, codes, strict=True):
        is_one_input = len(its_codes) == 1 and codes.count(its_codes) > 1
        marks = [Marker(at_s, 0, line.name if is_one_input else str(code)) for at_s, code in own]
        sources.append(EventSource(line.name, marks, is_trigger_line=True))
    return sources
