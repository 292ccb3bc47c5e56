"""A session's other streams, such as ECG or gaze, as BIDS physiological recordings."""

import gzip
import io
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.io.from_xdf import times_of
from analysis.io.sample_times import true_rate_hz
from analysis.io.xdf_file import XdfStream, read_xdf
from protocols.formats.channels import declared_channels
from protocols.formats.markers import are_markers
from protocols.formats.saving import write_atomically
from protocols.formats.session_info import RecordingFile
from protocols.formats.tsv import MISSING

_ROWS_AT_ONCE = 500
Times = NDArray[np.float64]


def write_physio(
    session: Path,
    part: RecordingFile,
    stem: Path,
    length_s: float,
    on_clock: Callable[[Times], Times],
) -> None:
    """`on_clock` turns the run's seconds, which leave out the EEG's gaps, into the LSL clock's.

    Each row has the sample that is nearest in time, or none where samples were lost.
    """
    for number, stream in enumerate(_signals(session / part.file, part), 1):
        times = times_of(stream)
        values = stream.values if times.kept is None else stream.values[times.kept]
        stream = replace(stream, rate_hz=true_rate_hz(stream.rate_hz, times))
        wanted_s = on_clock(np.arange(int(length_s * stream.rate_hz) + 1) / stream.rate_hz)
        nearest = np.rint(np.interp(wanted_s, times.times_s, np.arange(len(values)))).astype(int)
        is_there = np.abs(times.times_s[nearest] - wanted_s) < 1 / stream.rate_hz
        name = f"{stem.name}_recording-{number}{re.sub('[^A-Za-z0-9]', '', stream.name)}_physio"
        write_atomically(stem.with_name(f"{name}.tsv.gz"), _packed(values[nearest], is_there))
        write_atomically(
            stem.with_name(f"{name}.json"), json.dumps(_about(stream), indent=4) + "\n"
        )


def _packed(rows: NDArray[Any], is_there: NDArray[np.bool_]) -> bytes:
    """In blocks, since numbers as text take thirty times their memory."""
    with gzip.GzipFile(fileobj=(packed := io.BytesIO()), mode="wb", mtime=0) as file:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            span = slice(start, start + _ROWS_AT_ONCE)
            is_known = is_there[span, None] & np.isfinite(rows[span])
            cells = np.where(is_known, rows[span].astype(str), MISSING)
            file.write("".join("\t".join(row) + "\n" for row in cells.tolist()).encode())
    return packed.getvalue()


def _signals(path: Path, part: RecordingFile) -> Iterator[XdfStream]:
    own = {(each.name, each.uid) for each in part.others}
    for stream in read_xdf(path)[0] if own and path.exists() else ():
        is_signal = (
            not are_markers(stream.type, stream.is_text, stream.rate_hz)
            and len(stream.stamps_s) > 2
        )
        if is_signal and (stream.name, stream.info.findtext("uid")) in own:
            yield stream


def _about(stream: XdfStream) -> dict[str, object]:
    channels = declared_channels(stream.info)
    labels = [re.sub(r"\W+", "_", each.label) for each in channels]
    names = [
        label if label and labels.count(label) == 1 else f"{label or 'channel'}_{number}"
        for number, label in enumerate(labels, 1)
    ]
    described = {
        name: {"Description": f"From the stream '{stream.name}'."}
        | ({"Units": each.unit} if each.unit else {})
        for name, each in zip(names, channels, strict=True)
    }
    return {**described, "SamplingFrequency": stream.rate_hz, "StartTime": 0, "Columns": names}
