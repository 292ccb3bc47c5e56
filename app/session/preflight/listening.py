"""Keeping what an amplifier sends for a few seconds, on this computer's clock."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.io.sample_times import SampleTimes, regularise
from analysis.io.trigger_lines import Edge, edges_in
from analysis.io.triggers import edges_of_marks
from hardware.interfaces import Clock
from hardware.lsl.inlet import Inlet
from hardware.lsl.sensors import Sensors

_PULL_S = 0.002
_EVERY_LINE = 0xFFFF


class Heard(NamedTuple):
    """`values` is samples by the stream's columns. `marks` are those of its trigger stream."""

    times: SampleTimes
    values: NDArray[Any]
    marks: list[tuple[float, str]]


class Listener:
    """It starts from now: what the streams have sent before is thrown away."""

    def __init__(self, sensors: Sensors, clock: Clock, inlet: Inlet | None = None) -> None:
        self._sensors, self._clock, self._inlet = sensors, clock, inlet or sensors.eeg_inlet
        self._chunks: list[tuple[NDArray[np.float64], NDArray[Any]]] = []
        self._marks: list[tuple[float, str]] = []
        self.pull()
        self._chunks, self._marks = [], []

    def pull(self) -> None:
        while len((chunk := self._inlet.pull())[0]):
            self._chunks.append((chunk[0] + self._inlet.offset_s(), chunk[1].copy()))
        if triggers := self._sensors.trigger_inlet:
            for stamp_s, name in triggers.pull_markers():
                self._marks.append((stamp_s + triggers.offset_s(), name))

    def listen_until(self, time_s: float, serve: Callable[[], object] = lambda: None) -> None:
        """`serve` is called every few milliseconds."""
        while (now_s := self._clock.now()) < time_s:
            serve()
            self.pull()
            self._clock.rest_until(min(time_s, now_s + _PULL_S))

    def heard(self) -> Heard:
        self.pull()
        stream = self._inlet.description
        if not self._chunks:
            return Heard(
                SampleTimes(np.empty(0), 0), np.empty((0, len(stream.channels))), self._marks
            )
        stamps_s, values = (np.concatenate(each) for each in zip(*self._chunks, strict=True))
        column = (
            self._sensors.eeg.counter_column if self._inlet is self._sensors.eeg_inlet else None
        )
        times = regularise(stamps_s, stream.rate_hz, None if column is None else values[:, column])
        return Heard(times, values if times.kept is None else values[times.kept], self._marks)


class TriggerInput(NamedTuple):
    """`resting` has the lines that are high between codes."""

    edges: list[Edge]
    resting: int
    is_sampled: bool


def trigger_inputs(sensors: Sensors, heard: Heard) -> list[TriggerInput]:
    """The amplifier's trigger channels, and then its trigger stream."""
    inputs = []
    for column, channel in enumerate(sensors.eeg.channels):
        if channel.kind == "trigger":
            line = heard.values[:, column]
            rest = float(np.median(np.nan_to_num(line))) if len(line) else 0.0
            # Brain Products' channels rest at -1, which is no pattern of lines.
            resting = int(rest) & _EVERY_LINE if rest > 0 and rest.is_integer() else 0
            inputs.append(
                TriggerInput(edges_in(line, heard.times.times_s, _EVERY_LINE)[0], resting, True)
            )
    if sensors.trigger_inlet:
        edges = edges_of_marks(heard.marks, _EVERY_LINE)
        resting = int(np.bitwise_and.reduce([e.code for e in edges])) if len(edges) > 3 else 0
        rising = [Edge(e.time_s, e.code & ~resting) for e in edges if e.code & ~resting]
        is_one_line = len({edge.code for edge in edges}) == 1
        inputs.append(
            TriggerInput(edges, 0, False) if is_one_line else TriggerInput(rising, resting, False)
        )
    return inputs
