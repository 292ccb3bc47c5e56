"""Parses XDF up to its last whole chunk, wherever the file was cut. The file is only read."""

import math
import mmap
import struct
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import ElementTree
from numpy.typing import NDArray

from analysis.arrays import Floats
from protocols.errors import InputError

_BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_FOOTER = 6
_MOST_COLUMNS = 100_000
_LATEST_S = 1e14
_WIDTHS = {1: "<B", 4: "<I", 8: "<Q"}
_DTYPES = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


@dataclass
class XdfStream:
    """`stamps_s` are the source's own; `offsets` are pairs of source time and clock offset."""

    info: Element
    name: str
    type: str
    rate_hz: float
    stamps_s: Floats
    values: NDArray[Any]
    offsets: Floats
    has_footer: bool = True

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


@dataclass
class _Growing:
    """A stream while its chunks are being read."""

    info: Element
    channels: int
    rate_hz: float
    record: np.dtype[Any] | None
    whole: list[memoryview | bytes] = field(default_factory=list)
    texts: list[tuple[float, list[str]]] = field(default_factory=list)
    offsets: list[tuple[float, float]] = field(default_factory=list)
    last_stamp_s: float = 0.0
    changes: int = 0
    has_footer: bool = False

    @classmethod
    def from_header(cls, xml: bytes) -> "_Growing":
        info = ElementTree.fromstring(xml.decode("utf-8", "replace"))
        channels, kind = int(info.findtext("channel_count", "")), info.findtext("channel_format")
        rate_hz = float(info.findtext("nominal_srate", ""))
        if not 0 < channels <= _MOST_COLUMNS or not (rate_hz == 0 or 1e-6 < rate_hz < 1e12):
            raise ValueError("its channels or its rate are impossible")
        fields = [("width", "u1"), ("stamp", "<f8")]
        record = (
            None
            if kind == "string"
            else np.dtype([*fields, ("values", _DTYPES[kind], (channels,))])
        )
        return cls(info, channels, rate_hz, record)

    def add_samples(self, content: memoryview) -> None:
        count, at = _varint(content, 0)
        if count > len(content):
            raise ValueError("it has fewer bytes than samples")
        size = self.record.itemsize if self.record else 0
        if count and size and len(content) - at == count * size:
            if bytes(content[at::size]).count(8) != count:
                raise ValueError("a sample has no stamp")
            self.whole.append(content[at:])
            (self.last_stamp_s,) = struct.unpack_from("<d", content, len(content) - size + 1)
            return
        # Some stamps are left out, or the values are text, so each sample has its own length.
        records: list[bytes] = []
        texts: list[tuple[float, list[str]]] = []
        for _ in range(count):
            stamp_s, at = self._stamp(content, at)
            if size:
                records += [struct.pack("<Bd", 8, stamp_s), bytes(content[at : at + size - 9])]
                at += size - 9
                continue
            values = []
            for _ in range(self.channels):
                length, at = _varint(content, at)
                values.append(str(content[at : at + length], "utf-8", "replace"))
                at += length
            self.changes += values != (texts or self.texts or [(0, [])])[-1][1]
            texts.append((stamp_s, values))
        if at != len(content):
            raise ValueError("the samples do not fill the chunk")
        self.whole.append(b"".join(records))
        self.texts += texts

    def finish(self, warnings: list[str]) -> XdfStream:
        if self.record:
            records = np.concatenate(
                [np.frombuffer(part, np.uint8) for part in (b"", *self.whole)]
            ).view(self.record)
            stamps_s, values = records["stamp"].copy(), records["values"]
        else:
            stamps_s = np.array([stamp_s for stamp_s, _ in self.texts])
            values = np.array([texts for _, texts in self.texts], object).reshape(-1, self.channels)
        self.whole.clear()
        name, kind = (self.info.findtext(key) or "" for key in ("name", "type"))
        offsets = np.array(self.offsets).reshape(-1, 2)
        with np.errstate(invalid="ignore"):
            offsets = offsets[(np.abs(offsets) < _LATEST_S).all(axis=1)]
            is_stamped = np.abs(stamps_s) < _LATEST_S
        if not is_stamped.all():
            warnings.append(f"Samples of '{name}' that have no possible time are unused.")
            stamps_s, values = stamps_s[is_stamped], values[is_stamped]
        return XdfStream(self.info, name, kind, self.rate_hz, stamps_s, values, offsets)

    def _stamp(self, content: memoryview, at: int) -> tuple[float, int]:
        if content[at] == 8:
            (self.last_stamp_s,) = struct.unpack_from("<d", content, at + 1)
        elif content[at] == 0:
            self.last_stamp_s += 1 / self.rate_hz if self.rate_hz else 0
        else:
            raise ValueError("a stamp has an impossible width")
        return self.last_stamp_s, at + 1 + content[at]


def read_xdf(path: Path, most_markers: float = math.inf) -> tuple[list[XdfStream], list[str]]:
    """The streams, and warnings about what could not be read."""
    with path.open("rb") as file:
        raw = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else b""
    if not b"XDF:".startswith(raw[:4]):
        raise InputError(f"{path} is not an XDF file: it does not begin as one. Check its source.")
    data, at = memoryview(raw), 4
    streams: dict[int, _Growing] = {}
    warnings: list[str] = []
    while at < len(data):
        try:
            at = _read_chunk(data, at, streams)
        except (ValueError, LookupError, SyntaxError, struct.error):
            boundary = raw.find(_BOUNDARY, at)
            if boundary < 0:
                warnings.append(
                    f"{path.name} is cut short; its last {len(raw) - at} bytes are unused."
                )
                break
            warnings.append(
                f"{path.name} is damaged at byte {at}; {boundary - at} bytes are unused."
            )
            at = boundary + len(_BOUNDARY)
        if any(each.changes > most_markers for each in streams.values()):
            raise InputError(
                f"{path} has more than the limit of {most_markers:,} events. Export a part of it."
            )
    finished = [
        replace(each.finish(warnings), has_footer=each.has_footer) for each in streams.values()
    ]
    return finished, warnings


def _read_chunk(data: memoryview, at: int, streams: dict[int, _Growing]) -> int:
    length, start = _varint(data, at)
    end = start + length
    if end > len(data) or length < 2:
        raise ValueError("the chunk is not whole")
    (tag,) = struct.unpack_from("<H", data, start)
    if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET):
        (number,), content = struct.unpack_from("<I", data, start + 2), data[start + 6 : end]
        if tag == _STREAM_HEADER:
            streams[number] = _Growing.from_header(bytes(content))
        elif tag == _SAMPLES:
            streams[number].add_samples(content)
        else:
            streams[number].offsets.append(struct.unpack("<dd", content))
    elif tag == _FOOTER and (stream := streams.get(struct.unpack_from("<I", data, start + 2)[0])):
        stream.has_footer = True
    return end


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    return struct.unpack_from(_WIDTHS[data[at]], data, at + 1)[0], at + 1 + data[at]
