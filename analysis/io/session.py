"""A session folder as one dataset, however many times it was interrupted."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.assembly import recording_of, signal_of
from analysis.io.files import on_common_channels
from analysis.io.from_xdf import marks_of, times_of
from analysis.io.marks import with_marks
from analysis.io.trigger_lines import Edge, edges_in
from analysis.io.triggers import edges_of_marks, retime
from analysis.io.true_onsets import measured_of, outputs_of_steps, with_true_onsets
from analysis.io.xdf_file import XdfStream, read_xdf
from analysis.recording import Dataset, Recording
from protocols.formats.channels import Channel, ChannelOverrides, declared_channels, microvolts_of
from protocols.formats.corrections import read_all_corrections
from protocols.formats.events import EventRow, read_events
from protocols.formats.session_info import (
    PREDICTION_STREAM,
    ForceSource,
    RecordingFile,
    read_session_info,
)
from protocols.procedures.compiling import plan_of
from protocols.reading.loading import load_as_run
from protocols.reading.text import naming_assumed_encodings

ZEROING_S = 0.25


def read_as_recorded(folder: Path) -> Dataset:
    """As it was recorded. `datasets.read_session` adds the verdicts and the table of trials."""
    corrections = read_all_corrections(folder)
    info = corrections.applied_to(read_session_info(folder))
    protocol = load_as_run(folder)
    warnings = [f"The session ran with a typing slip. {slip}" for slip in protocol.document.slips]
    with naming_assumed_encodings(warnings.append):
        rows = read_events(folder / "events.tsv", warnings.append)
    if corrections.why_excluded:
        warnings.append(f"This session is left out of its study: {corrections.why_excluded}")
    plan = plan_of(protocol, info)
    if doubts := (*protocol.doubts, *plan.doubts):
        warnings.append(f"A stimulus had another strength than the protocol meant. {doubts[0]}")
    outputs = outputs_of_steps(plan)
    recordings = []
    missing = []
    for part in info.parts:
        own = [row for row in rows if row.recording == part.number]
        recording = _read_part(folder / part.file, part, own, plan.zeroing_steps)
        if recording:
            recording = with_marks(recording, folder / part.file)
            recordings.append(with_true_onsets(recording, measured_of(info, part), outputs))
        elif part.eeg and any(row.trial and row.status == "done" for row in own):
            warnings.append(f"{part.file} is missing or empty, so its trials have no EEG.")
            missing.append(part.file)
    return Dataset(
        recordings=on_common_channels(recordings),
        spec=protocol.outline.analysis,
        session=info,
        missing_recordings=tuple(missing),
        logged_events=tuple(rows),
        line_frequency_hz=info.line_frequency_hz,
        recorded_reference=(info.reference or "").strip(),
        warnings=tuple(warnings),
        title=protocol.title,
        labels=protocol.labels,
        simulated_effect=protocol.outline.simulated_effect,
        plan=plan,
        events_as_run=tuple(rows),
        corrections=corrections.entries,
        session_corrections=corrections.of_the_session,
    )


def _read_part(
    path: Path, part: RecordingFile, rows: list[EventRow], zeroing: frozenset[str]
) -> Recording | None:
    if part.eeg is None:
        return None
    streams, warnings = read_xdf(path) if path.exists() else ([], [])

    def find(name: str | None, uid: str = "") -> XdfStream | None:
        named = (s for s in streams if s.name.casefold() == (name or "").casefold())
        return next(
            (s for s in named if uid in ("", s.info.findtext("uid")) and len(s.stamps_s)), None
        )

    if (stream := find(part.eeg.name, part.eeg.uid)) is None or len(stream.stamps_s) < 3:
        return None
    stream = replace(stream, rate_hz=part.eeg.rate_hz)
    channels = _with_stated_scales(part, stream)
    if channels != part.eeg.channels:
        warnings.append(
            f"The EEG of {path.name} is scaled by the factor that its stream states, which the "
            "session itself overlooked."
        )
    recording = recording_of(path, stream.values, channels, times_of(stream), stream.rate_hz)
    edges = _trigger_edges(recording, part.eeg.trigger_mask, rows, warnings)
    events, timing = retime(rows, edges, sample_s=1 / recording.eeg.rate_hz)
    if timing is None and (triggers := find(part.eeg.trigger_stream)):
        edges = edges_of_marks(marks_of(triggers), part.eeg.trigger_mask)
        events, timing = retime(rows, edges, sample_s=None)
    has_input = recording.trigger_channels or part.eeg.trigger_stream
    if timing is None and has_input and any(row.trigger_delay is not None for row in rows):
        warnings.append(
            f"Triggers were sent, but few of them are in {path.name}, so events keep their "
            "markers' times. Check the trigger cable."
        )
    predictions = find(PREDICTION_STREAM)
    recording = replace(
        recording,
        events=events,
        trigger_timing=timing,
        predictions=tuple(marks_of(predictions)) if predictions else (),
        warnings=(*recording.warnings, *warnings),
        number=part.number,
        declared={
            own.name: each
            for own, each in zip(channels, declared_channels(stream.info), strict=True)
        },
        manufacturer=(stream.info.findtext("desc/acquisition/manufacturer") or "").strip(),
    )
    if part.force and (force := find(part.force.name, part.force.uid)):
        zeros_s = [row.onset for row in rows if row.event in zeroing]
        return _with_force(recording, force, part.force, zeros_s)
    return recording


def scale_stated_by(part: RecordingFile) -> ChannelOverrides:
    """What its rig said of the EEG's unit and scale."""
    said = part.rig.get("eeg")
    stated = {key: said.get(key) for key in ("unit", "scale")} if isinstance(said, dict) else {}
    return ChannelOverrides.model_validate(stated)


def _with_stated_scales(part: RecordingFile, stream: XdfStream) -> tuple[Channel, ...]:
    """Earlier releases stored the unit's scale alone, for counts that have a factor too."""
    assert part.eeg
    overrides = scale_stated_by(part)
    return tuple(
        stored.model_copy(update={"to_microvolts": microvolts_of(declared, overrides)})
        if declared.is_counts and declared.factor and stored.kind in ("eeg", "eog")
        else stored
        for stored, declared in zip(part.eeg.channels, declared_channels(stream.info), strict=True)
    )


def _trigger_edges(
    recording: Recording, mask: int, rows: list[EventRow], warnings: list[str]
) -> list[Edge]:
    sent = sorted({row.code for row in rows if row.code and row.trigger_delay is not None})
    if hidden := [str(code) for code in sent if code & mask != code]:
        warnings.append(
            f"The rig's trigger_mask of {mask} hides a part of the codes {', '.join(hidden[:8])}, "
            "so those triggers cannot be matched to their events."
        )
    if (other := recording.other) is None:
        return []
    lines = other.pick(recording.trigger_channels).data
    return [edge for line in lines for edge in edges_in(line, other.times_s, mask)[0]]


def level_of(loads: NDArray[Any]) -> NDArray[Any]:
    """Each axis's median, as a column. It is 0 where a dead sensor sent no number."""
    is_dead = ~np.isfinite(loads).any(axis=1, keepdims=True)
    return np.nanmedian(np.where(is_dead, 0, loads), axis=1, keepdims=True)


def _with_force(
    recording: Recording, stream: XdfStream, source: ForceSource, zeros_s: list[float]
) -> Recording:
    names = [str(column) for column in source.columns]
    gauges = signal_of(stream.values, source.columns, names, times_of(stream), stream.rate_hz)
    saturated_s: list[tuple[float, float]] = []
    if source.saturation_v:
        clipped = (np.abs(gauges.data) >= source.saturation_v).any(axis=0)
        changes = np.flatnonzero(np.diff(clipped, prepend=False, append=False)).reshape(-1, 2)
        saturated_s = [(gauges.times_s[a], gauges.times_s[b - 1]) for a, b in changes]
    loads = np.array(source.matrix, np.float32) @ gauges.data
    span = max(round(ZEROING_S * gauges.rate_hz), 1)
    stops = [stop for stop in map(gauges.index_at, zeros_s) if stop >= span] or [span]
    levels = [level_of(loads[:, stop - span : stop]) for stop in stops]
    fz = source.axes.index("Fz")
    levels_n = [(-np.inf, float(level_of(loads[:, :span])[fz, 0]))]
    levels_n += [
        (float(gauges.times_s[stop - 1]), float(level[fz, 0]))
        for stop, level in zip(stops, levels, strict=True)
    ]
    # Each zero holds until the next, and the first also for what came before it.
    for level, start, stop in zip(levels, [0, *stops[1:]], [*stops[1:], None], strict=True):
        loads[:, start:stop] -= level
    force = replace(gauges, names=source.axes, data=loads)
    return replace(
        recording, force=force, force_saturated_s=tuple(saturated_s), force_levels_n=tuple(levels_n)
    )
