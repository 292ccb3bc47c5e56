"""Outside recordings of any format, each file one run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.io.assembly import assemble
from analysis.io.contents import Choices, Contents
from analysis.io.from_csv import read_csv
from analysis.io.from_mne import FORMATS, read_with_mne
from analysis.io.from_xdf import read_outside_xdf
from analysis.io.marks import with_marks
from analysis.io.sidecars import recordings_in
from analysis.recording import Recording
from protocols.errors import InputError
from protocols.reading.text import naming_assumed_encodings

# A file of a set, and the endings that its set's main file may have.
_COMPANIONS = {
    **dict.fromkeys((".eeg", ".vmrk"), (".vhdr",)),
    **dict.fromkeys((".dpa", ".dpo", ".cef"), ("",)),
    **dict.fromkeys((".rs3", ".ceo"), (".dap",)),
    ".dat": (".vhdr", ".dap"),
    ".fdt": (".set",),
}
_SAME_RATE = 1e-3
_NO_CHOICES = Choices()


def is_session(path: Path) -> bool:
    return (path / "session.json").exists()


def files_in(paths: Sequence[Path]) -> list[Path]:
    """With each BIDS folder replaced by its recordings."""
    folders = {path for path in paths if path.is_dir() and path.suffix.casefold() != ".mff"}
    return [file for path in paths for file in (recordings_in(path) if path in folders else [path])]


def read_file(path: Path, choices: Choices = _NO_CHOICES) -> Recording:
    path = main_file(path)
    assumed: list[str] = []
    with naming_assumed_encodings(assumed.append):
        recording = with_marks(assemble(_contents(path, choices), choices), path)
    return replace(recording, warnings=(*recording.warnings, *assumed))


def main_file(path: Path) -> Path:
    """Of a set of files, the one that names the others."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    mains = map(path.with_suffix, _COMPANIONS.get(path.suffix.casefold(), ()))
    return next((main for main in mains if main.is_file()), path)


def read_files(paths: Sequence[Path], choices: Choices = _NO_CHOICES) -> tuple[Recording, ...]:
    """On the channels that all of them have."""
    recordings = [read_file(path, choices) for path in paths]
    first_hz = recordings[0].eeg.rate_hz
    for index, (path, recording) in enumerate(zip(paths, recordings, strict=True)):
        if not recording.eeg.names:
            raise InputError(
                f"{path} has no EEG channels. 'tactilab inspect' shows what it has, and a rig's "
                "'kinds' can say which are EEG."
            )
        if abs(recording.eeg.rate_hz / first_hz - 1) > _SAME_RATE:
            raise InputError(
                f"{path} is at {recording.eeg.rate_hz:g} Hz and {paths[0]} at {first_hz:g} Hz. "
                "Analyse them separately."
            )
        for earlier, other in zip(paths, recordings[:index], strict=False):
            if np.array_equal(recording.eeg.data, other.eeg.data, equal_nan=True):
                raise InputError(
                    f"{path} and {earlier} hold the same EEG, so neither could be held out from "
                    "the other. Give each run once."
                )
    if len({each.eeg.rate_hz for each in recordings}) > 1:
        # Some programs store the rate that they measured. Each sample keeps its own time.
        rate_hz = round(first_hz) if abs(round(first_hz) / first_hz - 1) < _SAME_RATE else first_hz
        recordings = [replace(r, eeg=replace(r.eeg, rate_hz=float(rate_hz))) for r in recordings]
    return on_common_channels([_numbered(r, n) for n, r in enumerate(recordings, 1)])


def _contents(path: Path, choices: Choices) -> Contents:
    suffix = path.suffix.casefold()
    if suffix in FORMATS:
        return read_with_mne(path)
    if path.is_file() and suffix == ".xdf":
        return read_outside_xdf(path, choices.stream)
    if path.is_file() and suffix in (".csv", ".tsv", ".txt"):
        return read_csv(path)
    if suffix in _COMPANIONS:
        raise InputError(
            f"{path} is one file of a set, whose header is missing. Keep them together."
        )
    raise InputError(
        f"{path} is not a kind of recording that Tactilab reads. Give a session or BIDS folder, or "
        "a file ending in .xdf, .edf, .bdf, .gdf, .vhdr, .set, .raw, .mff, .cnt, .cdt, .fif, .csv "
        "or .txt."
    )


def on_common_channels(recordings: Sequence[Recording]) -> tuple[Recording, ...]:
    if not recordings:
        return ()
    common = [n for n in recordings[0].eeg.names if all(n in r.eeg.names for r in recordings)]
    if not common:
        raise InputError("These recordings have no EEG channel in common. Analyse them separately.")

    def picked(recording: Recording) -> Recording:
        lost = ", ".join(name for name in recording.eeg.names if name not in common)
        warning = f"Channels of {recording.name} that others lack are unused: {lost}."
        warnings = (*recording.warnings, warning) if lost else recording.warnings
        return replace(recording, eeg=recording.eeg.pick(common), warnings=warnings)

    return tuple(map(picked, recordings))


def _numbered(recording: Recording, number: int) -> Recording:
    """Files in different folders can share a name, and must still be different runs."""
    block = f"{number}: {recording.name}"
    events = tuple(replace(row, block=block, recording=number) for row in recording.events)
    return replace(recording, events=events, number=number)
