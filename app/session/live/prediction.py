"""A model on live streams: EEG and onsets in, predictions out."""

import json
import math
from collections.abc import Iterator

import numpy as np

from analysis.io.event_names import class_of
from analysis.live.model import Model, raw_span
from analysis.live.stream import Outcome, RunningEvidence, StreamDecoder
from app.session.preflight.suitability import require_fit
from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now
from hardware.lsl.outlet import Outlet
from hardware.lsl.sensors import Sensors
from hardware.streams import text_stream
from protocols.formats.session_info import PREDICTION_STREAM

POLL_S = 0.002


class Predictor:
    """It decides after each marker that names one of the model's classes."""

    def __init__(self, model: Model, markers: Inlet, source_id: str, has_bar: bool = False) -> None:
        self._model, self._markers = model, markers
        self._outlet = Outlet(text_stream(PREDICTION_STREAM, "Predictions", source_id))
        self._stream = StreamDecoder(model)
        self._evidence = RunningEvidence(model) if has_bar else None
        self._eeg: Inlet | None = None
        self._markers_offset_s = markers.offset_s()
        self._markers_gone: DeviceError | None = None
        self._pulled_s = now()
        # The first decision would otherwise pay for every lazy import and filter design.
        noise = np.random.default_rng(0).random((len(model.channels), raw_span(model.decoder)[1]))
        model.decide(noise.astype(np.float32) * min(model.artefact_uv, 1) / 2)

    def attach(self, sensors: Sensors) -> None:
        require_fit(self._model, sensors.eeg)
        by_name = {channel.name: index for index, channel in enumerate(sensors.eeg.channels)}
        self._columns = np.array([by_name[name] for name in self._model.channels])
        scales = [sensors.eeg.channels[column].to_microvolts for column in self._columns]
        self._scales, self._eeg = np.array(scales, np.float32), sensors.eeg_inlet
        self._counter = sensors.eeg.counter_column

    def poll(self) -> Iterator[Outcome]:
        """Raises `DeviceError` if a stream is gone, once all that can be decided has been."""
        assert self._eeg
        self._take_markers()
        try:
            # What comes now has arrived since the pull before, which is the time that is noted.
            since_s, self._pulled_s = self._pulled_s, now()
            stamps_s, samples = self._eeg.pull()
            if len(stamps_s):
                microvolts = (samples[:, self._columns] * self._scales).astype(np.float32)
                counter = None if self._counter is None else samples[:, self._counter].copy()
                stamps_s = stamps_s + self._eeg.offset_s()
                self._stream.push(stamps_s, microvolts, counter, since_s)
                if self._evidence:
                    self._evidence.push(stamps_s, microvolts, counter)
        except DeviceError:
            yield from self._published(math.inf)
            raise
        yield from self._published(now())
        if self._markers_gone and not self._stream.is_waiting:
            raise self._markers_gone

    def evidence(self) -> tuple[float, float] | None:
        """For the bar: an onset, and its true class's probability so far. Call it after `poll`."""
        return self._evidence.latest(now(), self._stream.adapted) if self._evidence else None

    def _take_markers(self) -> None:
        """The program that sends them may end straight after its last trial's marker."""
        if self._markers_gone:
            return
        try:
            for stamp_s, name in self._markers.pull_markers():
                if truth := class_of(name, self._model.classes, exact=False):
                    self._stream.expect(stamp_s + self._markers_offset_s, truth)
                    if self._evidence:
                        self._evidence.follow(stamp_s + self._markers_offset_s, truth)
            self._markers_offset_s = self._markers.offset_s()
        except DeviceError as error:
            self._markers_gone = error

    def _published(self, now_s: float) -> Iterator[Outcome]:
        for outcome in self._stream.outcomes(now_s):
            fields = {
                "onset": outcome.onset_s,
                "last_sample": outcome.last_sample_s,
                "arrived": outcome.arrived_s,
            }
            self._outlet.push_text(now(), json.dumps(fields | outcome.decision._asdict()))
            yield outcome
