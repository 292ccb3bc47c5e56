"""What someone has marked bad in a recording, kept in a file beside it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import ValidationError, model_validator

from analysis.recording import Recording
from protocols.errors import InputError
from protocols.formats.saving import write_atomically
from protocols.reading.text import read_text
from protocols.strict import Strict

MARKS_FORMAT = 1
ENDING = ".marks.json"
_MOST_BYTES = 10_000_000


class Marks(Strict):
    """A stretch is in seconds of samples from the first, with no time for a gap.

    `samples` is the length of the EEG that was marked, by which another is told from it.
    """

    format: int = MARKS_FORMAT
    samples: int
    bad_channels: tuple[str, ...] = ()
    stretches_s: tuple[tuple[float, float], ...] = ()

    @model_validator(mode="after")
    def _stretches_rise(self) -> Self:
        if any(not 0 <= start_s < stop_s for start_s, stop_s in self.stretches_s):
            raise ValueError("a stretch must go from a lower time to a higher one")
        return self


def marks_file(recording: Path) -> Path:
    return recording.with_name(recording.name + ENDING)


def read_marks(recording: Path) -> Marks | None:
    if not (path := marks_file(recording)).exists():
        return None
    try:
        fields = json.loads(read_text(path, _MOST_BYTES))
        version = fields.get("format") if isinstance(fields, dict) else None
        if isinstance(version, int) and version > MARKS_FORMAT:
            raise InputError(f"{path} has format {version}. Update Tactilab to open it.")
        return Marks.model_validate(fields)
    except (json.JSONDecodeError, ValidationError, RecursionError) as error:
        cause = " ".join(str(error).splitlines()[:3])
        raise InputError(f"{path} is damaged ({cause}). Delete it, and mark again.") from error


def write_marks(recording: Path, marks: Marks) -> None:
    try:
        write_atomically(marks_file(recording), marks.model_dump_json(indent=1) + "\n")
    except OSError as error:
        raise InputError(
            f"Marks cannot be saved beside {recording} ({error.strerror}). Copy the recording to a "
            "folder of your own, and mark it there."
        ) from error


def with_marks(recording: Recording, path: Path) -> Recording:
    """It only notes them. Cleaning is what leaves them out."""
    if (marks := read_marks(path)) is None or not (marks.bad_channels or marks.stretches_s):
        return recording
    eeg = recording.eeg
    if marks.samples != len(eeg.times_s):
        raise InputError(
            f"{marks_file(path)} was made for {marks.samples} samples, and this EEG has "
            f"{len(eeg.times_s)}. Choose the stream that was marked, or delete that file."
        )
    ends = np.round(np.array(marks.stretches_s) * eeg.rate_hz).clip(0, marks.samples).astype(int)
    spans = sorted((int(a), int(b)) for a, b in ends if a < b)
    return replace(recording, marked_channels=marks.bad_channels, marked_spans=tuple(spans))
