"""What a header declares, against what its file holds. It is checked before any sample is read."""

import re
import struct
from pathlib import Path

import numpy as np
from scipy import signal

from protocols.errors import InputError

# By GDF's code for a type of number.
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8, 279: 3, 535: 3}
_BRAINVISION_NUMBERS = {
    b"INT_16": "<i2",
    b"UINT_16": "<u2",
    b"INT_32": "<i4",
    b"IEEE_FLOAT_32": "<f4",
}
_MOST_COMPARED, _CLEAR_LIKENESS = 8_000_000, 0.15
_CNT_HEADER, _CNT_PER_CHANNEL = 900, 75


def require_held(path: Path, declared_bytes: int, declared: str) -> None:
    if declared_bytes > (held := path.stat().st_size):
        raise InputError(
            f"{path} is cut short or damaged. Its header declares {declared}, which take "
            f"{declared_bytes:,} bytes, and it holds {held:,}. Copy it again, whole."
        )


def check_gdf(path: Path) -> None:
    """Its events come last, so no part of one that is cut can be used."""
    with path.open("rb") as file:
        header = file.read(256)
        (records,) = struct.unpack_from("<q", header, 236)
        (channels,) = struct.unpack_from("<H", header, 252)
        require_held(path, 256 * (channels + 1), f"{channels} channels")
        file.seek(256 + 216 * channels)
        numbers = struct.unpack(f"<{2 * channels}I", file.read(8 * channels))
    pairs = zip(numbers[:channels], numbers[channels:], strict=True)
    record_bytes = sum(count * _GDF_BYTES.get(kind, 1) for count, kind in pairs)
    require_held(
        path, 256 * (channels + 1) + max(records, 1) * record_bytes, f"{records:,} records"
    )


def check_neuroscan(path: Path, channels: int, samples: int) -> None:
    least_bytes = _CNT_HEADER + (_CNT_PER_CHANNEL + 2 * samples) * channels
    require_held(path, least_bytes, f"{samples:,} samples of {channels} channels")


def check_eeglab(samples_file: Path, channels: int, samples: int) -> None:
    require_held(
        samples_file, 4 * channels * samples, f"{samples:,} samples of {channels} channels"
    )
    if samples_file.stat().st_size > 4 * channels * samples:
        raise InputError(
            f"{samples_file} holds more than its .set declares, so the two are not of one "
            "recording. Save the set again from EEGLAB."
        )


def check_brainvision(header_path: Path, data: Path, markers: Path | None) -> list[str]:
    """Returns warnings for a cut that leaves the samples before it in their places."""
    header = header_path.read_bytes()[:1_000_000]

    def stated(key: str) -> bytes:
        found = re.search(rf"(?im)^{key}\s*=\s*(\w+)".encode(), header)
        return found[1].upper() if found else b""

    warnings = []
    if markers and not markers.read_bytes().endswith((b"\n", b"\r")):
        warnings.append(f"{markers.name} ends within a line, so it may be cut short.")
    if stated("DataFormat") == b"ASCII" or stated("BinaryFormat") not in _BRAINVISION_NUMBERS:
        return warnings
    # An .ahdr file has one channel more than it declares.
    channels = int(stated("NumberOfChannels")) + (header_path.suffix.casefold() == ".ahdr")
    number = np.dtype(_BRAINVISION_NUMBERS[stated("BinaryFormat")])
    sample_bytes = channels * number.itemsize
    points = int(stated("DataPoints") or 0)
    held = data.stat().st_size
    is_vectorized = stated("DataOrientation") == b"VECTORIZED"
    fits = held % sample_bytes == 0 and points in (0, held // sample_bytes)
    if fits and (points or not is_vectorized or not _are_shifted(data, number, channels)):
        return warnings
    if not is_vectorized:
        declared = f", where its header has DataPoints={points}" if points else " and a part"
        return [
            *warnings,
            f"{data.name} is cut short or damaged: it holds {held // sample_bytes} "
            f"samples{declared}.",
        ]
    require_held(data, points * sample_bytes, f"DataPoints={points}")
    raise InputError(
        f"{data} is stored channel after channel, and its {held:,} bytes do not fit its header, so "
        "the channels would shift. Copy it again, whole."
    )


def _are_shifted(data: Path, number: np.dtype[np.generic], channels: int) -> bool:
    """With no stated length, only the EEG shows a cut: channels are alike at their true lag."""
    length = data.stat().st_size // number.itemsize // channels
    steps = np.diff(np.nan_to_num(np.fromfile(data, number, _MOST_COMPARED).astype(np.float32)))
    signs = np.sign(steps)
    if len(signs) < max(3 * length, 1000):
        return False
    likeness = signal.correlate(signs, signs, method="fft")[len(signs) - 1 :] / len(signs)
    further = likeness[length + 1 : len(signs) // 2]
    return bool(further.max() > _CLEAR_LIKENESS + 2 * np.abs(likeness[length]))
