"""Watching the streams that steps wait for, from threads, so that the runner only hears of it."""

import threading
from collections import deque
from collections.abc import Mapping, Sequence
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet, marker_text
from hardware.lsl.network import now
from hardware.lsl.sensors import connect_other
from hardware.responders.responder import Response
from hardware.rig import StreamAddress
from hardware.streams import Description, column_of
from protocols.errors import InputError
from protocols.model.answers.awaited import CAME, WaitFor
from protocols.reading.expressions import is_same_value
from protocols.reading.numbers import number_in

_FIND_S = 3.0
# While nothing is awaited the stream is read seldom, so that the thread holds up no stimulus.
_IDLE_S = 0.1
_BLOCKING_S = 0.02
# A sample may be read between a step's start and the runner's word of it.
_KEPT_CHUNKS = 4
_SILENT_S = 1.0


class _Watch(NamedTuple):
    wait_for: WaitFor
    from_s: float
    until_s: float


def column_awaited(wait_for: WaitFor, stream: Description) -> int:
    """Raises `InputError` if the stream can never give what the step waits for."""
    if stream.format == "string" and not wait_for.marker:
        raise InputError(
            f"A step waits for {wait_for}, and that stream carries text. Wait for a 'marker'."
        )
    if stream.format != "string" and number_in(wait_for.marker or "0") is None:
        raise InputError(
            f"A step waits for {wait_for}, and that stream carries numbers. Give the number."
        )
    labels = [channel.label or str(number) for number, channel in enumerate(stream.channels, 1)]
    if wait_for.channel:
        return column_of(wait_for.channel, labels, stream)
    if len(labels) > 1:
        raise InputError(
            f"The stream '{stream.name}' has {len(labels)} channels. Give 'wait_for' a 'channel': "
            f"{', '.join(labels[:12])}."
        )
    return 0


class Watcher:
    """`addresses` are by the streams' names in lower case."""

    def __init__(self, addresses: Mapping[str, StreamAddress], awaited: Sequence[WaitFor]) -> None:
        self._news: SimpleQueue[Response | Exception] = SimpleQueue()
        self._streams: dict[str, _Stream] = {}
        try:
            for name, address in addresses.items():
                own = [each for each in awaited if each.is_on(name)]
                self._streams[name] = _Stream(connect_other(address, _FIND_S)[0], own, self._news)
        except BaseException:
            self.close()
            raise

    def watch(self, wait_for: WaitFor, from_s: float, until_s: float) -> None:
        if stream := self._streams.get((wait_for.stream or "").casefold()):
            stream.watch(_Watch(wait_for, from_s, until_s))

    def poll(self) -> list[Response]:
        """Raises what has ended a thread."""
        responses = []
        while not self._news.empty():
            if isinstance(news := self._news.get(), Exception):
                raise news
            responses.append(news)
        return responses

    def close(self) -> None:
        for stream in self._streams.values():
            stream.close()


class _Stream:
    def __init__(
        self, inlet: Inlet, awaited: Sequence[WaitFor], news: "SimpleQueue[Response | Exception]"
    ) -> None:
        self._inlet, self._news, self._description = inlet, news, inlet.description
        for wait_for in awaited:
            column_awaited(wait_for, self._description)
        self._chunks: deque[tuple[NDArray[np.float64], NDArray[Any]]] = deque(maxlen=_KEPT_CHUNKS)
        self._watch: _Watch | None = None
        self._heard_s = now()
        self._is_closed = False
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name="watcher", daemon=True)
        self._thread.start()

    def watch(self, watch: _Watch) -> None:
        self._watch = watch
        self._woken.set()

    def close(self) -> None:
        self._is_closed = True
        self._woken.set()
        self._thread.join()
        self._inlet.close()

    def _run(self) -> None:
        try:
            while not self._is_closed:
                if self._woken.wait(_IDLE_S):
                    self._woken.clear()
                    if watch := self._watch:
                        self._follow(watch)
                while self._read(wait_s=0) and self._inlet.has_backlog():
                    pass
        except Exception as error:
            self._news.put(error)

    def _follow(self, watch: _Watch) -> None:
        column = column_awaited(watch.wait_for, self._description)
        unseen = list(self._chunks)
        while self._watch is watch and not self._is_closed:
            for stamps_s, samples in unseen:
                if (came_s := _first_time_s(watch, stamps_s, samples[:, column])) is not None:
                    self._news.put(Response(CAME, came_s, is_awaited=True))
                    return
            self._require_samples()
            if now() > watch.until_s + _SILENT_S:
                return
            unseen = [self._chunks[-1]] if self._read(_BLOCKING_S) else []

    def _read(self, wait_s: float) -> bool:
        stamps_s, samples = self._inlet.pull(wait_s)
        if len(stamps_s):
            self._heard_s = now()
            # No sample is from the future, whatever its program stamps.
            stamps_s = np.minimum(stamps_s + self._inlet.offset_s(), self._heard_s)
            self._chunks.append((stamps_s, samples.copy()))
        return bool(len(stamps_s))

    def _require_samples(self) -> None:
        """Every wait would run to its deadline, and look as if the participant had kept still."""
        stream = self._description
        if not stream.is_markers and now() - self._heard_s > _SILENT_S + 3 / stream.rate_hz:
            raise DeviceError(
                f"The stream '{self._description.name}', which a step waits for, has stopped "
                "sending. Check the device, and its LSL program."
            )


def _first_time_s(watch: _Watch, stamps_s: NDArray[np.float64], values: Any) -> float | None:
    wait_for = watch.wait_for
    if marker := wait_for.marker:
        is_met = np.array([is_same_value(marker_text(each).strip(), marker) for each in values])
    else:
        is_met = values > wait_for.above if wait_for.below is None else values < wait_for.below
    times_s = stamps_s[is_met & (stamps_s >= watch.from_s) & (stamps_s <= watch.until_s)]
    return float(times_s[0]) if len(times_s) else None
