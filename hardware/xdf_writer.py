"""Appends XDF 1.0 chunks to a new file, with nothing held back in memory."""

import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from protocols.formats.saving import sync_folder

_BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY_TAG, _FOOTER = range(1, 7)
_XML = '<?xml version="1.0"?>'


@dataclass
class _Tally:
    count: int = 0
    first_s: float = 0.0
    last_s: float = 0.0


class _Records:
    """Room for samples in XDF's layout. Making it anew for each chunk costs more than the copy."""

    def __init__(self, count: int, like: NDArray[np.generic]) -> None:
        values = ("values", like.dtype.newbyteorder("<"), (like.shape[1],))
        records = np.empty(count, [("width", "u1"), ("stamp", "<f8"), values])
        records["width"] = 8
        self.stamps_s, self.values = records["stamp"], records["values"]
        self.content, self.size = records.view(np.uint8).data, records.itemsize


class XdfWriter:
    """Each chunk goes straight to the operating system, so a killed process loses none."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        # Windows locks a descriptor while it syncs, which would hold up the writes.
        self._for_syncing = path.open("ab", buffering=0)
        sync_folder(path.parent)
        self._tallies: list[_Tally] = []
        self._records: dict[int, _Records] = {}
        self.size_bytes = self._file.write(b"XDF:")
        self._chunk(_FILE_HEADER, f"{_XML}<info><version>1.0</version></info>".encode())

    def add_stream(self, xml: str) -> int:
        """Returns the stream's number, for the other methods."""
        self._tallies.append(_Tally())
        stream = len(self._tallies)
        self._chunk(_STREAM_HEADER, struct.pack("<I", stream) + xml.encode())
        return stream

    def write_samples(
        self, stream: int, stamps_s: NDArray[np.float64], samples: NDArray[np.generic]
    ) -> None:
        """`samples` has one row each, in the stream's own number format."""
        records, count = self._records.get(stream), len(samples)
        if records is None or len(records.stamps_s) < count:
            records = self._records[stream] = _Records(2 * count, samples)
        records.stamps_s[:count], records.values[:count] = stamps_s, samples
        self._samples(stream, stamps_s, records.content[: count * records.size])

    def write_texts(
        self, stream: int, stamps_s: NDArray[np.float64], samples: Sequence[Sequence[bytes]]
    ) -> None:
        content = b"".join(
            struct.pack("<Bd", 8, stamp_s) + b"".join(_varint(len(t)) + t for t in texts)
            for stamp_s, texts in zip(stamps_s, samples, strict=True)
        )
        self._samples(stream, stamps_s, content)

    def write_offset(self, stream: int, local_s: float, offset_s: float) -> None:
        self._chunk(_CLOCK_OFFSET, struct.pack("<Idd", stream, local_s - offset_s, offset_s))

    def write_boundary(self) -> None:
        self._chunk(_BOUNDARY_TAG, _BOUNDARY)

    def sync(self) -> None:
        """Put what was written on the disk itself. Safe to call from another thread."""
        os.fsync(self._for_syncing.fileno())

    def close(self) -> None:
        with self._file, self._for_syncing:
            for stream, tally in enumerate(self._tallies, 1):
                footer = (
                    f"{_XML}<info><first_timestamp>{tally.first_s!r}</first_timestamp>"
                    f"<last_timestamp>{tally.last_s!r}</last_timestamp>"
                    f"<sample_count>{tally.count}</sample_count></info>"
                )
                self._chunk(_FOOTER, struct.pack("<I", stream) + footer.encode())
            self.sync()

    def _samples(
        self, stream: int, stamps_s: NDArray[np.float64], content: bytes | memoryview
    ) -> None:
        if not len(stamps_s):
            return
        self._chunk(_SAMPLES, struct.pack("<I", stream) + _varint(len(stamps_s)), content)
        tally = self._tallies[stream - 1]
        tally.first_s = tally.first_s if tally.count else float(stamps_s[0])
        tally.last_s = float(stamps_s[-1])
        tally.count += len(stamps_s)

    def _chunk(self, tag: int, start: bytes, rest: bytes | memoryview = b"") -> None:
        length = _varint(2 + len(start) + len(rest))
        chunk = memoryview(b"".join((length, struct.pack("<H", tag), start, rest)))
        written = 0
        try:
            while written < len(chunk):
                written += self._file.write(chunk[written:])
        except OSError:
            # A full disk takes part of a chunk, which other programs would stumble over.
            self._file.truncate(self.size_bytes)
            self._file.seek(self.size_bytes)
            raise
        self.size_bytes += written


def _varint(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)
