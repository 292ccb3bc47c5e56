"""Reading one stream, raw, with what is needed to put it on this computer's clock."""

import time
from dataclasses import replace
from socket import gethostname
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import DeviceError
from hardware.lsl.discovery import find_own_stream, find_stream
from hardware.lsl.network import library, now
from hardware.rig import StreamAddress
from hardware.streams import Description
from protocols.formats.markers import are_markers, text_of_number

OWN_SOURCE = "tactilab-"
_CONNECT_S = 5.0
_OWN_STREAM_S = 30.0
_BUFFER_S = 30
_PULL_S = 0.5
_FURTHEST_LAG_S = 5.0
_DTYPES = {"double64": "float64"}


class Inlet:
    """A device's stream is never rejoined silently: LSL would accept it at another rate.

    `rate_hz` stands for what the stream claims. With 0, it is taken as markers.
    """

    def __init__(self, info: Any, rate_hz: float | None = None) -> None:
        self._name = info.name()
        is_text = info.channel_format() == library().cf_string
        rate_hz = info.nominal_srate() if rate_hz is None else rate_hz
        may_rejoin = are_markers(info.type(), is_text, rate_hz)
        self._inlet = library().StreamInlet(
            info, max_buflen=_BUFFER_S, recover=may_rejoin, as_numpy=True
        )
        self._losses = library().util.LostError, library().util.TimeoutError
        try:
            self.xml: str = self._inlet.info(_CONNECT_S).as_xml()
            self._inlet.open_stream(_CONNECT_S)
        except self._losses as error:
            raise self._gone() from error
        self.description = replace(Description.from_xml(self.xml), rate_hz=rate_hz)
        self._is_own = info.source_id().startswith(OWN_SOURCE) and info.hostname() == gethostname()
        self._stamps_unix = False
        self._offset_timeout_s = _CONNECT_S
        self.most_per_pull = max(round(self.description.rate_hz * _PULL_S), 256)
        self._buffer: NDArray[Any] | None = None
        if (kind := self.description.format) != "string":
            self._buffer = np.empty(
                (self.most_per_pull, info.channel_count()), _DTYPES.get(kind, kind)
            )
        if kind == "int64":
            self._require_int64()

    @classmethod
    def find(
        cls, address: StreamAddress, timeout_s: float, rate_hz: float | None = None
    ) -> "Inlet":
        if address.source_id and address.source_id.startswith(OWN_SOURCE):
            return cls(find_own_stream(address.source_id, _OWN_STREAM_S), rate_hz)
        return cls(find_stream(address, timeout_s), rate_hz)

    def pull(self, wait_s: float = 0.0) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """The source's own stamps, and the samples, which the next pull overwrites.

        If there are none, it waits up to `wait_s` for the first.
        """
        try:
            samples, stamps_s = self._inlet.pull_chunk(
                wait_s, self.most_per_pull, self._buffer, min_samples=1 if wait_s else None
            )
        except self._losses as error:
            raise self._gone() from error
        return stamps_s, samples

    def pull_markers(self) -> list[tuple[float, str]]:
        """The source's own stamps, each with its marker as text."""
        stamps_s, samples = self.pull()
        return list(zip(stamps_s.tolist(), map(marker_text, samples[:, 0]), strict=True))

    def has_backlog(self) -> bool:
        return bool(self._inlet.samples_available())

    def offset_s(self) -> float:
        """What to add to a stamp. The first call takes most of a second; later ones, no time."""
        if self._stamps_unix:
            return now() - time.time()
        if self._is_own:
            return 0.0
        try:
            offset_s = self._inlet.time_correction(self._offset_timeout_s)
        except self._losses as error:
            raise self._gone() from error
        self._offset_timeout_s = 0.01
        return offset_s

    def align(self, newest_stamp_s: float, arrived_s: float) -> list[str]:
        """Settle which clock the source stamps with. Returns warnings; raises if it is unknown."""
        lag_s = arrived_s - newest_stamp_s - self.offset_s()
        if abs(lag_s) > _FURTHEST_LAG_S:
            unix_lag_s = arrived_s - newest_stamp_s - (now() - time.time())
            if abs(unix_lag_s) > _FURTHEST_LAG_S:
                raise DeviceError(
                    f"The stream '{self._name}' stamps its samples {lag_s:.0f} s away from its own "
                    "LSL clock, so events cannot be placed in it. Set its program to use LSL's "
                    "clock, or restart it."
                )
            self._stamps_unix = True
            return [
                f"The stream '{self._name}' stamps Unix time. It is aligned by this computer's "
                "calendar clock, which is exact only if its program runs here too."
            ]
        if not -0.2 < lag_s < 0.5:
            return [
                f"Samples of '{self._name}' arrive {lag_s:.2f} s after their stamps. If its clock "
                "is wrong, events will be off by as much: restart its program."
            ]
        return []

    def close(self) -> None:
        self._inlet.close_stream()

    def _require_int64(self) -> None:
        """pylsl lacks it on Windows, and says so only at the first pull."""
        try:
            self.pull()
        except NotImplementedError as error:
            raise DeviceError(
                f"The stream '{self._name}' sends 64-bit integers, which pylsl cannot read on this "
                "system. Set its program to send int32 or double64."
            ) from error

    def _gone(self) -> DeviceError:
        return DeviceError(
            f"The stream '{self._name}' is gone. Check the device's cable and battery, and start "
            "its LSL program again."
        )


def marker_text(marker: bytes | float) -> str:
    return marker.decode(errors="replace") if isinstance(marker, bytes) else text_of_number(marker)
