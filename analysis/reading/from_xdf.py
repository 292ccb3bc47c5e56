"""Recordings from XDF files that other programs wrote."""

from dataclasses import replace
from pathlib import Path

from analysis.reading.assembly import recording_of, signal_of, trigger_edges, with_outside_events
from analysis.reading.clock_offsets import synchronise
from analysis.reading.sample_times import SampleTimes, regularise
from analysis.reading.xdf_file import XdfStream, read_xdf
from analysis.recording import Recording, Signal
from protocols.errors import InputError, suggest
from protocols.formats.channels import ChannelOverrides, declared_channels, describe_channels
from protocols.formats.session_info import PREDICTION_STREAM, SIMULATED_STREAM


def times_of(stream: XdfStream) -> SampleTimes:
    return regularise(synchronise(stream.stamps_s, stream.offsets), stream.rate_hz)


def marks_of(stream: XdfStream) -> list[tuple[float, str]]:
    texts = (v.strip() if isinstance(v, str) else f"{v:g}" for v in stream.values[:, 0].tolist())
    times_s = synchronise(stream.stamps_s, stream.offsets).tolist()
    return [(time_s, text) for time_s, text in zip(times_s, texts, strict=True) if text]


def read_outside_xdf(path: Path, stream_name: str | None) -> Recording:
    streams, warnings = read_xdf(path)
    stream = _amplifier(path, streams, stream_name, warnings)
    channels, assumed = describe_channels(declared_channels(stream.info), ChannelOverrides())
    recording = recording_of(path, stream.values, channels, times_of(stream), stream.rate_hz)
    marks = [
        (time_s, 0.0, text)
        for each in streams
        if (each.is_text or not each.rate_hz) and each.name != PREDICTION_STREAM
        for time_s, text in marks_of(each)
    ]
    times_s = recording.eeg.times_s
    if marks and not any(times_s[0] - 1 <= mark[0] <= times_s[-1] + 1 for mark in marks):
        warnings.append(f"No marker of {path.name} falls within its EEG: their clocks differ.")
    recording = replace(
        recording, force=_force(streams), is_simulated=stream.name.startswith(SIMULATED_STREAM)
    )
    return with_outside_events(
        recording, marks, trigger_edges(recording, 0xFFFF), warnings + assumed
    )


def _amplifier(
    path: Path, streams: list[XdfStream], name: str | None, warnings: list[str]
) -> XdfStream:
    sampled = [s for s in streams if s.rate_hz > 0 and not s.is_text and len(s.stamps_s)]
    if name is not None and not any(stream.name == name for stream in sampled):
        hint = suggest(name, (stream.name for stream in sampled))
        raise InputError(f"{path} has no signal in a stream named '{name}'. {hint}")
    named = [stream for stream in sampled if stream.name == name]
    candidates = (
        named or [stream for stream in sampled if stream.type.casefold() == "eeg"] or sampled
    )
    if not candidates:
        found = ", ".join(f"'{s.name}' with {len(s.stamps_s)} samples" for s in streams) or "none"
        raise InputError(f"{path} holds no sampled signal. Its streams: {found}.")
    chosen = max(candidates, key=lambda stream: stream.values.size)
    if len(candidates) > 1:
        warnings.append(
            f"{path.name} has {len(candidates)} streams that could be the EEG. The largest, "
            f"'{chosen.name}', is used; --stream chooses another."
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
