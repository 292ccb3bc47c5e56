"""Publishing a stream."""

import numpy as np
from numpy.typing import NDArray

from hardware.lsl.network import library
from hardware.streams import Description

_BUFFER_S = 60


class Outlet:
    def __init__(self, stream: Description) -> None:
        lsl = library()
        shape = len(stream.channels), stream.rate_hz, stream.format
        info = lsl.StreamInfo(stream.name, stream.type, *shape, stream.source_id)
        channels = info.desc().append_child("channels")
        for channel in stream.channels:
            node = channels.append_child("channel")
            for tag in ("label", "type", "unit"):
                node.append_child_value(tag, getattr(channel, tag))
        self._outlet = lsl.StreamOutlet(info, max_buffered=_BUFFER_S)

    def push_samples(self, stamps_s: NDArray[np.float64], samples: NDArray[np.generic]) -> None:
        self._outlet.push_chunk(samples, stamps_s.tolist())

    def push_text(self, stamp_s: float, text: str) -> None:
        self._outlet.push_sample([text], stamp_s)

    def has_listener(self) -> bool:
        return self._outlet.have_consumers()
