"""The contents of XDF files that other programs wrote."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.io.assembly import signal_of
from analysis.io.clock_offsets import synchronise
from analysis.io.contents import (
    MOST_EVENTS,
    Contents,
    EventSource,
    Line,
    Marker,
    require_within_limits,
)
from analysis.io.event_names import name_of
from analysis.io.sample_times import SampleTimes, nominal_rate_hz, regularise
from analysis.io.xdf_file import XdfStream, read_xdf
from analysis.recording import Signal
from protocols.errors import InputError, suggest
from protocols.formats.channels import (
    DeclaredChannel,
    counter_among,
    declared_channels,
    is_electrode,
    kind_of,
)
from protocols.formats.markers import text_of_number
from protocols.formats.session_info import PREDICTION_STREAM, SIMULATED_STREAM

_MARKERS = re.compile(r"(?i)marker|trig|stim|event|ttl|(?<![a-z])din(?![a-z])")
_OTHER_SIGNALS = re.compile(r"(?i)mocap|video|nirs|meg|control")
# A stream with this many samples a second is a signal, whatever rate it declares.
_DENSE_HZ = 20


def times_of(stream: XdfStream) -> SampleTimes:
    column = counter_among([channel.label for channel in declared_channels(stream.info)])
    counter = None if column is None or stream.is_text else stream.values[:, column]
    return regularise(synchronise(stream.stamps_s, stream.offsets), stream.rate_hz, counter)


def marks_of(stream: XdfStream, column: int = 0) -> list[tuple[float, str]]:
    values = stream.values[:, column]
    texts = (v.strip() if isinstance(v, str) else text_of_number(v) for v in values)
    times_s = synchronise(stream.stamps_s, stream.offsets).tolist()
    return [(time_s, text) for time_s, text in zip(times_s, texts, strict=True) if text]


def read_outside_xdf(path: Path, stream_name: str | None) -> Contents:
    streams, notes = read_xdf(path, MOST_EVENTS)
    if not notes and not all(stream.has_footer for stream in streams):
        notes.append(f"{path.name} was never closed, or is cut short: a stream has no footer.")
    streams = _rejoined([each for each in streams if each.name != PREDICTION_STREAM])
    amplifier = eeg = _amplifier(path, streams, stream_name, notes)
    if not eeg.rate_hz:
        eeg = replace(eeg, rate_hz=nominal_rate_hz(_measured_hz(eeg)))
        notes.append(
            f"'{eeg.name}' in {path.name} declares no rate. It is measured as {eeg.rate_hz:g} Hz."
        )
    require_within_limits(path, eeg.values.shape[1], eeg.rate_hz)
    contents = Contents(path, eeg.values, _channels(eeg), eeg.rate_hz, times_of(eeg), notes=notes)
    contents.force, contents.is_simulated = _force(streams), eeg.name.startswith(SIMULATED_STREAM)
    others = [each for each in streams if each is not amplifier and len(each.stamps_s)]
    names = [each.name for each in others]
    for index, stream in enumerate(others):
        number = names[: index + 1].count(stream.name)
        _add_events(contents, stream, f"{stream.name} ({number})" if number > 1 else stream.name)
    return contents


def _rejoined(streams: list[XdfStream]) -> list[XdfStream]:
    """A stream whose program was started again is stored as two, one after the other."""

    def description(stream: XdfStream) -> object:
        return stream.name, stream.rate_hz, stream.values.dtype, declared_channels(stream.info)

    names = [each.name for each in streams]
    whole: list[XdfStream] = []
    parts = [each for each in streams if names.count(each.name) > 1 and len(each.stamps_s)]
    timed = [
        replace(each, stamps_s=synchronise(each.stamps_s, each.offsets), offsets=each.offsets[:0])
        for each in parts
    ]
    for part in sorted(timed, key=lambda each: each.stamps_s[0]):
        for index, earlier in enumerate(whole):
            if earlier.stamps_s[-1] < part.stamps_s[0] and description(earlier) == description(
                part
            ):
                stamps_s = np.concatenate([earlier.stamps_s, part.stamps_s])
                values = np.concatenate([earlier.values, part.values])
                whole[index] = replace(earlier, stamps_s=stamps_s, values=values)
                break
        else:
            whole.append(part)
    if len(whole) == len(parts):
        return streams
    return [each for each in streams if all(each is not part for part in parts)] + whole


def _add_events(contents: Contents, stream: XdfStream, name: str) -> None:
    """From any stream that is no other signal, of any rate and width."""
    is_dense = _measured_hz(stream) >= _DENSE_HZ and len(stream.stamps_s) > 2 * _DENSE_HZ
    is_markers = stream.is_text or _is_markers(stream) or not (stream.rate_hz or is_dense)
    taken: set[str] = set()
    channels = list(enumerate(declared_channels(stream.info)))
    # The column that is labelled as codes comes first, and those that count something last.
    channels.sort(key=lambda each: {"trigger": 0, "misc": 2}.get(kind_of(each[1].label), 1))
    for column, channel in channels:
        own = name if column == channels[0][0] else f"{name} {channel.label or column + 1}"
        is_line = kind_of(channel.label, channel.type) == "trigger"
        if is_dense and not stream.is_text and (is_markers or is_line):
            times = times_of(replace(stream, rate_hz=stream.rate_hz or _measured_hz(stream)))
            line = stream.values[slice(None) if times.kept is None else times.kept, column]
            contents.lines.append(Line(own, line, times.times_s))
        elif is_markers:
            require_within_limits(contents.path, events=0 if is_dense else stream.values.size)
            marks = _changes(stream, column) if is_dense else marks_of(stream, column)
            source = EventSource(own, [Marker(at_s, 0, name_of(text)) for at_s, text in marks])
            # A later column may count trials, with the same numbers as the first one's codes.
            source.is_spare = bool(taken & (found := {mark.name for mark in source.marks}))
            taken |= found
            contents.sources.append(source)


def _changes(stream: XdfStream, column: int) -> list[tuple[float, str]]:
    """Of a stream that repeats its text at every sample."""
    texts = stream.values[:, column]
    starts = np.flatnonzero(np.concatenate([[True], texts[1:] != texts[:-1]]))
    if len(starts) > len(texts) / 2:
        return marks_of(stream, column)
    changes = replace(stream, stamps_s=stream.stamps_s[starts], values=stream.values[starts])
    return [mark for mark in marks_of(changes, column) if name_of(mark[1]) != "0"]


def _measured_hz(stream: XdfStream) -> float:
    stamps_s = stream.stamps_s
    if len(stamps_s) < 3:
        return 0
    lag = min(1000, len(stamps_s) // 2)
    return lag / max(float(np.median(stamps_s[lag:] - stamps_s[:-lag])), 1e-9)


def _is_markers(stream: XdfStream) -> bool:
    return bool(
        _MARKERS.search(stream.type)
        or (_MARKERS.search(stream.name) and stream.values.shape[1] < 3)
    )


def _channels(stream: XdfStream) -> list[DeclaredChannel]:
    """A channel with no type of its own is what its stream is, if that is known to be no EEG."""
    is_other = kind_of(stream.type) != "eeg" or _OTHER_SIGNALS.search(stream.type)
    inherited = stream.type if is_other else ""
    return [replace(each, type=each.type or inherited) for each in declared_channels(stream.info)]


def _likeness(stream: XdfStream) -> tuple[bool, bool, bool]:
    """How much it looks like EEG: by its channels, and by what it is called."""
    eeg = [c.label for c in _channels(stream)[:4096] if kind_of(c.label, c.type, c.unit) == "eeg"]
    is_called_so = stream.type.strip().casefold() == "eeg"
    is_named = is_called_so or "eeg" in stream.name.casefold() or any(map(is_electrode, eeg))
    return bool(eeg), is_named, is_called_so and kind_of(stream.name) == "eeg"


def _amplifier(
    path: Path, streams: list[XdfStream], name: str | None, notes: list[str]
) -> XdfStream:
    sampled = [
        each
        for each in streams
        if not each.is_text
        and len(each.stamps_s)
        and (each.rate_hz or _measured_hz(each) >= _DENSE_HZ)
    ]
    if name is not None:
        named = [each for each in sampled if each.name == name]
        if not (named := named or [s for s in sampled if s.name.casefold() == name.casefold()]):
            hint = suggest(name, (stream.name for stream in sampled))
            raise InputError(f"{path} has no signal in a stream named '{name}'. {hint}")
        sampled = named
    if not sampled:
        found = ", ".join(f"'{s.name}' with {len(s.stamps_s)} samples" for s in streams) or "none"
        raise InputError(
            f"{path} holds no sampled signal. Its streams: {found}. {' '.join(notes[:1])}".strip()
        )
    likeness = [_likeness(each) for each in sampled]
    best = max(likeness)
    candidates = [each for each, own in zip(sampled, likeness, strict=True) if own == best]
    chosen = max(candidates, key=lambda stream: stream.values.size)
    if len(candidates) > 1:
        notes.append(
            f"{path.name} has {len(candidates)} streams that could be the EEG. The largest, "
            f"'{chosen.name}', is used; --stream chooses another."
        )
    elif best[0] and not best[1] and name is None:
        notes.append(
            f"No stream of {path.name} says that it is EEG. '{chosen.name}' is taken as that."
        )
    return chosen


def _force(streams: list[XdfStream]) -> Signal | None:
    for stream in streams:
        if stream.type.casefold() == "force" and stream.rate_hz and len(stream.stamps_s):
            labels = [each.label.casefold() for each in declared_channels(stream.info)]
            if "fz" in labels or len(labels) == 1:
                column = labels.index("fz") if "fz" in labels else 0
                return signal_of(stream.values, [column], ["Fz"], times_of(stream), stream.rate_hz)
    return None
