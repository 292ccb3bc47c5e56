"""A stimulator whose current follows a voltage, such as a DS5, on a clocked analogue output."""

import logging
import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import Clock, DeviceError
from hardware.simulated.sensations import Sense
from hardware.stimulators.electrical.analogue_output import AnalogueOutput, InTurn, OnAThread
from hardware.stimulators.electrical.emulator import EmulatedOutput
from hardware.stimulators.electrical.limited import LEFT_OUT, LimitedStimulator
from hardware.stimulators.electrical.ni_output import NiOutput, ni_channels
from hardware.stimulators.electrical.pulses import USUAL_WIDTH_MS, Pulses
from hardware.stimulators.electrical.voltage_settings import MARKER_MS, MARKER_V, VoltageSettings
from hardware.stimulators.stimulator import CurrentLimit, Delivery, Stimulator
from protocols.errors import InputError

_ZEROS = 2
_ASK_S, _TRAIN_ASK_S, _OVERDUE_S = 0.002, 0.05, 0.5
# The pulse goes out at some time during the call that starts it.
_SLOWEST_START_S = 0.04
_STOPPING_S, _AFTER_S = 0.003, 0.0005
# A pulse whose buffer is not ready by then is left out, and never given late.
_LATEST_LOAD_S = 0.003
_SLOWEST_JOB_S = 5.0
# How far the monitor may differ from what was asked: a share of that, and its own noise.
_MONITOR_SHARE, _MONITOR_MA = 0.1, 0.2
_log = logging.getLogger(__name__)


class VoltageStimulator(LimitedStimulator):
    """The card times every pulse, from a buffer that begins and ends at zero."""

    title = "Electrical stimulator"
    Settings = VoltageSettings
    simulated_settings = {  # noqa: RUF012
        "max_ma": 10,
        "output_range_ma": 10,
        "input_range_v": 10,
        "channel": "Dev1/ao0",
    }
    lead_s = 0.1
    ready_s = 0.05

    def __init__(
        self, settings: VoltageSettings, output: AnalogueOutput, jobs: InTurn, clock: Clock
    ) -> None:
        super().__init__(settings, clock)
        self._settings = settings
        self._output = output
        self._jobs = jobs
        self._loaded: Delivery | None = None
        self._playing: Delivery | None = None
        self._done_s, self._asked_s, self._may_be_on = math.inf, 0.0, True
        try:
            self.silence()
            # A card that has no clock for this rate says so now, and not at the first pulse.
            loading_s = min(self._time_a_load() for _ in range(2))
        except DeviceError:
            self.close()
            raise
        self.ready_s = max(self.ready_s, 1.5 * loading_s)
        self.lead_s = max(self.lead_s, 2 * loading_s)

    @classmethod
    def open(cls, settings: VoltageSettings, clock: Clock) -> Stimulator:
        return cls(settings, NiOutput(settings), OnAThread(clock), clock)

    @classmethod
    def emulate(cls, settings: VoltageSettings, clock: Clock, sense: Sense) -> Stimulator:
        return cls(settings, EmulatedOutput(settings, clock, sense), InTurn(), clock)

    @classmethod
    def address(cls, settings: VoltageSettings) -> str:
        """A card has one clock for all its analogue outputs."""
        return f"NI-DAQmx {settings.card.casefold()}"

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        outputs = ni_channels()
        return {"channel": outputs, "marker_channel": outputs}

    @classmethod
    def current_limit(cls, settings: VoltageSettings) -> CurrentLimit:
        dials = f"input ±{settings.input_range_v:g} V and output ±{settings.output_range_ma:g} mA"
        return CurrentLimit(settings.max_ma, dials)

    def prepare(self, stimulus: Pulses, at_s: float, duration_s: float) -> Delivery:
        delivery = super().prepare(stimulus, at_s, duration_s)
        self._move_on()
        return delivery

    def service(self) -> float:
        self._move_on()
        if not self._jobs.are_done():
            return self._clock.now() + _ASK_S
        if self._playing is None:
            return math.inf
        return max(min(self._done_s, self._asked_s + _TRAIN_ASK_S), self._clock.now() + _ASK_S)

    def silence(self) -> None:
        self._waiting.clear()
        playing, self._loaded, self._playing = self._playing, None, None
        if not self._may_be_on:
            self._jobs.add(self._output.unload)
            return
        # No job is under way while the output may be on.
        try:
            if playing:
                self._let_pulse_end(playing)
            self._output.unload()
        finally:
            self._output.zero()
            self._may_be_on = False

    def close(self) -> None:
        try:
            self.silence()
            self._jobs.are_done(_SLOWEST_JOB_S)
        except DeviceError as error:
            _log.warning("The electrical stimulator could not be set to zero: %s", error)
        self._jobs.close()
        self._output.close()

    def _give(self, delivery: Delivery) -> None:
        self._take_confirmation()
        if self._playing:
            delivery.fault = LEFT_OUT
            return
        if self._loaded is not delivery:
            self._load(delivery)
        if not self._jobs.are_done(_LATEST_LOAD_S):
            delivery.fault = "a pulse was left out, since the card was still loading it"
            return
        self._loaded, self._playing, self._may_be_on = None, delivery, True
        delivery.onset_s = self._asked_s = called_s = self._clock.now()
        self._done_s = math.inf
        self._output.start()
        took_s = self._clock.now() - called_s
        delivery.onset_s += took_s / 2 + _ZEROS / self._settings.sample_rate_hz
        last_s = delivery.onset_s + delivery.stimulus.offsets_s(delivery.duration_s)[-1]
        self._done_s = last_s + self._on_ms(delivery.stimulus) / 1000
        self._note_pulse(delivery.stimulus, last_s)
        if took_s > _SLOWEST_START_S:
            delivery.fault = f"the card took {1000 * took_s:.0f} ms to start the pulse"

    def _on_ms(self, stimulus: Pulses) -> float:
        width_ms, sample_ms = stimulus.width_ms or USUAL_WIDTH_MS, self._sample_ms
        if not math.isclose(round(width_ms / sample_ms) * sample_ms, width_ms, rel_tol=0.01):
            raise InputError(
                f"At the rig's sample rate, a pulse's width is a multiple of {sample_ms:.3g} ms, "
                f"and {width_ms:g} ms is not. Change 'width_ms', or the rig's 'sample_rate_hz'."
            )
        return width_ms * (1 + stimulus.biphasic)

    @property
    def _sample_ms(self) -> float:
        return 1000 / self._settings.sample_rate_hz

    def _let_pulse_end(self, playing: Delivery) -> None:
        """A card that is stopped within a pulse holds that current until it is set to zero."""
        on_s, into_s = (
            self._on_ms(playing.stimulus) / 1000,
            self._clock.now() - (playing.onset_s or 0),
        )
        for start_s in playing.stimulus.offsets_s(playing.duration_s):
            if start_s - _STOPPING_S < into_s < start_s + on_s:
                self._clock.wait_until(self._clock.now() + start_s + on_s - into_s + _AFTER_S)
                return

    def _move_on(self) -> None:
        self._take_confirmation()
        if self._waiting and not (self._playing or self._loaded in self._waiting):
            self._load(self._waiting[0])

    def _take_confirmation(self) -> None:
        """Asking during a train too is how a card that was unplugged shows itself."""
        playing, now_s = self._playing, self._clock.now()
        if playing is None or now_s < min(self._done_s, self._asked_s + _TRAIN_ASK_S):
            return
        self._asked_s = now_s
        if self._output.is_done():
            self._playing, self._may_be_on = None, False
            playing.is_confirmed = not self._settings.monitor_channel
            self._jobs.add(partial(self._finish, playing))
        elif now_s > self._done_s + _OVERDUE_S:
            raise DeviceError(
                f"The analogue output {self._settings.channel} did not finish a pulse. Check the "
                "card's cable and its power."
            )

    def _finish(self, delivery: Delivery) -> None:
        """With a monitor, it confirms the delivery or raises `DeviceError`."""
        try:
            monitored_v = self._output.monitored_v()
        finally:
            self._output.unload()
        if monitored_v is None:
            return
        asked_ma = delivery.stimulus.level
        measured_ma = round(float(np.abs(monitored_v).max()) * self._settings.monitor_ma_per_v, 2)
        delivery.measured_ma = measured_ma
        if abs(measured_ma - asked_ma) <= _MONITOR_SHARE * asked_ma + _MONITOR_MA:
            delivery.is_confirmed = True
            return
        delivery.fault = f"the monitor read {measured_ma:g} mA, for a pulse of {asked_ma:g} mA"
        advice = (
            "Switch its output off, and compare its ranges with the rig's."
            if measured_ma > asked_ma
            else "Check its output's switch, its ranges, the electrodes and the monitor's cable."
        )
        raise DeviceError(f"At the electrical stimulator, {delivery.fault}. {advice}")

    def _time_a_load(self) -> float:
        start_s = self._clock.now()
        self._output.load(np.zeros((1 + bool(self._settings.marker_channel), 2 * _ZEROS)))
        self._output.unload()
        return self._clock.now() - start_s

    def _load(self, delivery: Delivery) -> None:
        self._jobs.add(self._output.unload)
        self._jobs.add(partial(self._output.load, self._volts_of(delivery)))
        self._loaded = delivery

    def _volts_of(self, delivery: Delivery) -> NDArray[np.float64]:
        """Outputs by samples. The marker rises in the same sample as the first pulse."""
        stimulus = delivery.stimulus
        width = round((stimulus.width_ms or USUAL_WIDTH_MS) / self._sample_ms)
        pulse = np.repeat([1, -1] if stimulus.biphasic else [1], width)
        offsets_ms = 1000 * np.array(stimulus.offsets_s(delivery.duration_s))
        starts = _ZEROS + np.rint(offsets_ms / self._sample_ms).astype(int)
        has_marker = bool(self._settings.marker_channel)
        marker_end = _ZEROS + round(MARKER_MS / self._sample_ms) if has_marker else 0
        length = max(starts[-1] + len(pulse), marker_end) + _ZEROS
        # Some cards take only an even number of samples.
        volts = np.zeros((1 + has_marker, length + length % 2))
        volts[0, starts[:, None] + np.arange(len(pulse))] = pulse * (
            stimulus.level * self._settings.volts_per_ma
        )
        volts[1:, _ZEROS:marker_end] = MARKER_V
        return volts
