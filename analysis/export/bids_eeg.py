"""One recording as a run of EEG-BIDS: BrainVision files, with what is known of its channels."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pybv

from analysis.export.bids_events import EVENT_COLUMNS, Timed, described, timed_events
from analysis.export.bids_tables import (
    add_fields,
    read_fields,
    read_rows,
    write_fields,
    write_table,
)
from analysis.io.session import scale_stated_by
from analysis.recording import Recording
from protocols.formats.aside import Aside
from protocols.formats.channels import (
    ChannelOverrides,
    DeclaredChannel,
    is_electrode,
    is_known_unit,
    microvolts_of,
)
from protocols.formats.session_info import RecordingFile, SessionInfo
from protocols.formats.tsv import MISSING, parse_text

_MICROVOLTS = "µV"
# By what a channel's name or stated type holds.
_TYPES = {
    "ECG": "ecg|ekg",
    "EMG": "emg",
    "EOG": "eog",
    "GSR": "gsr|eda",
    "RESP": "resp|breath",
    "TEMP": "temp",
}
_AN_EVENT = ("event", "trial", "onset")
_IN_MICROVOLTS = ("EEG", "EOG", "ECG", "EMG")


class _Channel(NamedTuple):
    """`values` times `scale` are in the `unit`."""

    name: str
    type: str
    unit: str
    values: Any
    scale: float = 1
    remark: str = ""


def write_run(
    aside: Aside,
    stem: Path,
    recording: Recording,
    part: RecordingFile,
    info: SessionInfo,
    bad: Mapping[str, str],
    about: Mapping[str, str],
    relabelled: Collection[int],
) -> None:
    """`stem` is the run's path in the dataset, without `_eeg`. `bad` has each channel's reason."""
    eeg = recording.eeg
    channels = list(_channels(recording, part))
    events = timed_events(recording, relabelled)
    _write_brainvision(aside.new(f"{stem}_eeg.vhdr"), channels, eeg.rate_hz, events)
    earlier_rows = read_rows(aside, f"{stem}_channels.tsv")
    bad = {
        row["name"]: parse_text(row.get("status_description", "")) or "marked in the dataset"
        for row in earlier_rows
        if row.get("status") == "bad"
    } | dict(bad)
    rows = [
        (
            each.name,
            each.type,
            each.unit,
            eeg.rate_hz,
            "bad" if bad.get(each.name, "line noise") != "line noise" else "good",
            bad.get(each.name, each.remark),
        )
        for each in channels
    ]
    header = ("name", "type", "units", "sampling_frequency", "status", "status_description")
    write_table(aside, f"{stem}_channels.tsv", [header, *rows], by=("name",))
    timed = [(each.onset_s, each.duration_s, *each.cells) for each in events]
    write_table(
        aside, f"{stem}_events.tsv", [("onset", "duration", *EVENT_COLUMNS), *timed], by=_AN_EVENT
    )
    add_fields(aside, f"{stem}_events.json", described(EVENT_COLUMNS))
    counts = Counter(each.type for each in channels)
    known = {
        **about,
        "SamplingFrequency": eeg.rate_hz,
        "PowerLineFrequency": info.line_frequency_hz,
        "EEGReference": info.reference,
        "Manufacturer": recording.manufacturer,
        "SoftwareFilters": None,
        "HardwareFilters": None,
        "SoftwareVersions": f"Tactilab {info.software.get('tactilab', '')}",
        "RecordingType": "discontinuous" if eeg.gaps_s else "continuous",
        "RecordingDuration": (len(eeg.times_s) - 1) / eeg.rate_hz,
        **{f"{kind}ChannelCount": counts[kind] for kind in (*_IN_MICROVOLTS, "MISC")},
        "TriggerChannelCount": counts["TRIG"],
    }
    earlier = read_fields(aside, f"{stem}_eeg.json")
    if "HardwareFilters" not in earlier and earlier.get("Manufacturer") == "Brain Products":
        # An earlier release took the maker from the file's format.
        del earlier["Manufacturer"]
    fields = {
        key: earlier.get(key, MISSING) if value in (None, "") else value
        for key, value in known.items()
    }
    write_fields(aside, f"{stem}_eeg.json", earlier | fields)


def _channels(recording: Recording, part: RecordingFile) -> Iterator[_Channel]:
    for signal, kind in ((recording.eeg, "EEG"), (recording.eog, "EOG")):
        for name, values in zip(signal.names, signal.data, strict=True) if signal else ():
            yield _Channel(name, kind, _MICROVOLTS, values)
    other = recording.other
    for name, values in zip(other.names, other.data, strict=True) if other else ():
        if name in recording.trigger_channels:
            yield _Channel(name, "TRIG", MISSING, values)
        else:
            yield _other(name, values, recording.declared.get(name, DeclaredChannel()), part)
    force = recording.force
    for axis, values in zip(force.names, force.data, strict=True) if force else ():
        assert force
        resampled = np.interp(recording.eeg.times_s, force.times_s, values)
        # Fz is an electrode's name too.
        if axis[0] == "F":
            yield _Channel(f"Force{axis[1].upper()}", "MISC", "N", resampled)
        else:
            yield _Channel(f"Torque{axis[1].upper()}", "MISC", "N*m", resampled, 1e-3)


def _other(name: str, values: Any, declared: DeclaredChannel, part: RecordingFile) -> _Channel:
    """One that is recorded, and not analysed."""
    assert part.eeg
    named = f"{name} {declared.type}".casefold()
    kind = next((kind for kind, words in _TYPES.items() if re.search(words, named)), "MISC")
    force = part.force
    gauges = (
        force.columns if force and force.uid == part.eeg.uid and force.name == part.eeg.name else ()
    )
    is_a_gauge = name in (part.eeg.channels[column].name for column in gauges)
    may_be_volts = not declared.unit or is_known_unit(declared.unit) or declared.is_counts
    if kind == "MISC" and is_electrode(name) and may_be_volts and not is_a_gauge:
        kind = "EEG"
    if may_be_volts and kind in _IN_MICROVOLTS:
        scale = microvolts_of(declared, scale_stated_by(part)) or 1
        return _Channel(name, kind, _MICROVOLTS, values, scale, "recorded, and not analysed")
    if is_known_unit(declared.unit):
        scale = microvolts_of(declared, ChannelOverrides()) or 1
        return _Channel(name, kind, _MICROVOLTS, values, scale)
    return _Channel(name, kind, re.sub(r"[\s,]", "", declared.unit) or MISSING, values)


def _write_brainvision(
    header: Path, channels: Sequence[_Channel], rate_hz: float, events: Sequence[Timed]
) -> None:
    data = np.empty((len(channels), len(channels[0].values)))
    for row, each in zip(data, channels, strict=True):
        # pybv takes volts.
        row[:] = each.values * np.float64(each.scale * (1e-6 if each.unit == _MICROVOLTS else 1))
    markers = []
    for event in events:
        onset = -1 if event.onset_s is None else round(event.onset_s * rate_hz)
        if 0 <= onset < data.shape[1]:
            name = " ".join(str(event.cells[0]).split()).replace(",", "\\1")
            kind = (
                {"type": "Stimulus", "description": event.code}
                if event.code
                else {"type": "Comment", "description": name}
            )
            length = max(round(event.duration_s * rate_hz), 1) if name.startswith("BAD") else 1
            markers.append({"onset": onset, "duration": min(length, data.shape[1] - onset), **kind})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        pybv.write_brainvision(
            data=data,
            sfreq=rate_hz,
            ch_names=[each.name for each in channels],
            fname_base=header.stem,
            folder_out=header.parent,
            overwrite=True,
            events=markers or None,
            resolution=1,
            unit=[each.unit for each in channels],
        )
