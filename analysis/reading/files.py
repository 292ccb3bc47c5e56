"""Outside recordings of any format, each file one run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.reading.from_csv import read_csv
from analysis.reading.from_mne import FORMATS, read_with_mne
from analysis.reading.from_xdf import read_outside_xdf
from analysis.recording import Recording
from protocols.errors import InputError


def read_file(path: Path, stream: str | None = None) -> Recording:
    suffix = path.suffix.casefold()
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if suffix in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        return read_with_mne(path.with_suffix(".vhdr"))
    if suffix in FORMATS:
        return read_with_mne(path)
    if path.is_file() and suffix == ".xdf":
        return read_outside_xdf(path, stream)
    if path.is_file() and suffix in (".csv", ".tsv"):
        return read_csv(path)
    raise InputError(
        f"{path} is not a kind of recording that Tactilab reads. Give a session folder, or a file "
        "ending in .xdf, .edf, .bdf, .vhdr, .set, .raw, .fif or .csv."
    )


def read_files(paths: Sequence[Path], stream: str | None = None) -> tuple[Recording, ...]:
    """On the channels that all of them have."""
    recordings = [read_file(path, stream) for path in paths]
    first = recordings[0]
    for index, (path, recording) in enumerate(zip(paths, recordings, strict=True)):
        if not recording.eeg.names:
            raise InputError(f"{path} has no EEG channels. 'tactilab inspect' shows what it has.")
        if recording.eeg.rate_hz != first.eeg.rate_hz:
            raise InputError(
                f"{path} is at {recording.eeg.rate_hz:g} Hz and {paths[0]} at "
                f"{first.eeg.rate_hz:g} Hz. Analyse them separately."
            )
        for earlier, other in zip(paths, recordings[:index], strict=False):
            ours, theirs = recording.eeg.data, other.eeg.data
            if np.array_equal(ours, theirs, equal_nan=True):
                raise InputError(
                    f"{path} and {earlier} hold the same EEG, so neither could be held out from "
                    "the other. Give each run once."
                )
    return on_common_channels([_numbered(r, n) for n, r in enumerate(recordings, 1)])


def on_common_channels(recordings: Sequence[Recording]) -> tuple[Recording, ...]:
    if not recordings:
        return ()
    common = [n for n in recordings[0].eeg.names if all(n in r.eeg.names for r in recordings)]
    if not common:
        raise InputError("These recordings have no EEG channel in common. Analyse them separately.")

    def picked(recording: Recording) -> Recording:
        lost = ", ".join(name for name in recording.eeg.names if name not in common)
        warning = [f"Channels of {recording.name} that others lack are unused: {lost}."] * bool(
            lost
        )
        return replace(
            recording, eeg=recording.eeg.pick(common), warnings=(*recording.warnings, *warning)
        )

    return tuple(map(picked, recordings))


def _numbered(recording: Recording, number: int) -> Recording:
    """Files in different folders can share a name, and must still be different runs."""
    block = f"{number}: {recording.name}"
    events = tuple(replace(row, block=block, recording=number) for row in recording.events)
    return replace(recording, events=events, number=number)
