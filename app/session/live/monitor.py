"""The process that reads the streams for the console's plots, so that the console only draws."""

import logging
import time

import numpy as np
from numpy.typing import NDArray

from analysis.live.electrodes import ElectrodeWatch
from analysis.preprocessing.channel_states import WINDOW_S, spectra
from analysis.preprocessing.strokes import is_moving, movement_rate_hz
from app.session.ipc.messages import Message
from app.session.ipc.pipes import Link
from app.session.live.messages import (
    ForceTrace,
    Layout,
    MonitorSetup,
    Numbers,
    Quality,
    SetFilters,
    Traces,
    ZeroForce,
)
from app.session.live.sweep import SWEEP_S, Sweep
from app.session.live.trial_watch import TrialWatch
from hardware import platforms
from hardware.interfaces import DeviceError
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import Sensors, connect
from protocols.errors import InputError
from protocols.formats.montage import flatten, positions
from protocols.formats.session_info import ForceSource

_FRAME_S = 0.03
_QUALITY_EVERY_S = 1.0
_FORCE_EVERY_S = 0.1
_FORCE_POINTS = 500
_PRESS_S = 2.0
_SPECTRUM_HZ = 70
_SILENCE_S = 3.0
_log = logging.getLogger(__name__)


def serve(link: Link, setup: MonitorSetup) -> None:
    platforms.current.give_way()
    use_network_of(setup.rig)
    filters, line_hz = SetFilters(band_hz=None, notch=False), setup.rig.line_frequency
    # It outlasts a connection, so that an amplifier that comes back loses no averages.
    trials = TrialWatch(link, setup.views, line_hz, setup.resumed)
    while not link.is_released:
        try:
            watch = _Watch(link, connect(setup.rig, 2), line_hz, filters, trials)
            while not link.is_released:
                time.sleep(_FRAME_S - now() % _FRAME_S)
                while message := link.receive():
                    filters = message if isinstance(message, SetFilters) else filters
                    watch.hear(message)
                    trials.hear(message)
                watch.update()
                trials.update(now())
        except (DeviceError, InputError) as error:
            # The checks and the recorder tell the experimenter; the plots just keep trying.
            _log.warning("No live plot: %s", error)
            time.sleep(1)


class _Watch:
    def __init__(
        self, link: Link, sensors: Sensors, line_hz: float, filters: SetFilters, trials: TrialWatch
    ) -> None:
        self._link, self._sensors, self._trials = link, sensors, trials
        eeg = sensors.eeg
        kinds = [channel.kind for channel in eeg.channels]
        self._columns = np.array(
            [n for wanted in ("eeg", "eog") for n, kind in enumerate(kinds) if kind == wanted]
        )
        self._scales = np.array([eeg.channels[n].to_microvolts for n in self._columns], np.float32)
        self._count, self._counter = len(eeg.eeg_names), eeg.counter_column
        self._sweep = Sweep(self._count, eeg.rate_hz, line_hz)
        self._electrodes = ElectrodeWatch(eeg.eeg_names, eeg.rate_hz, line_hz)
        self._recent: list[NDArray[np.float32]] = []
        self._force = _Force(sensors.force) if sensors.force else None
        self.hear(filters)
        trials.attach(eeg)
        places = {name: flatten(place) for name, place in positions(eeg.eeg_names).items()}
        link.send(Layout(names=eeg.eeg_names, places=places, rate_hz=eeg.rate_hz))
        self._heard_s = self._quality_s = self._force_s = now()

    def hear(self, message: Message) -> None:
        if isinstance(message, SetFilters):
            self._sweep.set_filters(message.band_hz, message.notch)
        elif isinstance(message, ZeroForce) and self._force:
            self._force.zero()

    def update(self) -> None:
        for inlet in self._sensors.inlets:
            while len((chunk := inlet.pull())[0]):
                stamps_s, samples = chunk
                if inlet is self._sensors.eeg_inlet:
                    microvolts = (samples[:, self._columns] * self._scales).astype(np.float32)
                    counter = None if self._counter is None else samples[:, self._counter].copy()
                    local_s = stamps_s + inlet.offset_s()
                    self._trials.push(local_s, microvolts, counter)
                    self._show_eeg(float(local_s[-1]), microvolts[:, : self._count])
                if inlet is self._sensors.force_inlet and self._force:
                    self._force.add(samples)
                if len(stamps_s) < inlet.most_per_pull:
                    break
        if now() > self._heard_s + _SILENCE_S:
            raise DeviceError("The amplifier sends nothing.")
        if self._force and now() > self._force_s + _FORCE_EVERY_S:
            self._force_s = now()
            self._link.send(self._force.trace())

    def _show_eeg(self, last_s: float, microvolts: NDArray[np.float32]) -> None:
        self._heard_s = now()
        if columns := self._sweep.feed(last_s, microvolts):
            self._link.send(Traces(first_column=columns[0], eeg=Numbers.of(columns[1])))
        self._recent.append(microvolts)
        if now() < self._quality_s + _QUALITY_EVERY_S:
            return
        rate_hz = self._sensors.eeg.rate_hz
        self._recent = [recent := np.concatenate(self._recent)[-round(WINDOW_S * rate_hz) :]]
        self._quality_s = now()
        if len(recent) >= max(rate_hz / 2, 8):
            frequencies_hz, density = spectra(recent.T, rate_hz)
            shown = (frequencies_hz >= 1) & (frequencies_hz <= _SPECTRUM_HZ)
            self._trials.states = self._electrodes.judge(recent.T)
            self._link.send(
                Quality(
                    states=tuple(self._trials.states),
                    frequencies_hz=Numbers.of(frequencies_hz[shown]),
                    spectra_db=Numbers.of(10 * np.log10(density[:, shown] + 1e-6)),
                )
            )


class _Force:
    def __init__(self, source: ForceSource) -> None:
        self._source = source
        self._weights = np.array(source.matrix)[source.axes.index("Fz")]
        self._fz = np.empty(0)
        self._zero_n: float | None = None
        self._saturated_s = -np.inf

    def add(self, samples: NDArray[np.generic]) -> None:
        gauges = np.nan_to_num(samples[:, self._source.columns].astype(float))
        if self._source.saturation_v and np.abs(gauges).max() >= self._source.saturation_v:
            self._saturated_s = now()
        self._fz = np.concatenate([self._fz, gauges @ self._weights])[
            -round(SWEEP_S * self._source.rate_hz) :
        ]
        if self._zero_n is None:
            self.zero()

    def zero(self) -> None:
        if len(self._fz):
            self._zero_n = float(np.median(self._fz[-max(round(self._source.rate_hz / 4), 1) :]))

    def trace(self) -> ForceTrace:
        step = max(round(SWEEP_S * self._source.rate_hz / _FORCE_POINTS), 1)
        fz = self._fz[len(self._fz) % step :].reshape(-1, step).mean(axis=1) - (self._zero_n or 0)
        rate_hz = self._source.rate_hz / step
        recent = fz[-round(_PRESS_S * rate_hz) :]
        return ForceTrace(
            fz=Numbers.of(fz),
            length_s=len(fz) / rate_hz,
            rate_hz=movement_rate_hz(fz, rate_hz),
            is_moving=len(recent) >= max(rate_hz, 16) and is_moving(recent, rate_hz),
            is_saturated=now() < self._saturated_s + 2,
        )
