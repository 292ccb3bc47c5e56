"""Recordings in the formats that MNE reads: EDF, BDF, BrainVision, EEGLAB, EGI and FIF."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from analysis.reading.assembly import recording_of, trigger_edges, with_outside_events
from analysis.reading.sample_times import SampleTimes
from analysis.recording import Recording
from protocols.errors import InputError
from protocols.formats.channels import ChannelOverrides, DeclaredChannel, describe_channels

FORMATS = {
    ".edf": "edf",
    ".bdf": "bdf",
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".raw": "egi",
    ".mff": "egi",
    ".fif": "fif",
    ".gz": "fif",
}
_BREAKS = ("bad", "edge", "boundary")
_WORTH_REPEATING = ("does not match the file size", "outside data range", "truncated")


def read_with_mne(path: Path) -> Recording:
    raw, notes = _open(path)
    rate_hz = float(raw.info["sfreq"])
    declared = [
        DeclaredChannel(name, "misc" if name in raw.info["bads"] else kind, "volts")
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    if raw.info["bads"]:
        notes.append(
            f"{path.name} marks as bad, so they are unused: {', '.join(raw.info['bads'])}."
        )
    channels, _ = describe_channels(declared, ChannelOverrides())
    marks = [
        (each["onset"] - raw.first_time, each["duration"], " ".join(each["description"].split()))
        for each in raw.annotations
    ]
    gaps_s = tuple(
        (at, at + span) for at, span, name in marks if name.casefold().startswith(_BREAKS)
    )
    times = SampleTimes(np.arange(raw.n_times) / rate_hz, rate_hz, gaps_s)
    recording = recording_of(path, raw.get_data().T, channels, times, rate_hz)
    # BioSemi keeps its own status flags above the sixteen trigger lines.
    return with_outside_events(recording, marks, trigger_edges(recording, 0xFFFF), notes)


def _open(path: Path) -> tuple[Any, list[str]]:
    import mne

    kind = FORMATS[path.suffix.casefold()]
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            raw = getattr(mne.io, f"read_raw_{kind}")(path, preload=True)
        except FileNotFoundError as error:
            raise InputError(
                f"{path} needs another file, which is missing ({error}). Keep them in one folder."
            ) from error
        except Exception as error:  # MNE's readers raise errors of every type on a damaged file.
            raise InputError(
                f"{path} cannot be read as {kind.upper()} ({error or type(error).__name__}). Check "
                "that it is whole, and of that format."
            ) from error
    texts = [str(each.message) for each in caught]
    return raw, [
        f"{path.name}: {text}" for text in texts if any(w in text for w in _WORTH_REPEATING)
    ]
