"""What MNE's reader leaves out of an EDF or BDF file: its units, and each record's own time."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.io.contents import Marker, require_within_limits
from analysis.io.sample_times import SampleTimes
from protocols.errors import InputError
from protocols.reading.text import decode

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
# Where each field begins, in bytes per signal, and its width.
_FIELDS = {"label": (0, 16), "unit": (96, 8), "count": (216, 8)}


class EdfFacts(NamedTuple):
    """`units` are the signals', as Latin-1. `starts_s` has each record's time, if it is EDF+D."""

    units: list[str]
    marks: list[Marker]
    starts_s: Floats | None
    has_one_rate: bool


def read_edf_facts(path: Path) -> EdfFacts:
    """Raises `ValueError` for a header that makes no sense."""
    with path.open("rb") as file:
        header = file.read(256)
        signals, record_s = int(_text(header[252:256], path)), float(_text(header[244:252], path))
        require_within_limits(path, channels=signals)
        fields = file.read(256 * max(signals, 0))
    labels, units, counted = (
        [
            fields[at * signals + n * width :][:width].decode("latin-1").strip("\0 ")
            for n in range(signals)
        ]
        for at, width in _FIELDS.values()
    )
    is_signal = [label not in _ANNOTATIONS for label in labels]
    if not any(is_signal):
        raise InputError(
            f"{path} holds only annotations, and no signal. Give the recording itself."
        )
    counts = np.array([int(each) for each in counted])
    require_within_limits(path, rate_hz=counts[is_signal].max() / (record_s or 1))
    edges = np.cumsum([0, *counts]) * (3 if header.startswith(b"\xff") else 2)
    marks: list[Marker] = []
    starts_s: list[float] = []
    if not all(is_signal):
        body = np.memmap(path, np.uint8, "r", offset=256 * (signals + 1))
        records = body[: len(body) // edges[-1] * edges[-1]].reshape(-1, edges[-1])
        spans = [slice(edges[n], edges[n + 1]) for n in range(signals) if not is_signal[n]]
        for record in np.asarray(records):
            lists = _LIST.findall(b"\0".join(record[span].tobytes() for span in spans))
            starts_s.append(float(lists[0][0]) if lists else len(starts_s) * record_s)
            for onset, duration, texts in lists:
                names = filter(None, (_text(text, path) for text in texts.split(b"\x14")))
                marks += [
                    Marker(float(onset) - starts_s[0], float(duration or 0), n) for n in names
                ]
            require_within_limits(path, events=len(marks))
    is_broken = header[192:236].strip().startswith((b"EDF+D", b"BDF+D")) and bool(starts_s)
    return EdfFacts(
        [unit for unit, kept in zip(units, is_signal, strict=True) if kept],
        marks,
        np.array(starts_s) - starts_s[0] if is_broken else None,
        len(set(counts[is_signal].tolist())) == 1,
    )


def record_times(path: Path, starts_s: Floats, samples: int, rate_hz: float) -> SampleTimes:
    per_record = samples // len(starts_s)
    late_s = np.diff(starts_s) - per_record / rate_hz
    if per_record * len(starts_s) != samples or (late_s < -1 / rate_hz).any():
        raise InputError(f"The records of {path} overlap in time, or are missing. Export it again.")
    # A start is written with few decimals, so only a sample's length or more is a pause.
    late_s[late_s < 0.9 / rate_hz] = 0
    times_s = np.arange(samples) / rate_hz + np.cumsum([0, *late_s]).repeat(per_record)
    after = (np.flatnonzero(late_s) + 1) * per_record
    return SampleTimes(times_s, rate_hz, tuple((times_s[i - 1], times_s[i]) for i in after))


def _text(raw: bytes, path: Path) -> str:
    """The standard asks for ASCII or UTF-8, and many programs write Windows' own code page."""
    return decode(raw.strip(b"\0 "), f"The text in {path.name}").text
